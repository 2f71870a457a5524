"""The calls that go straight to a local pool, and store nothing."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from meshwright.formats.messages import to_message
from meshwright.jobs.kinds import SEARCHES
from meshwright.jobs.pool import Pool
from meshwright.jobs.run import Run, SolverLostError
from meshwright.jobs.salvage import best_known
from meshwright.jobs.settings import RequestCaps
from meshwright.jobs.status import ErrorReason, StatusError, invalid_argument, passing
from meshwright.jobs.tasks import Task, TaskKind
from meshwright.jobs.wire import LiveOpening, is_compressed, live_opening
from meshwright.model.errors import Problem
from meshwright.server.allowance import Allowance
from meshwright.server.calls import Call, Handler
from meshwright.server.intake import SMALL_BYTES
from meshwright.v1 import design_pb2
from meshwright.v1 import planner_service_pb2 as api

SHUTTING_DOWN = "stopped because the server is shutting down"

_AT_DEADLINE = "stopped just before the call's deadline"
_CHECK_SECONDS = 120.0
_PATIENCE_SECONDS, _MOST_LOOKS = 0.25, 12

Teller = Callable[[], Awaitable[None]]


class DirectCalls:
    """Solves go to the solvers. Light work goes to the checkers, so no solve holds it up."""

    def __init__(
        self, solvers: Pool, checkers: Pool, caps: RequestCaps, max_seconds: float, calls: Allowance
    ) -> None:
        self.draining = False
        self.under_way = 0
        self._solvers, self._checkers, self._calls = solvers, checkers, calls
        self._caps, self._max_seconds = caps, max_seconds

    def handlers(self) -> dict[str, Handler]:
        """Return the handlers by the names of their methods."""
        return {
            "Solve": partial(self._solve, TaskKind.SOLVE),
            "Evaluate": partial(self._solve, TaskKind.EVALUATE),
            "Compare": partial(self._solve, TaskKind.COMPARE),
            "Grow": partial(self._solve, TaskKind.GROW),
            "ValidateInstance": partial(self.check, TaskKind.VALIDATE),
            "ImportInstance": partial(self.check, TaskKind.IMPORT),
            "RunLive": self._run_live,
        }

    async def check(self, kind: TaskKind, call: Call) -> Any:
        """Read the call's request, and return the result of a task that needs no solver."""
        with self._admitted(call, self._checkers):
            return await self._check(await self._task(kind, call), call)

    async def route_cell(self, call: Call, request: bytes, **parts: Any) -> bytes:
        """Return the GetCellDesignResponse for equipment that has yet to be routed."""
        with self._admitted(call, self._solvers):
            call.hold(len(request))
            task = Task(TaskKind.ROUTE_CELL, request, None, self._max_seconds, **parts)
            return await self._see_through(Run(task, call.caller.name), call)

    @contextmanager
    def _admitted(self, call: Call, pool: Pool) -> Iterator[None]:
        if self.draining:
            raise passing(ErrorReason.SHUTTING_DOWN, "the server is shutting down")
        pool.check_room(call.caller.name)
        with self._calls.place(call.caller.name):
            self.under_way += 1
            try:
                yield
            finally:
                self.under_way -= 1

    async def _task(self, kind: TaskKind, call: Call) -> Task:
        request, most = await call.upload(), call.intake.max_message_bytes
        return Task(kind, request, self._caps, self._max_seconds, max_bytes=most)

    async def _check(self, task: Task, call: Call) -> Any:
        run = Run(task, call.caller.name)
        run.stop(f"not read within {_CHECK_SECONDS:g} seconds", after=_CHECK_SECONDS, grace=0)
        try:
            return await self._checkers.submit(run).result
        finally:
            run.abandon()

    async def _solve(self, kind: TaskKind, call: Call) -> bytes:
        with self._admitted(call, self._solvers):
            return await self._see_through(
                Run(await self._task(kind, call), call.caller.name), call
            )

    async def _see_through(self, run: Run, call: Call, tell: Teller | None = None) -> bytes:
        patience = None
        if (seconds := call.context.time_remaining()) is not None:
            # Time to audit and send the result; and, should the solver be late, its last design.
            margin = min(max(0.1 * seconds, 0.4), 0.4 * seconds, 15.0)
            run.stop(_AT_DEADLINE, after=seconds - margin)
            patience = seconds - margin / 3
        self._solvers.submit(run)
        try:
            async with asyncio.timeout(patience):
                await self._wait_for(run, call, tell)
            result: bytes = run.result.result()
        except TimeoutError:
            return _salvage(run, SolverLostError(ErrorReason.OUT_OF_TIME, _AT_DEADLINE))
        except SolverLostError as error:
            return _salvage(run, error)
        except StatusError as error:
            if error.reason is ErrorReason.OUT_OF_TIME and run.warning == SHUTTING_DOWN:
                # Another server can answer.
                raise passing(ErrorReason.SHUTTING_DOWN, error.message) from None
            raise
        finally:
            run.abandon()
        return result

    async def _wait_for(self, run: Run, call: Call, tell: Teller | None) -> None:
        if run.task.caps and await self._is_in_for_a_wait(run):
            # Nobody should wait an hour for a solver only to be told of a misspelt id.
            try:
                await self._check(replace(run.task, check_only=True), call)
            except StatusError as error:
                if error.reason in (ErrorReason.INVALID_INPUT, ErrorReason.REQUEST_TOO_LARGE):
                    raise
        while not run.result.done():
            if tell:
                await tell()
            await asyncio.wait([run.result], timeout=0.1 if tell else None)

    async def _is_in_for_a_wait(self, run: Run) -> bool:
        """Tell whether the line stands still or is long. A quick one is not worth a second read."""
        for _ in range(_MOST_LOOKS):
            begun = self._solvers.begun
            await asyncio.wait([run.result], timeout=_PATIENCE_SECONDS)
            if run.started_at is not None or run.result.done():
                return False
            if self._solvers.begun == begun:
                break
        return True

    async def _run_live(self, call: Call) -> None:
        with self._admitted(call, self._solvers):
            task = await self._task(TaskKind.OPEN_LIVE, call)
            if len(task.request) > SMALL_BYTES or is_compressed(task.request):
                opening = await self._check(task, call)  # parsed, it may be fifty times as large
            else:
                opening = live_opening(task.request, None)
            task = replace(task, kind=TaskKind[opening.step.upper()], live_step=opening.step)
            run = Run(task, call.caller.name)
            listening = asyncio.create_task(_listen_for_stop(call, run))
            try:
                result = await self._see_through(run, call, _teller(call, run, opening))
            finally:
                listening.cancel()
            response = api.RunLiveResponse()
            getattr(response, opening.step).MergeFromString(result)
            await call.write(response)


