"""Bringing a store of format 1 up to date, in one transaction."""

import logging

import sqlalchemy as sa

from meshwright.jobs.durable import tables, turns
from meshwright.jobs.durable.queue import JobQueue, Ticket
from meshwright.jobs.durable.tables import FORMAT_VERSION, formats, jobs, operations
from meshwright.v1.operation_pb2 import OperationMetadata

log = logging.getLogger(__name__)

_NEW_COLUMNS = (
    "ALTER TABLE meshwright_operations ADD COLUMN created BIGINT NOT NULL DEFAULT 0",
    "DROP INDEX meshwright_operations_by_owner",
    "ALTER TABLE meshwright_jobs ADD COLUMN turn INTEGER",
    "UPDATE meshwright_jobs SET crashes = crashes + 1 WHERE running",
    "UPDATE meshwright_jobs SET turn = 0 WHERE claims > 0",
    # Without it a process of the earlier release, should one still run, can write nothing.
    "ALTER TABLE meshwright_jobs DROP COLUMN running",
)


def upgrade(engine: sa.Engine, queue: JobQueue) -> None:
    """Change the tables and queue the unfinished jobs anew, unless that has been done."""
    with engine.connect() as connection:
        if connection.scalar(sa.select(formats.c.version)) == FORMAT_VERSION:
            return
    with engine.begin() as connection:
        raising = formats.update().where(formats.c.version == 1).values(version=FORMAT_VERSION)
        if not connection.execute(raising).rowcount:
            return  # another process came first
        for statement in _NEW_COLUMNS:
            connection.execute(sa.text(statement))
        rows = connection.execute(operations.select().order_by(operations.c.sequence)).all()
        for row in rows:
            created = OperationMetadata.FromString(row.head).create_time.ToMicroseconds()
            connection.execute(
                operations.update().where(operations.c.id == row.id).values(created=created)
            )
            if row.ended is None:
                turns.queue_next(connection, queue, row.id, row.owner)
        tables.operations_by_owner.create(connection)
        begun = connection.execute(jobs.select().where(~jobs.c.done, jobs.c.claims > 0)).all()
        for job in begun:
            turns.queue_again(connection, queue, Ticket(job.operation, job.position, job.claims))
    log.info("store upgraded", extra={"format": FORMAT_VERSION, "operations": len(rows)})
