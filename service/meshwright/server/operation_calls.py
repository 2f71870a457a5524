"""The calls that start, follow and end long-running operations."""

import asyncio
import logging
import math
import re
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from typing import Any, ParamSpec, TypeVar

from google.longrunning import operations_pb2 as standard
from google.rpc import code_pb2
from sqlalchemy.exc import SQLAlchemyError

from meshwright.jobs.durable.database import describe
from meshwright.jobs.durable.operations import NAME_PREFIX, OperationStore
from meshwright.jobs.durable.worker import Worker
from meshwright.jobs.status import StatusError, exhausted, invalid_argument, unavailable
from meshwright.jobs.tasks import TaskKind
from meshwright.model.errors import Problem
from meshwright.server.calls import Call, Handler, parse
from meshwright.server.direct_calls import DirectCalls
from meshwright.v1 import operation_pb2
from meshwright.v1 import planner_service_pb2 as api

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_NAME = re.compile(NAME_PREFIX + "([A-Za-z0-9_-]{1,64})")
_FILTERS = {"": None, "done=true": True, "done=false": False}
_DEFAULT_PAGE, _LARGEST_PAGE = 50, 500
_STORE_SECONDS = 30.0
_SLOWEST_POLL_SECONDS = 0.25


class OperationCalls:
    """Everything is read from the store, so any server can answer for any operation."""

    def __init__(
        self, store: OperationStore, worker: Worker, direct: DirectCalls, max_watchers: int
    ) -> None:
        self._store, self._worker, self._direct = store, worker, direct
        self._watchers, self._max_watchers = 0, max_watchers
        self._concluding: set[asyncio.Task[None]] = set()

    def handlers(self) -> dict[str, Handler]:
        """Return the handlers by the names of their methods."""
        solve = TaskKind.ACCEPT_SOLVE, operation_pb2.OPERATION_KIND_SOLVE
        study = TaskKind.ACCEPT_STUDY, operation_pb2.OPERATION_KIND_STUDY
        return {
            "StartSolve": lambda request, call: self._start(request, call, *solve),
            "StartStudy": lambda request, call: self._start(request, call, *study),
            "WatchOperation": self._watch,
            "GetOperation": self._get,
            "ListOperations": self._list,
            "WaitOperation": self._wait,
            "CancelOperation": self._cancel,
            "DeleteOperation": self._delete,
        }

    async def _start(self, request: bytes, call: Call, task: TaskKind, kind: Any) -> bytes:
        accepted = await self._direct.check(task, request)
        operation = await _stored(self._store.create, call.owner, kind, accepted)
        call.operation = operation.name
        return bytes(operation.SerializeToString())

    async def _get(self, request: bytes, call: Call) -> bytes:
        key = _key(parse(request, standard.GetOperationRequest), call)
        return bytes((await _stored(self._store.get, call.owner, key)).SerializeToString())

    async def _list(self, serialised: bytes, call: Call) -> bytes:
        request = parse(serialised, standard.ListOperationsRequest)
        condition = request.filter.replace(" ", "")
        checks = {
            "name": (request.name in ("", "operations"), 'must be "operations" or empty'),
            "filter": (condition in _FILTERS, 'must be "done = true", "done = false" or empty'),
            "page_size": (request.page_size >= 0, "must not be negative"),
            "page_token": (re.fullmatch("[0-9]{0,18}", request.page_token), "is none of ours"),
        }
        if problems := [Problem(field, cause) for field, (ok, cause) in checks.items() if not ok]:
            raise invalid_argument(*problems)
        if request.return_partial_success:
            raise StatusError(code_pb2.UNIMPLEMENTED, "return_partial_success is not supported")
        size = min(request.page_size or _DEFAULT_PAGE, _LARGEST_PAGE)
        before = int(request.page_token) if request.page_token else None
        page = await _stored(self._store.page, call.owner, _FILTERS[condition], size, before)
        return bytes(page.SerializeToString())

    async def _cancel(self, request: bytes, call: Call) -> bytes:
        key = _key(parse(request, standard.CancelOperationRequest), call)
        await _stored(self._store.cancel, call.owner, key)
        # If none of its jobs was running, no worker is about to conclude it.
        concluding = asyncio.create_task(self._worker.conclude(key))
        self._concluding.add(concluding)
        concluding.add_done_callback(self._concluding.discard)
        await asyncio.wait([concluding], timeout=1.0)
        return b""

    async def _delete(self, request: bytes, call: Call) -> bytes:
        key = _key(parse(request, standard.DeleteOperationRequest), call)
        await _stored(self._store.delete, call.owner, key)
        return b""

    async def _wait(self, serialised: bytes, call: Call) -> bytes:
        request = parse(serialised, standard.WaitOperationRequest)
        seconds = math.inf
        if request.HasField("timeout"):
            seconds = request.timeout.seconds + request.timeout.nanos / 1e9
        if seconds < 0:
            raise invalid_argument(Problem("timeout", "must not be negative"))
        if (remaining := call.context.time_remaining()) is not None:
            seconds = min(seconds, max(remaining - 0.5, remaining / 2))
        latest = b""
        async for operation in self._follow(_key(request, call), call, seconds):
            latest = operation.SerializeToString()
        return latest

    async def _watch(self, serialised: bytes, call: Call) -> None:
        request = parse(serialised, api.WatchOperationRequest)
        key, known = _key(request, call), request.known_design_revision
        async with aclosing(self._follow(key, call, math.inf)) as states:
            async for operation in states:
                response = api.WatchOperationResponse(operation=operation)
                metadata = operation_pb2.OperationMetadata.FromString(operation.metadata.value)
                is_new = metadata.design_revision > known and metadata.progress.HasField("cost")
                if is_new and not request.omit_designs and not operation.done:
                    design = await _stored(self._store.design, key, metadata.design_revision)
                    if design is None:
                        continue  # overtaken: the next state has a better design, or the result
                    response.design.MergeFromString(design)
                    known = metadata.design_revision
                await call.context.write(response.SerializeToString())

    async def _follow(self, key: str, call: Call, seconds: float) -> AsyncGenerator[Any]:
        """Yield the operation now and after each change, until it is done or time is up."""
        if self._watchers >= self._max_watchers:
            raise exhausted(f"{self._watchers} callers watch or wait already", retry_seconds=5.0)
        self._watchers += 1
        try:
            end, pause, last = time.monotonic() + seconds, 0.02, None
            while True:
                operation = await _stored(self._store.get, call.owner, key)
                if operation != last:
                    yield (last := operation)
                if operation.done or time.monotonic() >= end:
                    return
                if self._direct.draining:
                    raise unavailable("the server is shutting down; call again to resume")
                await asyncio.sleep(min(pause, end - time.monotonic()))
                pause = min(1.3 * pause, _SLOWEST_POLL_SECONDS)
        finally:
            self._watchers -= 1


def _key(request: Any, call: Call) -> str:
    match = _NAME.fullmatch(request.name)
    if not match:
        raise invalid_argument(Problem("name", f"must be an operation's name, {NAME_PREFIX}..."))
    call.operation = request.name
    return match[1]


async def _stored(action: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    try:
        return await asyncio.wait_for(asyncio.to_thread(action, *args, **kwargs), _STORE_SECONDS)
    except (SQLAlchemyError, TimeoutError) as error:
        log.warning("store failed", extra={"cause": describe(error) or "no answer"})
        raise unavailable("the job store cannot be read or written just now") from None
