"""Giving an operation its one result, once all its jobs are done."""

import logging
import time
from collections import Counter
from dataclasses import dataclass

import sqlalchemy as sa
from google.longrunning.operations_pb2 import Operation
from google.rpc import status_pb2

from meshwright.jobs.durable import tables
from meshwright.jobs.durable.database import persistently
from meshwright.jobs.durable.operations import NAME_PREFIX
from meshwright.jobs.durable.tables import jobs, operations, payloads, write_payload
from meshwright.jobs.pool import Pool
from meshwright.jobs.run import Run, SolverLostError
from meshwright.jobs.salvage import best_known
from meshwright.jobs.status import StatusError
from meshwright.jobs.tasks import Task, TaskKind
from meshwright.v1 import design_pb2, operation_pb2
from meshwright.v1.planner_service_pb2 import CompareResponse, SolveResponse

log = logging.getLogger(__name__)

_ASSEMBLY_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class _Parts:
    """What the jobs of an operation have left, in their order."""

    is_study: bool
    request: bytes
    designs: list[design_pb2.Design]
    warnings: list[str]
    errors: list[status_pb2.Status]


async def conclude(engine: sa.Engine, pool: Pool, operation: str) -> None:
    """Store the result if it is due. Any process may call this at any time; the first one wins.

    Raises:
        SolverLostError: If the process that assembles a study dies. Call again.
    """
    parts = await persistently(_collect, engine, operation)
    if parts is None:
        return
    result = Operation()
    if len(parts.errors) == len(parts.designs):
        result.error.CopyFrom(parts.errors[0])
    elif not parts.is_study:
        result.response.Pack(SolveResponse(design=parts.designs[0], warnings=parts.warnings))
    else:
        try:
            result.response.Pack(await _assemble(pool, parts))
        except StatusError as error:
            if isinstance(error, SolverLostError) or error.retry_seconds:
                raise
            result.error.CopyFrom(error.status())
    if await persistently(_store, engine, operation, result.SerializeToString()):
        facts = {"operation": NAME_PREFIX + operation, "error": result.error.message or None}
        log.info("operation ended", extra=facts)


def unconcluded(engine: sa.Engine) -> list[str]:
    """Return the operations that lack nothing but their conclusion."""
    unfinished = sa.exists().where(jobs.c.operation == operations.c.id, ~jobs.c.done)
    query = sa.select(operations.c.id).where(operations.c.ended.is_(None), ~unfinished)
    with engine.connect() as connection:
        return list(connection.scalars(query))


def cancelled(engine: sa.Engine) -> list[str]:
    """Return the operations that were cancelled and have not ended."""
    query = sa.select(operations.c.id).where(operations.c.ended.is_(None))
    with engine.connect() as connection:
        return list(connection.scalars(query.where(operations.c.cancel_requested)))


def cut_off(engine: sa.Engine, operation: str) -> None:
    """End an operation's jobs with what they have stored, whoever holds them."""
    unfinished = jobs.update().where(jobs.c.operation == operation, ~jobs.c.done)
    with engine.begin() as connection:
        connection.execute(unfinished.values(done=True, running=False))


async def _assemble(pool: Pool, parts: _Parts) -> CompareResponse:
    designs = tuple(design.SerializeToString() for design in parts.designs)
    task = Task(TaskKind.ASSEMBLE_STUDY, parts.request, None, _ASSEMBLY_SECONDS, designs=designs)
    response = CompareResponse.FromString(await pool.submit(Run(task)).result)
    causes = Counter(parts.warnings + [error.message for error in parts.errors])
    response.warnings.extend(
        f"{count} of {len(designs)} solves: {cause}" for cause, count in causes.items()
    )
    return response


def _collect(engine: sa.Engine, operation: str) -> _Parts | None:
    with engine.connect() as connection:
        unended = (operations.c.id == operation) & operations.c.ended.is_(None)
        unfinished = sa.exists().where(jobs.c.operation == operation, ~jobs.c.done)
        head = connection.scalar(sa.select(operations.c.head).where(unended, ~unfinished))
        if head is None:
            return None
        in_order = jobs.select().where(jobs.c.operation == operation).order_by(jobs.c.position)
        rows = connection.execute(in_order).all()
        stored = connection.execute(payloads.select().where(payloads.c.operation == operation))
        slots = {row.slot: row.content for row in stored}
    if tables.REQUEST_SLOT not in slots:
        return None  # concluded or deleted in the meantime
    designs = []
    for job in rows:
        design = slots.get(tables.design_slot(job.position))
        known = [design_pb2.Design.FromString(design)] if design else []
        # A solver that was caught in a fault vouches for nothing.
        designs.append(
            best_known(lower_bound=None)
            if job.error
            else best_known(*known, lower_bound=job.lower_bound)
        )
    kind = operation_pb2.OperationMetadata.FromString(head).kind
    return _Parts(
        is_study=kind == operation_pb2.OPERATION_KIND_STUDY,
        request=slots[tables.REQUEST_SLOT],
        designs=designs,
        warnings=[job.warning for job in rows if job.warning],
        errors=[status_pb2.Status.FromString(job.error) for job in rows if job.error],
    )


def _store(engine: sa.Engine, operation: str, result: bytes) -> bool:
    unended = (operations.c.id == operation) & operations.c.ended.is_(None)
    with engine.begin() as connection:
        ending = operations.update().where(unended).values(ended=time.time())
        if not connection.execute(ending).rowcount:
            return False
        connection.execute(payloads.delete().where(payloads.c.operation == operation))
        write_payload(connection, operation, tables.RESULT_SLOT, result)
    return True
