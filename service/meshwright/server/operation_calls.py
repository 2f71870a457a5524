"""The calls that start, follow and end long-running operations."""

import asyncio
import logging
import math
import re
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from functools import partial
from typing import Any, ParamSpec, TypeVar

from google.longrunning import operations_pb2 as standard
from sqlalchemy.exc import SQLAlchemyError

from meshwright.jobs.durable.cell_designs import Unrouted
from meshwright.jobs.durable.database import describe
from meshwright.jobs.durable.description import NAME_PREFIX
from meshwright.jobs.durable.operations import PAGE_TOKEN, Listing, OperationStore
from meshwright.jobs.durable.worker import Worker
from meshwright.jobs.status import ErrorReason, StatusError, invalid_argument, passing
from meshwright.jobs.tasks import TaskKind
from meshwright.model.errors import Problem
from meshwright.server.allowance import Allowance
from meshwright.server.calls import Call, Handler
from meshwright.server.direct_calls import DirectCalls
from meshwright.v1 import operation_pb2
from meshwright.v1 import planner_service_pb2 as api
from meshwright.v1.study_pb2 import Cell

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
        self, store: OperationStore, worker: Worker, direct: DirectCalls, watchers: Allowance
    ) -> None:
        self._store, self._worker, self._direct = store, worker, direct
        self._watchers = watchers
        self._concluding: set[asyncio.Task[None]] = set()

    def handlers(self) -> dict[str, Handler]:
        """Return the handlers by the names of their methods."""

        def start(task: TaskKind, kind: Any) -> Handler:
            return partial(self._start, task, kind)

        return {
            "StartSolve": start(TaskKind.ACCEPT_SOLVE, operation_pb2.OPERATION_KIND_SOLVE),
            "StartStudy": start(TaskKind.ACCEPT_STUDY, operation_pb2.OPERATION_KIND_STUDY),
            "StartGrow": start(TaskKind.ACCEPT_GROW, operation_pb2.OPERATION_KIND_GROW),
            "WatchOperation": self._watch,
            "GetOperation": self._get,
            "GetCellDesign": self._get_cell_design,
            "ListOperations": self._list,
            "ListOperationSummaries": self._list_summaries,
            "WaitOperation": self._wait,
            "CancelOperation": self._cancel,
            "DeleteOperation": self._delete,
        }

    async def _start(self, task: TaskKind, kind: Any, call: Call) -> bytes:
        accepted = await self._direct.check(task, call)
        call.hold(len(accepted.request))
        operation = await _stored(self._store.create, call.caller, kind, accepted)
        call.operation = operation.name
        return bytes(operation.SerializeToString())

    async def _get(self, call: Call) -> bytes:
        key = _key(await call.request(standard.GetOperationRequest), call)
        return bytes((await _stored(self._store.get, call.caller, key)).SerializeToString())

    async def _get_cell_design(self, call: Call) -> bytes:
        request = await call.request(api.GetCellDesignRequest)
        key = _key(request, call)
        position, cell = _cell(request, await _stored(self._store.get, call.caller, key))
        found = await _stored(self._store.cell_design, key, position, cell)
        if isinstance(found, Unrouted):
            return await self._direct.route_cell(
                call, found.request, designs=found.designs, cell=cell.SerializeToString()
            )
        return api.GetCellDesignResponse(design=found).SerializeToString()

    async def _list(self, call: Call) -> bytes:
        request = await call.request(standard.ListOperationsRequest)
        if request.name not in ("", "operations"):
            raise invalid_argument(Problem("name", 'must be "operations" or empty'))
        listing = _listing(request, call.caller.name, with_responses=True)
        if request.return_partial_success:
            raise StatusError(ErrorReason.NOT_SUPPORTED, "return_partial_success is not supported")
        return bytes((await _stored(self._store.page, listing)).SerializeToString())

    async def _list_summaries(self, call: Call) -> bytes:
        request = await call.request(api.ListOperationSummariesRequest)
        if request.all_callers and not call.caller.is_operator:
            cause = "only a caller named in the server's --operators may list everyone's operations"
            raise StatusError(ErrorReason.NOT_AN_OPERATOR, cause)
        owner = None if request.all_callers else call.caller.name
        page = await _stored(self._store.page, _listing(request, owner, with_responses=False))
        return api.ListOperationSummariesResponse(
            operations=page.operations, next_page_token=page.next_page_token
        ).SerializeToString()

    async def _cancel(self, call: Call) -> bytes:
        key = _key(await call.request(standard.CancelOperationRequest), call)
        await _stored(self._store.cancel, call.caller, key)
        # If none of its jobs was running, no worker is about to conclude it.
        concluding = asyncio.create_task(self._worker.conclude(key))
        self._concluding.add(concluding)
        concluding.add_done_callback(self._concluding.discard)
        await asyncio.wait([concluding], timeout=1.0)
        return b""

    async def _delete(self, call: Call) -> bytes:
        key = _key(await call.request(standard.DeleteOperationRequest), call)
        await _stored(self._store.delete, call.caller, key)
        return b""

    async def _wait(self, call: Call) -> bytes:
        request = await call.request(standard.WaitOperationRequest)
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

    async def _watch(self, call: Call) -> None:
        request = await call.request(api.WatchOperationRequest)
        key, known = _key(request, call), request.known_design_revision
        async with aclosing(self._follow(key, call, math.inf)) as states:
            async for operation in states:
                response = api.WatchOperationResponse(operation=operation)
                metadata = operation_pb2.OperationMetadata.FromString(operation.metadata.value)
                is_new = metadata.design_revision > known and metadata.progress.HasField("cost")
                is_solve = metadata.kind == operation_pb2.OPERATION_KIND_SOLVE
                if is_new and is_solve and not request.omit_designs and not operation.done:
                    design = await _stored(self._store.design, key, metadata.design_revision)
                    if design is None:
                        continue  # overtaken: the next state has a better design, or the result
                    response.design.MergeFromString(design)
                    known = metadata.design_revision
                await call.write(response)

    async def _follow(self, key: str, call: Call, seconds: float) -> AsyncGenerator[Any]:
        """Yield the operation now and after each change, until it is done or time is up."""
        with self._watchers.place(call.caller.name):
            end, pause, last = time.monotonic() + seconds, 0.02, None
            while True:
                operation = await _stored(self._store.get, call.caller, key)
                if operation != last:
                    yield (last := operation)
                if operation.done or time.monotonic() >= end:
                    return
                if self._direct.draining:
                    message = "the server is shutting down; call again to resume"
                    raise passing(ErrorReason.SHUTTING_DOWN, message)
                await asyncio.sleep(min(pause, end - time.monotonic()))
                pause = min(1.3 * pause, _SLOWEST_POLL_SECONDS)


