"""Giving an operation its one result, once all its jobs are done."""

import logging
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from google.longrunning.operations_pb2 import Operation
from google.rpc import status_pb2

from meshwright.jobs.durable import tables
from meshwright.jobs.durable.database import persistently
from meshwright.jobs.durable.description import NAME_PREFIX
from meshwright.jobs.durable.tables import jobs, operations, payloads, write_payload
from meshwright.jobs.kinds import SEARCHES, job_task
from meshwright.jobs.pool import Pool
from meshwright.jobs.run import Run, SolverLostError
from meshwright.jobs.salvage import best_known
from meshwright.jobs.status import StatusError
from meshwright.jobs.tasks import Task, TaskKind
from meshwright.v1.planner_service_pb2 import CompareResponse

log = logging.getLogger(__name__)

_ASSEMBLY_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class _Parts:
    """What the jobs of an operation have left, in their order."""

    task: TaskKind
    request: bytes
    answers: list[Any]
    warnings: list[str]
    errors: list[status_pb2.Status]


async def conclude(engine: sa.Engine, pool: Pool, operation: str) -> None:
    """Store the result if it is due. Any process may call this at any time; the first one wins.

    Raises:
        SolverLostError: If the process that assembles a study dies. Call again.
    """
    result, is_study = Operation(), False
    try:
        parts = await persistently(_collect, engine, operation)
        if parts is None:
            return
        is_study = parts.task is TaskKind.SOLVE_CELL
        if len(parts.errors) == len(parts.answers):
            result.error.CopyFrom(parts.errors[0])
        elif is_study:
            result.response.Pack(await _assemble(pool, parts))
        else:
            result.response.Pack(SEARCHES[parts.task].respond(parts.answers[0], parts.warnings))
    except StatusError as error:
        if isinstance(error, SolverLostError) or error.retry_seconds:
            raise
        result.error.CopyFrom(error.status())
    if await persistently(_store, engine, operation, result.SerializeToString(), is_study):
        facts = {"operation": NAME_PREFIX + operation, "error": result.error.message or None}
        log.info("operation ended", extra=facts)


def unconcluded(engine: sa.Engine) -> list[str]:
    """Return the operations that lack nothing but their conclusion."""
    unfinished = sa.exists().where(jobs.c.operation == operations.c.id, ~jobs.c.done)
    query = sa.select(operations.c.id).where(operations.c.ended.is_(None), ~unfinished)
    with engine.connect() as connection:
        return list(connection.scalars(query))


async def _assemble(pool: Pool, parts: _Parts) -> CompareResponse:
    designs = tuple(design.SerializeToString() for design in parts.answers)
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
        needed = (payloads.c.operation == operation) & ~payloads.c.slot.startswith(tables.ROUTED)
        stored = connection.execute(payloads.select().where(needed))
        slots = {row.slot: row.content for row in stored}
    if tables.REQUEST_SLOT not in slots:
        return None  # concluded or deleted in the meantime
    task, answers = job_task(head), []
    kind = SEARCHES[task].answer
    for job in rows:
        answer = slots.get(tables.design_slot(job.position))
        known = [kind.FromString(answer)] if answer else []
        # A solver that was caught in a fault vouches for nothing.
        answers.append(
            best_known(kind, lower_bound=None)
            if job.error
            else best_known(kind, *known, lower_bound=job.lower_bound)
        )
    return _Parts(
        task=task,
        request=slots[tables.REQUEST_SLOT],
        answers=answers,
        warnings=[job.warning for job in rows if job.warning],
        errors=[status_pb2.Status.FromString(job.error) for job in rows if job.error],
    )


def _store(engine: sa.Engine, operation: str, result: bytes, keep_parts: bool) -> bool:
    unended = (operations.c.id == operation) & operations.c.ended.is_(None)
    with engine.begin() as connection:
        ending = operations.update().where(unended).values(ended=time.time())
        if not connection.execute(ending).rowcount:
            return False
        if not keep_parts:  # a study's give the designs of its cells
            connection.execute(payloads.delete().where(payloads.c.operation == operation))
        write_payload(connection, operation, tables.RESULT_SLOT, result)
    return True
