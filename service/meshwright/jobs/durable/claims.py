"""Jobs as workers see them. A claim may write only while it is the job's latest."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from meshwright.jobs.durable import tables, turns
from meshwright.jobs.durable.queue import JobQueue, Ticket
from meshwright.jobs.durable.tables import is_job, jobs, operations, read_payload, write_payload
from meshwright.jobs.kinds import job_task
from meshwright.jobs.status import StatusError
from meshwright.jobs.tasks import TaskKind


@dataclass(frozen=True, slots=True)
class Standing:
    """What a job has achieved over all its attempts.

    Attributes:
        design: Its best Design or Schedule, serialised.
        routed: For a cell, whose `design` has no paths, the whole Design that it ended with.
    """

    seconds: float
    cost: float | None
    lower_bound: float | None
    design: bytes | None
    routed: bytes | None = None


@dataclass(frozen=True, slots=True)
class Claim:
    """One worker's right to work on one job, with all that it needs to do so."""

    operation: str
    position: int
    number: int
    crashes: int
    task: TaskKind
    cancelled: bool
    request: bytes
    standing: Standing


class Claims:
    """Every method blocks, and may be repeated after a failure."""

    def __init__(self, engine: sa.Engine, queue: JobQueue) -> None:
        self._engine, self._queue = engine, queue

    def take(self, ticket: Ticket) -> Claim | None:
        """Claim a job, unless the ticket is stale. It counts as a crash until it is let go of."""
        operation, position, claims = ticket
        claim = jobs.update().where(_is_at(operation, position, claims))
        claim = claim.values(claims=claims + 1, crashes=jobs.c.crashes + 1).returning(jobs)
        with self._engine.begin() as connection:
            parent = _lock(connection, operation)
            job = connection.execute(claim).first()
            if job is None:
                return None
            if not claims:
                turns.queue_next(connection, self._queue, operation, parent.owner)
            request = read_payload(connection, operation, tables.REQUEST_SLOT) or b""
            design = read_payload(connection, operation, tables.design_slot(position))
        return Claim(
            operation,
            position,
            number=job.claims,
            crashes=job.crashes - 1,
            task=job_task(parent.head),
            cancelled=parent.cancel_requested,
            request=request,
            standing=Standing(job.seconds, job.cost, job.lower_bound, design),
        )

    def is_cancelled(self, claim: Claim) -> bool | None:
        """Tell whether the caller has cancelled; None if the claim no longer holds."""
        query = sa.select(operations.c.cancel_requested).join(jobs).where(_holds(claim))
        with self._engine.connect() as connection:
            cancelled: bool | None = connection.scalar(query)
        return cancelled

    def report(self, claim: Claim, standing: Standing) -> None:
        """Store progress, and the design if `standing` has one."""
        self._write(claim, standing)

    def let_go(self, claim: Claim, standing: Standing) -> None:
        """Store progress, and that this attempt has ended without a crash."""
        self._write(claim, standing, crashes=claim.crashes)

    def finish(
        self, claim: Claim, standing: Standing, warning: str, error: StatusError | None
    ) -> None:
        """End the job."""
        status = error and error.status().SerializeToString()
        self._write(
            claim, standing, done=True, crashes=claim.crashes, warning=warning, error=status
        )

    def follow_up(self, ticket: Ticket) -> None:
        """After an attempt that has left its job unfinished, queue the next, unless cancelled."""
        following = ticket._replace(claims=ticket.claims + 1)
        unfinished = sa.select(jobs.c.position).where(_is_at(*following))
        with self._engine.connect() as connection:
            if connection.scalar(unfinished) is None:
                return
        with self._engine.begin() as connection:
            parent = _lock(connection, ticket.operation)
            if parent and parent.cancel_requested:
                connection.execute(jobs.update().where(_is_at(*following)).values(done=True))
            elif parent:
                turns.queue_again(connection, self._queue, following)

    def _write(self, claim: Claim, standing: Standing, **changes: Any) -> None:
        changes |= {"seconds": standing.seconds, "cost": standing.cost}
        changes["lower_bound"] = standing.lower_bound
        if standing.design is not None:
            changes["design_revision"] = jobs.c.design_revision + 1
        slots = {
            tables.design_slot(claim.position): standing.design,
            tables.routed_slot(claim.position): standing.routed,
        }
        parent = sa.select(operations.c.id).where(operations.c.id == claim.operation)
        with self._engine.begin() as connection:
            # All writers lock the operation and then its jobs; any other order can deadlock.
            connection.execute(parent.with_for_update(read=True, key_share=True))
            if connection.execute(jobs.update().where(_holds(claim)).values(changes)).rowcount:
                for slot, content in slots.items():
                    if content is not None:
                        write_payload(connection, claim.operation, slot, content)


def _is_at(operation: str, position: int, claims: int) -> sa.ColumnElement[bool]:
    return is_job(operation, position) & (jobs.c.claims == claims) & ~jobs.c.done


def _holds(claim: Claim) -> sa.ColumnElement[bool]:
    return _is_at(claim.operation, claim.position, claim.number)


def _lock(connection: sa.Connection, operation: str) -> Any:
    """Return the operation's row, or None, and keep a cancellation out until the commit."""
    # SQLite has no locking read, so this is a write that changes nothing.
    same = operations.update().where(operations.c.id == operation)
    same = same.values(cancel_requested=operations.c.cancel_requested)
    return connection.execute(same.returning(operations)).first()