def _key(request: Any, call: Call) -> str:
    match = _NAME.fullmatch(request.name)
    if not match:
        raise invalid_argument(Problem("name", f"must be an operation's name, {NAME_PREFIX}..."))
    call.operation = request.name
    return match[1]


def _listing(request: Any, owner: str | None, with_responses: bool) -> Listing:
    condition, token = request.filter.replace(" ", ""), request.page_token
    checks = {
        "filter": (condition in _FILTERS, 'must be "done = true", "done = false" or empty'),
        "page_size": (request.page_size >= 0, "must not be negative"),
        "page_token": (not token or PAGE_TOKEN.fullmatch(token), "is none of ours"),
    }
    if problems := [Problem(field, cause) for field, (ok, cause) in checks.items() if not ok]:
        raise invalid_argument(*problems)
    size = min(request.page_size or _DEFAULT_PAGE, _LARGEST_PAGE)
    return Listing(owner, _FILTERS[condition], size, token, with_responses)


def _cell(request: api.GetCellDesignRequest, operation: Any) -> tuple[int, Cell]:
    """Return the cell that is asked for, and the position of its job: the reference's is 0."""
    metadata = operation_pb2.OperationMetadata.FromString(operation.metadata.value)
    if metadata.kind != operation_pb2.OPERATION_KIND_STUDY:
        raise invalid_argument(Problem("name", "is not a study"))
    if not operation.HasField("response"):
        state = "has failed" if operation.done else "is not done; wait for it, or cancel it"
        raise StatusError(ErrorReason.NO_CELL_DESIGNS, f"the study {state}")
    study = api.CompareResponse.FromString(operation.response.value).study
    if request.reference:
        return 0, study.reference
    if not request.HasField("cell") or not 0 <= request.cell < len(study.cells):
        cause = f"must be from 0 to {len(study.cells) - 1}, unless the reference is asked for"
        raise invalid_argument(Problem("cell", cause))
    return request.cell + 1, study.cells[request.cell]


async def _stored(action: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    try:
        return await asyncio.wait_for(asyncio.to_thread(action, *args, **kwargs), _STORE_SECONDS)
    except (SQLAlchemyError, TimeoutError) as error:
        log.warning("store failed", extra={"cause": describe(error) or "no answer"})
        message = "the job store cannot be read or written just now"
        raise passing(ErrorReason.STORE_DOWN, message) from None
