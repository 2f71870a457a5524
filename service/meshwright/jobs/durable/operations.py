"""Operations as their callers see them: accepted, read, listed, cancelled and deleted."""

import hashlib
import re
import secrets
import time
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from google.longrunning.operations_pb2 import ListOperationsResponse, Operation
from sqlalchemy.exc import IntegrityError

from meshwright.jobs.durable import tables, turns
from meshwright.jobs.durable.cell_designs import Unrouted, cell_design
from meshwright.jobs.durable.description import NAME_PREFIX, describe_operation
from meshwright.jobs.durable.queue import JobQueue
from meshwright.jobs.durable.tables import jobs, operations, payloads, write_payload
from meshwright.jobs.status import ErrorReason, StatusError, invalid_argument, passing
from meshwright.jobs.tasks import Accepted
from meshwright.model.errors import Problem
from meshwright.v1 import operation_pb2
from meshwright.v1.design_pb2 import Design
from meshwright.v1.study_pb2 import Cell

PAGE_TOKEN = re.compile("([0-9]{1,18})-([0-9a-f]{24})")
"""When the last operation of a page was created, and its id. It tells nothing of other callers."""
_PAGE_BYTES = 2 * 2**20
_RETRY_SECONDS = 5.0


@dataclass(frozen=True, slots=True)
class Caller:
    """Who calls. `name` is "" where the server does not tell callers apart."""

    name: str
    is_operator: bool = False


@dataclass(frozen=True, slots=True)
class Listing:
    """Which operations to list. An `owner` of None stands for all, and so does such a `done`."""

    owner: str | None
    done: bool | None
    size: int
    page_token: str
    with_responses: bool


