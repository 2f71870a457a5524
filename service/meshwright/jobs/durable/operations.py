"""Operations as their callers see them: accepted, read, listed, cancelled and deleted."""

import hashlib
import secrets
import time
from typing import Any

import sqlalchemy as sa
from google.longrunning.operations_pb2 import ListOperationsResponse, Operation
from google.rpc import code_pb2
from sqlalchemy.exc import IntegrityError

from meshwright.formats.messages import to_message
from meshwright.jobs.durable import tables
from meshwright.jobs.durable.queue import JobQueue
from meshwright.jobs.durable.tables import jobs, operations, payloads, read_payload, write_payload
from meshwright.jobs.status import StatusError, exhausted, invalid_argument
from meshwright.jobs.tasks import Accepted
from meshwright.model.errors import Problem
from meshwright.model.progress import Progress
from meshwright.v1 import operation_pb2

NAME_PREFIX = "operations/"
_PAGE_BYTES = 2 * 2**20


class OperationStore:
    """Every method blocks, and treats another owner's operation as if it did not exist."""

    def __init__(self, engine: sa.Engine, queue: JobQueue, max_queued_jobs: int) -> None:
        self._engine, self._queue, self._max_queued = engine, queue, max_queued_jobs

    def create(self, owner: str, kind: Any, accepted: Accepted) -> Operation:
        """Store an operation and queue its jobs in one transaction, or return its earlier self."""
        key = _digest(f"{owner}\0{accepted.request_id}".encode()) if accepted.request_id else None
        digest = _digest(bytes([kind]) + accepted.request)
        if repeated := self._repeated(key, digest):
            return repeated
        head = operation_pb2.OperationMetadata(
            kind=kind,
            request_id=accepted.request_id,
            instance_name=accepted.instance_name,
            solves=accepted.solves,
        )
        head.create_time.GetCurrentTime()
        operation = secrets.token_hex(12)
        row = {"id": operation, "owner": owner, "request_key": key, "request_digest": digest}
        try:
            with self._engine.begin() as connection:
                connection.execute(operations.insert(), row | {"head": head.SerializeToString()})
                self._check_room(connection, accepted.solves)
                write_payload(connection, operation, tables.REQUEST_SLOT, accepted.request)
                for position in range(accepted.solves):
                    connection.execute(
                        jobs.insert(), {"operation": operation, "position": position}
                    )
                    self._queue.put(connection, operation, position, claims=0)
        except IntegrityError:
            if repeated := self._repeated(key, digest):  # a retry of the same call came first
                return repeated
            raise
        return self.get(owner, operation)

    def get(self, owner: str, operation: str) -> Operation:
        """Return an operation as it stands."""
        with self._engine.connect() as connection:
            row = connection.execute(operations.select().where(_is(owner, operation))).first()
            found = row and _describe(connection, row)
        if not found:
            raise _not_found(operation)
        return found

    def design(self, operation: str, revision: int) -> bytes | None:
        """Return the best Design of a solve that is under way, if it is still that revision."""
        query = sa.select(payloads.c.content).where(
            payloads.c.operation == operation,
            payloads.c.slot == tables.design_slot(0),
            sa.exists().where(jobs.c.operation == operation, jobs.c.design_revision == revision),
        )
        with self._engine.connect() as connection:
            design: bytes | None = connection.scalar(query)
        return design

    def page(
        self, owner: str, done: bool | None, size: int, before: int | None
    ) -> ListOperationsResponse:
        """Return up to `size` operations, the newest first; fewer where their results are large."""
        query = operations.select().where(operations.c.owner == owner)
        if done is not None:
            ended = operations.c.ended
            query = query.where(ended.is_not(None) if done else ended.is_(None))
        if before is not None:
            query = query.where(operations.c.sequence < before)
        page, page_bytes = ListOperationsResponse(), 0
        with self._engine.connect() as connection:
            newest = query.order_by(operations.c.sequence.desc()).limit(size + 1)
            rows = connection.execute(newest).all()
            for index, row in enumerate(rows):
                found = _describe(connection, row)
                page_bytes += found.ByteSize() if found else 0
                if index == size or (index and page_bytes > _PAGE_BYTES):
                    page.next_page_token = str(rows[index - 1].sequence)
                    break
                if found:
                    page.operations.append(found)
        return page

    def cancel(self, owner: str, operation: str) -> None:
        """Ask the running jobs to stop, and end those that no worker holds."""
        unfinished = _is(owner, operation) & operations.c.ended.is_(None)
        with self._engine.begin() as connection:
            marked = operations.update().where(unfinished).values(cancel_requested=True)
            if connection.execute(marked).rowcount:
                waiting = (jobs.c.operation == operation) & ~jobs.c.running
                connection.execute(jobs.update().where(waiting).values(done=True))
            elif not connection.scalar(sa.select(operations.c.id).where(_is(owner, operation))):
                raise _not_found(operation)

    def delete(self, owner: str, operation: str) -> None:
        """Forget an operation. Its jobs stop when they next look at the store."""
        with self._engine.begin() as connection:
            if not connection.execute(operations.delete().where(_is(owner, operation))).rowcount:
                raise _not_found(operation)

    def _repeated(self, key: str | None, digest: str) -> Operation | None:
        if key is None:
            return None
        with self._engine.connect() as connection:
            earlier = operations.select().where(operations.c.request_key == key)
            row = connection.execute(earlier).first()
            if row and row.request_digest != digest:
                message = f"this request_id was used for another request, {NAME_PREFIX}{row.id}"
                raise StatusError(code_pb2.ALREADY_EXISTS, message)
            return _describe(connection, row) if row else None

    def _check_room(self, connection: sa.Connection, solves: int) -> None:
        if solves > self._max_queued:
            cause = f"needs {solves} jobs, but this server queues at most {self._max_queued}"
            raise invalid_argument(Problem("plan", cause))
        unfinished = connection.scalar(sa.select(sa.func.count()).where(~jobs.c.done)) or 0
        if unfinished + solves > self._max_queued:
            raise exhausted(f"the queue is full, with {unfinished} unfinished jobs", 5.0)


