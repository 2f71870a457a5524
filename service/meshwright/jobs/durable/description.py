"""From an operation's rows to its `google.longrunning.Operation`."""

from typing import Any

import sqlalchemy as sa
from google.longrunning.operations_pb2 import Operation

from meshwright.formats.messages import to_message
from meshwright.jobs.durable import tables
from meshwright.jobs.durable.tables import jobs, payloads
from meshwright.model.progress import Progress
from meshwright.v1 import operation_pb2

NAME_PREFIX = "operations/"
_LARGEST_ERROR = 8192
"""Errors are cut to less, so a longer result is a response, and a summary need not read it."""

_JOBS = sa.select(
    sa.func.count().label("parts"),
    sa.func.count().filter(jobs.c.done).label("done"),
    sa.func.count().filter(jobs.c.claims > 0).label("started"),
    sa.func.sum(jobs.c.claims).label("claims"),
    # These are read only where there is one job.
    *(
        sa.func.max(column).label(column.name)
        for column in (jobs.c.seconds, jobs.c.cost, jobs.c.lower_bound, jobs.c.design_revision)
    ),
).where(jobs.c.operation == sa.bindparam("operation"))


def describe_operation(
    connection: sa.Connection, row: Any, with_response: bool = True
) -> Operation | None:
    """Return the operation of a row, or None if it has just been deleted."""
    parts = connection.execute(_JOBS, {"operation": row.id}).one()
    result = b"" if row.ended is None else _result(connection, row.id, with_response)
    if not parts.parts or result is None:
        return None
    metadata = operation_pb2.OperationMetadata.FromString(row.head)
    metadata.caller, metadata.cancel_requested = row.owner, row.cancel_requested
    metadata.solves_done, metadata.restarts = parts.done, parts.claims - parts.started
    if metadata.kind != operation_pb2.OPERATION_KIND_STUDY:
        progress = Progress(parts.seconds, parts.cost, parts.lower_bound)
        metadata.progress.CopyFrom(to_message(progress))
        metadata.design_revision = parts.design_revision
    operation = Operation.FromString(result)
    operation.name, operation.done = NAME_PREFIX + row.id, row.ended is not None
    if not with_response:
        operation.ClearField("response")
    if operation.HasField("error"):
        metadata.state = operation_pb2.OPERATION_STATE_FAILED
    elif operation.done:
        metadata.state = operation_pb2.OPERATION_STATE_DONE
    elif parts.started or parts.done:
        metadata.state = operation_pb2.OPERATION_STATE_RUNNING
    else:
        metadata.state = operation_pb2.OPERATION_STATE_QUEUED
    if operation.done:
        metadata.end_time.FromMicroseconds(int(row.ended * 1e6))
    operation.metadata.Pack(metadata)
    return operation


def _result(connection: sa.Connection, operation: str, whole: bool) -> bytes | None:
    if whole:
        return tables.read_payload(connection, operation, tables.RESULT_SLOT)
    is_short = sa.func.length(payloads.c.content) <= _LARGEST_ERROR
    query = sa.select(sa.case((is_short, payloads.c.content), else_=b"")).where(
        payloads.c.operation == operation, payloads.c.slot == tables.RESULT_SLOT
    )
    result: bytes | None = connection.scalar(query)
    return result
