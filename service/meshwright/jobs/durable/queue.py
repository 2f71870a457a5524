"""The DBOS queue, which hands each job to one worker and takes it back from a dead one.

A workflow holds no more than a job's key. All else is in our own tables, where every write is
conditional, so a job may safely be handed out twice.
"""

import os
import secrets
import socket
from collections.abc import Callable

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from meshwright.jobs.durable.tables import FORMAT_VERSION

_APPLICATION = "meshwright"
_QUEUE = "jobs"
_WORKFLOW = "run_job"
# Fixed, not the release's: DBOS gives a worker only the workflows of its own version.
_VERSION = f"format-{FORMAT_VERSION}"
_POLLING_SECONDS = 0.05
_MOST_SOLVERS = 4096


class JobQueue:
    """This process's hold on the queue. Its methods block."""

    def __init__(self, engine: sa.Engine) -> None:
        self.worker_id = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(3)}"
        self._engine = engine
        self._client = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=_APPLICATION,
            retry_connection_errors=False,
        )

    def launch(self, run_job: Callable[[str, int], None] | None, room: Callable[[], int]) -> None:
        """Start calling `run_job(operation, position)`, on at most `room()` threads at a time."""
        dbos = DBOS(
            config={
                "name": _APPLICATION,
                "system_database_url": self._engine.url.render_as_string(hide_password=True),
                "system_database_engine": self._engine,
                "application_version": _VERSION,
                "executor_id": self.worker_id,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "log_level": "WARNING",
            }
        )
        # DBOS has one concurrency for all workers of a queue, but machines differ, and a worker
        # that drains or warms up has no room. So each reports the part that it lacks as taken.
        active = dbos._active_workflows_set
        running = active.count_for_queue

        def taken(queue_name: str) -> int:
            return running(queue_name) + (_MOST_SOLVERS - room() if queue_name == _QUEUE else 0)

        active.count_for_queue = taken  # type: ignore[method-assign]
        self._count_running = running

        # Crashes are counted in the jobs table, which can tell them from orderly hand-overs.
        @DBOS.workflow(name=_WORKFLOW, max_recovery_attempts=None)
        def workflow(operation: str, position: int) -> None:
            assert run_job is not None
            run_job(operation, position)

        DBOS.listen_queues([_QUEUE] if run_job else [])
        DBOS.launch()
        DBOS.register_queue(
            _QUEUE, worker_concurrency=_MOST_SOLVERS, polling_interval_sec=_POLLING_SECONDS
        )

    @property
    def running(self) -> int:
        """The number of workflows under way in this process."""
        return self._count_running(_QUEUE)

    def put(self, connection: sa.Connection, operation: str, position: int, claims: int) -> None:
        """Queue a job within the caller's transaction. One that ran before goes to the front."""
        self._client.enqueue_in_transaction(
            connection,
            {
                "queue_name": _QUEUE,
                "workflow_name": _WORKFLOW,
                "workflow_id": f"{operation}/{position}/{claims}",
                "app_version": _VERSION,
                "priority": 1 if claims else 2,
            },
            operation,
            position,
        )

    def holders(self) -> dict[str, str]:
        """Return the worker of each workflow that has been handed out and has not ended."""
        pending = self._client.list_workflows(status="PENDING", load_input=False, load_output=False)
        return {workflow.workflow_id: workflow.executor_id or "" for workflow in pending}

    def recover(self, workers: list[str]) -> int:
        """Queue the workflows of dead workers again, and return their number."""
        return len(DBOS.recover_workflows(workers))

    def requeue(self, workflows: list[str]) -> None:
        """Queue workflows again that were handed out and never started."""
        self._client.resume_workflows(workflows, queue_name=_QUEUE)

    def forget_ended(self) -> None:
        """Delete DBOS's records of workflows that have ended."""
        while ended := self._client.list_workflows(
            status="SUCCESS", limit=500, load_input=False, load_output=False
        ):
            self._client.delete_workflows([workflow.workflow_id for workflow in ended])