def expire(engine: sa.Engine, keep_seconds: float) -> int:
    """Delete the operations that ended more than `keep_seconds` ago, and return their number."""
    with engine.begin() as connection:
        old = operations.c.ended < time.time() - keep_seconds
        return connection.execute(operations.delete().where(old)).rowcount


def _describe(connection: sa.Connection, row: Any) -> Operation | None:
    """Return the operation of a row, or None if it has just been deleted."""
    metadata = operation_pb2.OperationMetadata.FromString(row.head)
    metadata.cancel_requested = row.cancel_requested
    parts = connection.execute(jobs.select().where(jobs.c.operation == row.id)).all()
    result = b"" if row.ended is None else read_payload(connection, row.id, tables.RESULT_SLOT)
    if not parts or result is None:
        return None
    metadata.solves_done = sum(job.done for job in parts)
    metadata.restarts = sum(max(job.claims - 1, 0) for job in parts)
    if metadata.kind == operation_pb2.OPERATION_KIND_SOLVE:
        job = parts[0]
        metadata.progress.CopyFrom(to_message(Progress(job.seconds, job.cost, job.lower_bound)))
        metadata.design_revision = job.design_revision
    operation = Operation.FromString(result)
    operation.name, operation.done = NAME_PREFIX + row.id, row.ended is not None
    if operation.done:
        metadata.end_time.FromMicroseconds(int(row.ended * 1e6))
        failed = operation.HasField("error")
        state = (
            operation_pb2.OPERATION_STATE_FAILED if failed else operation_pb2.OPERATION_STATE_DONE
        )
    elif any(job.running or job.done for job in parts):
        state = operation_pb2.OPERATION_STATE_RUNNING
    else:
        state = operation_pb2.OPERATION_STATE_QUEUED
    metadata.state = state
    operation.metadata.Pack(metadata)
    return operation


def _is(owner: str, operation: str) -> sa.ColumnElement[bool]:
    return (operations.c.id == operation) & (operations.c.owner == owner)


def _not_found(operation: str) -> StatusError:
    message = f"there is no {NAME_PREFIX}{operation}; it may have been deleted, or have expired"
    return StatusError(code_pb2.NOT_FOUND, message)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