def _teller(call: Call, run: Run, opening: LiveOpening) -> Teller:
    """Return what sends a live call the news that it has not had."""
    told: dict[str, object] = {}

    async def tell() -> None:
        design, progress = run.design, run.progress
        if opening.send_designs and design is not told.get("design"):
            await call.write(
                api.RunLiveResponse(design=design_pb2.Design.FromString(design or b""))
            )
        if progress is not told.get("progress"):
            await call.write(api.RunLiveResponse(progress=to_message(progress)))
        told.update(design=design, progress=progress)

    return tell


async def _listen_for_stop(call: Call, run: Run) -> None:
    try:
        while (request := await call.follow_up(api.RunLiveRequest)) is not None:
            if not request.stop:
                raise invalid_argument(Problem("", "only stop may follow the first message"))
            run.stop()
    except StatusError as error:
        if error.reason is ErrorReason.TOO_MUCH_IN_FLIGHT:
            run.stop("stopped because the server ran short of memory")  # the fault may be another's
        else:
            run.settle(error=error)


def _salvage(run: Run, error: SolverLostError) -> bytes:
    """Answer a solve with what its solver had reported, or raise the error if that is nothing."""
    if run.design is None and run.warning == SHUTTING_DOWN:
        raise passing(ErrorReason.SHUTTING_DOWN, error.message)
    never_served = run.started_at is None and run.warning == _AT_DEADLINE
    out_of_time = error.reason is ErrorReason.OUT_OF_TIME and not never_served
    search = SEARCHES.get(run.task.kind)
    if search is None or not (run.design or out_of_time):
        raise error
    answers = [search.answer.FromString(run.design)] if run.design else []
    bound = run.progress.lower_bound if run.progress else None
    best = best_known(search.answer, *answers, lower_bound=bound)
    return bytes(search.respond(best, [error.message]).SerializeToString())
