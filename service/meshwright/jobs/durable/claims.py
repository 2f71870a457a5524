"""Jobs as workers see them. A claim may write only while it is the job's latest."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from meshwright.jobs.durable import tables
from meshwright.jobs.durable.queue import JobQueue
from meshwright.jobs.durable.tables import jobs, operations, read_payload, write_payload
from meshwright.jobs.status import StatusError
from meshwright.v1 import operation_pb2


@dataclass(frozen=True, slots=True)
class Standing:
    """What a job has achieved over all its attempts. `design` is a serialised Design."""

    seconds: float
    cost: float | None
    lower_bound: float | None
    design: bytes | None


@dataclass(frozen=True, slots=True)
class Claim:
    """One worker's right to work on one job, with all that it needs to do so."""

    operation: str
    position: int
    number: int
    crashes: int
    is_cell: bool
    cancelled: bool
    request: bytes
    standing: Standing


class Claims:
    """Every method blocks, and may be repeated after a failure."""

    def __init__(self, engine: sa.Engine, queue: JobQueue) -> None:
        self._engine, self._queue = engine, queue

    def take(self, operation: str, position: int) -> Claim | None:
        """Claim a job, unless it is done or deleted. One that was never let go of has crashed."""
        this = (jobs.c.operation == operation) & (jobs.c.position == position)
        crashes = jobs.c.crashes + sa.case((jobs.c.running, 1), else_=0)
        claim = jobs.update().where(this, ~jobs.c.done)
        with self._engine.begin() as connection:
            claim = claim.values(claims=jobs.c.claims + 1, crashes=crashes, running=True)
            if not connection.execute(claim).rowcount:
                return None
            row = connection.execute(sa.select(jobs.join(operations)).where(this)).one()
            request = read_payload(connection, operation, tables.REQUEST_SLOT) or b""
            design = read_payload(connection, operation, tables.design_slot(position))
        kind = operation_pb2.OperationMetadata.FromString(row.head).kind
        return Claim(
            operation,
            position,
            number=row.claims,
            crashes=row.crashes,
            is_cell=kind == operation_pb2.OPERATION_KIND_STUDY,
            cancelled=row.cancel_requested,
            request=request,
            standing=Standing(row.seconds, row.cost, row.lower_bound, design),
        )

    def is_cancelled(self, claim: Claim) -> bool | None:
        """Tell whether the caller has cancelled; None if the claim no longer holds."""
        query = sa.select(operations.c.cancel_requested).join(jobs).where(_holds(claim))
        with self._engine.connect() as connection:
            cancelled: bool | None = connection.scalar(query)
        return cancelled

    def report(self, claim: Claim, standing: Standing) -> None:
        """Store progress, and the design if `standing` has one."""
        with self._engine.begin() as connection:
            _write(connection, claim, standing)

    def finish(
        self, claim: Claim, standing: Standing, warning: str, error: StatusError | None
    ) -> None:
        """End the job."""
        status = error and error.status().SerializeToString()
        with self._engine.begin() as connection:
            _write(
                connection, claim, standing, done=True, running=False, warning=warning, error=status
            )

    def hand_over(self, claim: Claim, standing: Standing) -> None:
        """Put the job back at the front of the queue."""
        with self._engine.begin() as connection:
            if _write(connection, claim, standing, running=False):
                self._queue.put(connection, claim.operation, claim.position, claim.number)


def _holds(claim: Claim) -> sa.ColumnElement[bool]:
    return sa.and_(
        jobs.c.operation == claim.operation,
        jobs.c.position == claim.position,
        jobs.c.claims == claim.number,
        jobs.c.running,
    )


def _write(connection: sa.Connection, claim: Claim, standing: Standing, **changes: Any) -> bool:
    # Cancelling and deleting lock the operation and then its jobs; any other order can deadlock.
    parent = sa.select(operations.c.id).where(operations.c.id == claim.operation)
    connection.execute(parent.with_for_update(read=True, key_share=True))
    changes |= {"seconds": standing.seconds, "cost": standing.cost}
    changes["lower_bound"] = standing.lower_bound
    if standing.design is not None:
        changes["design_revision"] = jobs.c.design_revision + 1
    if not connection.execute(jobs.update().where(_holds(claim)).values(changes)).rowcount:
        return False
    if standing.design is not None:
        slot = tables.design_slot(claim.position)
        write_payload(connection, claim.operation, slot, standing.design)
    return True
