"""The priorities that share solvers among callers, and among one caller's operations.

This is start-time fair queueing, counted in jobs. A job is queued for the turn after its caller's
last, but never for one before the present turn, so each caller has one job in each turn and a
newcomer is next. An operation queues a job only when the one before it starts, so a caller's
operations take that caller's turns in rotation, and a cancelled study leaves one ticket, not 999.

An operation's first job does not wait for the later jobs of its caller's studies. A caller may
so have two jobs in a turn.

DBOS's partitioned queues cannot do this: they serve partitions in random order.
"""

import sqlalchemy as sa

from meshwright.jobs.durable.queue import JobQueue, Ticket
from meshwright.jobs.durable.tables import is_job, jobs, operations

_RESUMING = 1
"""The priority of a job that ran before: ahead of all turns."""


def queue_next(connection: sa.Connection, queue: JobQueue, operation: str, owner: str) -> None:
    """Queue the operation's first job that has no turn yet, if there is one."""
    unqueued = (jobs.c.operation == operation) & jobs.c.turn.is_(None) & ~jobs.c.done
    position = connection.scalar(sa.select(sa.func.min(jobs.c.position)).where(unqueued))
    if position is None:
        return
    is_first = position == 0
    turn = _next_turn(connection, owner, is_first)
    connection.execute(jobs.update().where(is_job(operation, position)).values(turn=turn))
    priority = _RESUMING + 1 + 2 * turn + (not is_first)
    queue.put(connection, Ticket(operation, position, claims=0), priority)


def queue_again(connection: sa.Connection, queue: JobQueue, ticket: Ticket) -> None:
    """Queue a further attempt at a job."""
    queue.put(connection, ticket, _RESUMING)


def _next_turn(connection: sa.Connection, owner: str, is_first: bool) -> int:
    has_started, is_own = jobs.c.claims > 0, operations.c.owner == owner
    if is_first:
        is_own &= has_started | (jobs.c.position == 0)
    query = sa.select(
        sa.func.max(jobs.c.turn).filter(has_started),
        sa.func.min(jobs.c.turn).filter(~has_started),
        sa.func.max(jobs.c.turn).filter(is_own),
    ).where(jobs.c.operation == operations.c.id, ~jobs.c.done, jobs.c.turn.is_not(None))
    last_started, first_waiting, last_own = connection.execute(query).one()
    present = max(last_started or 0, (first_waiting or 0) - 1)
    return int(present if last_own is None else max(present, last_own + 1))
