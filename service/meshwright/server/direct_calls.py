"""The calls that go straight to a local pool, and store nothing."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from typing import Any

from google.rpc import code_pb2

from meshwright.formats.messages import to_message
from meshwright.jobs.pool import Pool
from meshwright.jobs.run import Run, SolverLostError
from meshwright.jobs.salvage import best_known
from meshwright.jobs.settings import RequestCaps
from meshwright.jobs.status import StatusError, invalid_argument, unavailable
from meshwright.jobs.tasks import Task, TaskKind
from meshwright.model.errors import Problem
from meshwright.server.calls import Call, Handler, parse
from meshwright.v1 import design_pb2
from meshwright.v1 import planner_service_pb2 as api

SHUTTING_DOWN = "stopped because the server is shutting down"

_AT_DEADLINE = "stopped just before the call's deadline"
_CHECK_SECONDS = 120.0
_PATIENCE_SECONDS = 0.25


class DirectCalls:
    """Solves go to the solvers. Light work goes to the checkers, so no solve holds it up."""

    def __init__(
        self, solvers: Pool, checkers: Pool, caps: RequestCaps, max_seconds: float
    ) -> None:
        self.draining = False
        self.under_way = 0
        self._solvers, self._checkers = solvers, checkers
        self._caps, self._max_seconds = caps, max_seconds

    def handlers(self) -> dict[str, Handler]:
        """Return the handlers by the names of their methods."""
        return {
            "Solve": lambda request, call: self._solve(self._run(TaskKind.SOLVE, request), call),
            "Evaluate": lambda request, call: self._solve(
                self._run(TaskKind.EVALUATE, request), call
            ),
            "Compare": lambda request, call: self._solve(
                self._run(TaskKind.COMPARE, request), call
            ),
            "ValidateInstance": lambda request, _: self.check(TaskKind.VALIDATE, request),
            "ImportInstance": lambda request, _: self.check(TaskKind.IMPORT, request),
            "RunLive": self._run_live,
        }

    async def check(self, kind: TaskKind, request: bytes) -> Any:
        """Return the result of a task that needs no solver."""
        return await self._check(self._run(kind, request))

    def _run(self, kind: TaskKind, request: bytes) -> Run:
        if self.draining:
            raise unavailable("the server is shutting down")
        return Run(Task(kind, request, self._caps, self._max_seconds))

    async def _check(self, run: Run) -> Any:
        run.stop(f"not read within {_CHECK_SECONDS:g} seconds", after=_CHECK_SECONDS, grace=0)
        self.under_way += 1
        try:
            return await self._checkers.submit(run).result
        finally:
            self.under_way -= 1
            run.abandon()

    async def _solve(
        self, run: Run, call: Call, tell: Callable[[], Awaitable[None]] | None = None
    ) -> bytes:
        patience = None
        if (seconds := call.context.time_remaining()) is not None:
            # Time to audit and send the result; and, should the solver be late, its last design.
            margin = min(max(0.1 * seconds, 0.4), 0.4 * seconds, 15.0)
            run.stop(_AT_DEADLINE, after=seconds - margin)
            patience = seconds - margin / 3
        self._solvers.submit(run)
        self.under_way += 1
        try:
            async with asyncio.timeout(patience):
                await self._wait_for(run, tell)
            result: bytes = run.result.result()
        except TimeoutError:
            return _salvage(run, SolverLostError(code_pb2.DEADLINE_EXCEEDED, _AT_DEADLINE))
        except SolverLostError as error:
            return _salvage(run, error)
        except StatusError as error:
            if error.code == code_pb2.DEADLINE_EXCEEDED and run.warning == SHUTTING_DOWN:
                raise unavailable(error.message) from None  # another server can answer
            raise
        finally:
            self.under_way -= 1
            run.abandon()
        return result

    async def _wait_for(self, run: Run, tell: Callable[[], Awaitable[None]] | None) -> None:
        await asyncio.wait([run.result], timeout=_PATIENCE_SECONDS)
        if run.started_at is None and not run.result.done():
            # Nobody should wait an hour for a solver only to be told of a misspelt id.
            try:
                await self._check(Run(replace(run.task, check_only=True)))
            except StatusError as error:
                if error.code == code_pb2.INVALID_ARGUMENT:
                    raise
        while not run.result.done():
            if tell:
                await tell()
            await asyncio.wait([run.result], timeout=0.1 if tell else None)

    async def _run_live(self, requests: AsyncIterator[bytes], call: Call) -> None:
        first = parse(await anext(requests, b""), api.RunLiveRequest)
        step = first.WhichOneof("step")
        if step not in ("solve", "compare"):
            raise invalid_argument(Problem("", "the first message must hold solve or compare"))
        if first.send_designs and step != "solve":
            raise invalid_argument(Problem("send_designs", "goes with solve only"))
        run = self._run(TaskKind[step.upper()], getattr(first, step).SerializeToString())
        told: dict[str, object] = {}

        async def tell() -> None:
            design, progress = run.design, run.progress
            if first.send_designs and design is not told.get("design"):
                await _write(call, design=design_pb2.Design.FromString(design or b""))
            if progress is not told.get("progress"):
                await _write(call, progress=to_message(progress))
            told.update(design=design, progress=progress)

        listening = asyncio.create_task(_listen_for_stop(requests, run))
        try:
            result = await self._solve(run, call, tell)
        finally:
            listening.cancel()
        response = api.RunLiveResponse()
        getattr(response, step).MergeFromString(result)
        await call.context.write(response.SerializeToString())


async def _listen_for_stop(requests: AsyncIterator[bytes], run: Run) -> None:
    try:
        async for request in requests:
            if not parse(request, api.RunLiveRequest).stop:
                raise invalid_argument(Problem("", "only stop may follow the first message"))
            run.stop()
    except StatusError as error:
        run.settle(error=error)


async def _write(call: Call, **news: Any) -> None:
    await call.context.write(api.RunLiveResponse(**news).SerializeToString())


def _salvage(run: Run, error: SolverLostError) -> bytes:
    """Answer a solve with what its solver had reported, or raise the error if that is nothing."""
    if run.design is None and run.warning == SHUTTING_DOWN:
        raise unavailable(error.message)
    never_served = run.started_at is None and run.warning == _AT_DEADLINE
    out_of_time = error.code == code_pb2.DEADLINE_EXCEEDED and not never_served
    if run.task.kind is not TaskKind.SOLVE or not (run.design or out_of_time):
        raise error
    designs = [design_pb2.Design.FromString(run.design)] if run.design else []
    design = best_known(*designs, lower_bound=run.progress.lower_bound if run.progress else None)
    return api.SolveResponse(design=design, warnings=[error.message]).SerializeToString()
