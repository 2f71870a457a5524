"""The DBOS queue. It knows which jobs wait, in which order, and which worker holds which.

DBOS has one concurrency for all workers of a queue, but machines differ, and a worker that drains
or warms up has no room. So that concurrency is 1, and an attempt at a job is two workflows:

- `take_job` waits in the queue. It starts the attempt, and returns only once its worker has a
  solver free again. Until then DBOS gives that worker nothing more.
- `hold_job`, its child, lasts as long as the attempt. If the worker dies, it is recovered on any
  other process, and queues the next attempt.

Our tables hold what jobs have achieved. Every write to them is conditional, so a workflow may
safely run twice.
"""

import asyncio
import contextvars
import logging
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer
from dbos import error as dbos_errors

from meshwright.jobs.durable.database import Database, persistently
from meshwright.jobs.durable.tables import FORMAT_VERSION

T = TypeVar("T")

_APPLICATION = "meshwright"
_QUEUE, _TAKE, _HOLD = "attempts", "take_job", "hold_job"
# Fixed, not the release's: DBOS gives a worker only the workflows of its own version.
_VERSION = f"format-{FORMAT_VERSION}"
_EARLIER_VERSIONS = [f"format-{version}" for version in range(1, FORMAT_VERSION)]
_POLLING_SECONDS = 0.03
"""A worker starts at most one job in this time, and an idle one asks the database this often."""


class Ticket(NamedTuple):
    """One attempt at a job. `claims` counts the attempts before it."""

    operation: str
    position: int
    claims: int


@dataclass(frozen=True, slots=True)
class Held:
    """A workflow that a worker has been given. `is_attempt` if a job runs as long as it does."""

    workflow: str
    worker: str
    is_attempt: bool


class Host(Protocol):
    """What the workflows need of the process that runs them."""

    async def take(self, ticket: Ticket) -> bool:
        """Start the attempt if it is still due. Return False if there is no solver for it."""

    async def hold(self, ticket: Ticket) -> None:
        """Return once the attempt is over and whatever follows from it is stored."""

    async def wait_for_room(self) -> None:
        """Return once a solver is free for another job."""


class JobQueue:
    """This process's hold on the queue. Its methods block."""

    def __init__(self, database: Database) -> None:
        self.under_way: set[str] = set()
        """The workflows that run in this process."""
        self._database, self._loop = database, asyncio.get_running_loop()
        self._client = DBOSClient(
            system_database_engine=database.work,
            serializer=DBOSPortableJSONSerializer(),
            application_name=_APPLICATION,
            retry_connection_errors=False,
        )

    def launch(self, host: Host, takes_jobs: bool) -> None:
        """Start running workflows."""
        engine = self._database.work
        DBOS(
            config={
                "name": _APPLICATION,
                "system_database_url": engine.url.render_as_string(hide_password=True),
                "system_database_engine": engine,
                "application_version": _VERSION,
                "executor_id": self._database.process,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "log_level": "WARNING",
            }
        )

        # A job's crashes are counted over all its attempts, in the jobs table.
        @DBOS.workflow(name=_HOLD, max_recovery_attempts=None)
        def hold_job(operation: str, position: int, claims: int) -> None:
            with self._running():
                self._await(host.hold(Ticket(operation, position, claims)))

        @DBOS.workflow(name=_TAKE, max_recovery_attempts=None)
        def take_job(operation: str, position: int, claims: int) -> None:
            with self._running() as workflow:
                is_held = False
                try:
                    if self._await(host.take(Ticket(operation, position, claims))):
                        DBOS.start_workflow(hold_job, operation, position, claims)
                        is_held = True
                finally:
                    if not is_held:
                        self._await(persistently(self.put_back, [workflow]))
                    self._await(host.wait_for_room())

        logging.getLogger("dbos").addFilter(_is_news)
        DBOS.listen_queues([_QUEUE] if takes_jobs else [])
        DBOS.launch()
        DBOS.register_queue(_QUEUE, worker_concurrency=1, polling_interval_sec=_POLLING_SECONDS)

    def put(self, connection: sa.Connection, ticket: Ticket, priority: int) -> None:
        """Queue an attempt, once, within the caller's transaction. The lowest priority is next."""
        self._client.enqueue_in_transaction(
            connection,
            {
                "queue_name": _QUEUE,
                "workflow_name": _TAKE,
                "workflow_id": "{}/{}/attempt-{}".format(*ticket),
                "app_version": _VERSION,
                "priority": priority,
            },
            *ticket,
        )

    def waiting(self, operation: str) -> dict[str, int]:
        """Return an operation's workflows that wait, each with the position of its job."""
        found = self._list(status="ENQUEUED", workflow_id_prefix=f"{operation}/")
        return {each.workflow_id: int(each.workflow_id.split("/")[1]) for each in found}

    def cancel(self, workflows: list[str]) -> None:
        """Take workflows out of the queue."""
        self._client.cancel_workflows(workflows)

    def held(self) -> list[Held]:
        """Return the workflows that have been handed out and have not ended."""
        return [
            Held(workflow.workflow_id, workflow.executor_id or "", workflow.name == _HOLD)
            for workflow in self._list(status="PENDING", app_version=_VERSION)
        ]

    def recover(self, workers: list[str]) -> None:
        """Have other processes take over the workflows of workers that are gone."""
        DBOS.recover_workflows(workers)

    def put_back(self, workflows: list[str]) -> None:
        """Return workflows that were handed out to their place in the queue."""
        held = self._list(status="PENDING", workflow_ids=workflows)
        self._client.resume_workflows([workflow.workflow_id for workflow in held])

    def forget_ended(self) -> None:
        """Delete DBOS's records of workflows that have ended, and those of earlier formats."""
        for which in {"status": ["SUCCESS", "CANCELLED"]}, {"app_version": _EARLIER_VERSIONS}:
            while ended := self._list(limit=500, **which):
                self._client.delete_workflows([workflow.workflow_id for workflow in ended])

    def _list(self, **which: Any) -> list[Any]:
        return self._client.list_workflows(**which, load_input=False, load_output=False)

    @contextmanager
    def _running(self) -> Iterator[str]:
        workflow = DBOS.workflow_id or ""
        self.under_way.add(workflow)
        try:
            yield workflow
        finally:
            self.under_way.discard(workflow)

    def _await(self, coroutine: Coroutine[Any, Any, T]) -> T:
        # A context of its own keeps our database calls from counting as the workflow's steps.
        context = contextvars.Context()
        return context.run(asyncio.run_coroutine_threadsafe, coroutine, self._loop).result()


def _is_news(record: logging.LogRecord) -> bool:
    """Leave out what DBOS says when a workflow ends here that was put back, which is routine."""
    error = record.exc_info[1] if record.exc_info else None
    gone = dbos_errors.DBOSNonExistentWorkflowError, dbos_errors.DBOSAwaitedWorkflowCancelledError
    return not (isinstance(error, gone) or "no longer owned" in record.getMessage())