class OperationStore:
    """Every method blocks. To all but operators, another's operation does not exist."""

    def __init__(
        self, engine: sa.Engine, queue: JobQueue, max_jobs: int, max_caller_jobs: int
    ) -> None:
        self._engine, self._queue = engine, queue
        self._max_jobs, self._max_caller_jobs = max_jobs, max_caller_jobs

    def create(self, caller: Caller, kind: Any, accepted: Accepted) -> Operation:
        """Store an operation and queue it in one transaction, or return its earlier self."""
        owner = caller.name
        key = _digest(f"{owner}\0{accepted.request_id}".encode()) if accepted.request_id else None
        digest = _digest(bytes([kind]), accepted.request)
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
        row = {
            "id": operation,
            "owner": owner,
            "request_key": key,
            "request_digest": digest,
            "head": head.SerializeToString(),
            "created": head.create_time.ToMicroseconds(),
        }
        parts = [{"operation": operation, "position": index} for index in range(accepted.solves)]
        try:
            with self._engine.begin() as connection:
                connection.execute(operations.insert(), row)
                self._check_room(connection, owner, accepted.solves)
                write_payload(connection, operation, tables.REQUEST_SLOT, accepted.request)
                connection.execute(jobs.insert(), parts)
                turns.queue_next(connection, self._queue, operation, owner)
        except IntegrityError:
            if repeated := self._repeated(key, digest):  # a retry of the same call came first
                return repeated
            raise
        return self.get(caller, operation)

    def get(self, caller: Caller, operation: str) -> Operation:
        """Return an operation as it stands."""
        with self._engine.connect() as connection:
            row = connection.execute(operations.select().where(_is(caller, operation))).first()
            found = row and describe_operation(connection, row)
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

    def cell_design(self, operation: str, position: int, cell: Cell) -> Design | Unrouted:
        """Return the design behind a cell of a finished study, or what it takes to make it."""
        return cell_design(self._engine, operation, position, cell)

    def page(self, listing: Listing) -> ListOperationsResponse:
        """Return a page of operations, the newest first; a shorter one where results are large."""
        created, ended = operations.c.created, operations.c.ended
        query = operations.select().order_by(created.desc(), operations.c.id.desc())
        if listing.owner is not None:
            query = query.where(operations.c.owner == listing.owner)
        if listing.done is not None:
            query = query.where(ended.is_not(None) if listing.done else ended.is_(None))
        if last := PAGE_TOKEN.fullmatch(listing.page_token):
            query = query.where(sa.tuple_(created, operations.c.id) < (int(last[1]), last[2]))
        page, page_bytes = ListOperationsResponse(), 0
        with self._engine.connect() as connection:
            rows = connection.execute(query.limit(listing.size + 1)).all()
            for index, row in enumerate(rows):
                found = describe_operation(connection, row, listing.with_responses)
                page_bytes += found.ByteSize() if found else 0
                if index == listing.size or (index and page_bytes > _PAGE_BYTES):
                    page.next_page_token = f"{rows[index - 1].created}-{rows[index - 1].id}"
                    break
                if found:
                    page.operations.append(found)
        return page

    def cancel(self, caller: Caller, operation: str) -> None:
        """Ask the running jobs to stop, and end those that no worker holds."""
        unended = _is(caller, operation) & operations.c.ended.is_(None)
        ending = jobs.update().where(jobs.c.operation == operation).values(done=True)
        with self._engine.begin() as connection:
            marking = operations.update().where(unended).values(cancel_requested=True)
            if not connection.execute(marking).rowcount:
                if not connection.scalar(sa.select(operations.c.id).where(_is(caller, operation))):
                    raise _not_found(operation)
                return
            connection.execute(ending.where(jobs.c.turn.is_(None)))
        # In this order a fault in between leaves a stale ticket, never a job without one.
        waiting = self._queue.waiting(operation)
        with self._engine.begin() as connection:
            connection.execute(ending.where(jobs.c.position.in_(waiting.values())))
        self._queue.cancel(list(waiting))

    def delete(self, caller: Caller, operation: str) -> None:
        """Forget an operation. Its running jobs stop when they next look at the store."""
        with self._engine.begin() as connection:
            if not connection.execute(operations.delete().where(_is(caller, operation))).rowcount:
                raise _not_found(operation)
        self._queue.cancel(list(self._queue.waiting(operation)))

    def _repeated(self, key: str | None, digest: str) -> Operation | None:
        if key is None:
            return None
        with self._engine.connect() as connection:
            earlier = operations.select().where(operations.c.request_key == key)
            row = connection.execute(earlier).first()
            if row and row.request_digest != digest:
                message = f"this request_id was used for another request, {NAME_PREFIX}{row.id}"
                raise StatusError(ErrorReason.REQUEST_ID_REUSED, message)
            return describe_operation(connection, row) if row else None

    def _check_room(self, connection: sa.Connection, owner: str, solves: int) -> None:
        most = min(self._max_jobs, self._max_caller_jobs or self._max_jobs)
        if solves > most:
            cause = f"needs {solves} jobs, but this server queues at most {most} for a caller"
            raise invalid_argument(Problem("plan", cause))
        counting = sa.select(sa.func.count()).where(~jobs.c.done)
        unfinished = connection.scalar(counting) or 0
        if unfinished + solves > self._max_jobs:
            message = f"the queue is full: it holds {self._max_jobs} unfinished jobs"
            raise passing(ErrorReason.QUEUE_FULL, message, _RETRY_SECONDS)
        if unfinished + solves > most:
            own = counting.where(jobs.c.operation == operations.c.id, operations.c.owner == owner)
            if (count := connection.scalar(own) or 0) + solves > most:
                message = f"you have {count} unfinished jobs, and a caller may have {most}"
                raise passing(ErrorReason.CALLER_LIMIT, message, _RETRY_SECONDS)


def expire(engine: sa.Engine, keep_seconds: float) -> int:
    """Delete the operations that ended more than `keep_seconds` ago, and return their number."""
    with engine.begin() as connection:
        old = operations.c.ended < time.time() - keep_seconds
        return connection.execute(operations.delete().where(old)).rowcount


def _is(caller: Caller, operation: str) -> sa.ColumnElement[bool]:
    named = operations.c.id == operation
    return named if caller.is_operator else named & (operations.c.owner == caller.name)


def _not_found(operation: str) -> StatusError:
    message = f"there is no {NAME_PREFIX}{operation}; it may have been deleted, or have expired"
    return StatusError(ErrorReason.OPERATION_NOT_FOUND, message)


def _digest(*parts: bytes) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
