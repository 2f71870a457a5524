"""A fixed number of warm child processes, and the runs that wait for one."""

import asyncio
import logging
import time
from collections import deque

from google.rpc import code_pb2

from meshwright.jobs import metrics
from meshwright.jobs.run import STOP_GRACE_SECONDS, Run, SolverLostError
from meshwright.jobs.settings import MEBIBYTE
from meshwright.jobs.solver_process import SolverProcess
from meshwright.jobs.status import exhausted
from meshwright.jobs.tasks import Due, Finished, Ready, Update

log = logging.getLogger(__name__)

_SUPERVISION_SECONDS = 0.05
_RESTART_SECONDS = 2.0


class Pool:
    """Keeps `size` children alive, and gives each one run at a time, first come first served."""

    def __init__(
        self, name: str, role: str, size: int, max_memory_mb: int, max_waiting: int | None = None
    ) -> None:
        self.name, self.size = name, size
        self.warm = asyncio.Event()
        self._role, self._max_waiting = role, max_waiting
        self._max_bytes = max_memory_mb * MEBIBYTE
        self._ready: set[SolverProcess] = set()
        self._waiting: deque[Run] = deque()
        self._duties: list[asyncio.Task[None]] = []
        self._typical_seconds = 1.0
        metrics.SOLVERS.labels(name, "busy").set_function(lambda: self.busy)
        metrics.SOLVERS.labels(name, "idle").set_function(lambda: self.alive - self.busy)
        metrics.WAITING.labels(name).set_function(lambda: len(self._waiting))

    @property
    def alive(self) -> int:
        """The number of children that are warmed up."""
        return len(self._ready)

    @property
    def busy(self) -> int:
        """The number of children at work."""
        return sum(solver.run is not None for solver in tuple(self._ready))

    def start(self, after: asyncio.Event | None = None) -> None:
        """Start the children. All but one wait for that one, so the kernels compile only once."""
        self._duties = [asyncio.create_task(self._supervise())]
        for index in range(self.size):
            self._duties.append(asyncio.create_task(self._keep(self.warm if index else after)))

    def submit(self, run: Run) -> Run:
        """Queue the run, or refuse it at once if too many wait."""
        idle = self.alive - self.busy
        if self._max_waiting is not None and len(self._waiting) >= self._max_waiting + idle:
            turn = self._typical_seconds * (len(self._waiting) + 1) / self.size
            raise exhausted(
                f"the server is busy, and {len(self._waiting)} calls wait already",
                retry_seconds=min(max(turn, 0.1), 30.0),
            )
        self._waiting.append(run)
        self._dispatch()
        return run

    def stop_all(self, warning: str, grace: float) -> None:
        """End every run: those under way with their best result, and the others at once."""
        for run in [*self._waiting, *(solver.run for solver in self._ready if solver.run)]:
            run.stop(warning, grace=grace)

    async def close(self) -> None:
        """Kill the children, and wait until they are gone."""
        for duty in self._duties:
            duty.cancel()
        await asyncio.gather(*self._duties, return_exceptions=True)

    def _dispatch(self) -> None:
        for solver in self._ready:
            while solver.run is None and self._waiting:
                run = self._waiting.popleft()
                if not self._lapsed(run):
                    solver.begin(run)

    @staticmethod
    def _lapsed(run: Run) -> bool:
        if time.monotonic() >= run.stop_at:
            cause = f"{run.warning or 'stopped'} while it waited for a free solver"
            run.settle(error=SolverLostError(code_pb2.DEADLINE_EXCEEDED, cause))
        return run.result.done()

    async def _supervise(self) -> None:
        while True:
            await asyncio.sleep(_SUPERVISION_SECONDS)
            self._waiting = deque(run for run in self._waiting if not self._lapsed(run))
            for solver in self._ready:
                solver.supervise(self._max_bytes)

    async def _keep(self, after: asyncio.Event | None) -> None:
        if after is not None:
            await after.wait()
        while True:
            try:
                if await self._serve(await SolverProcess.start(self._role)):
                    continue
            except OSError as error:
                log.error("cannot start a process", extra={"pool": self.name, "cause": str(error)})
            while self._waiting and not self._ready:
                cause = "no solver process starts; the server's log has the details"
                self._waiting.popleft().settle(error=SolverLostError(code_pb2.UNAVAILABLE, cause))
            await asyncio.sleep(_RESTART_SECONDS)

    async def _serve(self, solver: SolverProcess) -> bool:
        """Use the child for as long as it lives, and tell whether it ever became ready."""
        bloated = None
        try:
            async for frame in solver.frames():
                if isinstance(frame, Ready):
                    # What one task leaves behind must not eat up the next one's allowance.
                    bloated = (solver.resident_bytes() + self._max_bytes) // 2
                    self._ready.add(solver)
                    self.warm.set()
                    log.info("solver ready", extra={"pool": self.name, "solver": solver.pid})
                elif solver.run is not None:
                    self._hear(solver, solver.run, frame)
                    if bloated and solver.run is None and solver.resident_bytes() > bloated:
                        solver.kill(SolverLostError(code_pb2.OK, "replaced to free its memory"))
                        break
                self._dispatch()
        except asyncio.CancelledError:
            solver.kill(SolverLostError(code_pb2.UNAVAILABLE, "the server is shutting down"))
            raise
        finally:
            self._ready.discard(solver)
            cause = await solver.bury()
            facts = {"pool": self.name, "solver": solver.pid, "cause": cause.message}
            lost = solver.run is not None or bloated is None
            log.log(logging.WARNING if lost else logging.INFO, "solver ended", extra=facts)
            metrics.SOLVER_EXITS.labels(self.name).inc()
            if solver.run is not None:
                solver.run.settle(error=cause)
        return bloated is not None

    def _hear(self, solver: SolverProcess, run: Run, frame: object) -> None:
        if isinstance(frame, Update):
            run.progress, run.design = frame.progress or run.progress, frame.design or run.design
        elif isinstance(frame, Due):
            run.stop(after=1.05 * frame.seconds + 1, grace=STOP_GRACE_SECONDS)
        elif isinstance(frame, Finished):
            if frame.traceback:
                log.error("task failed", extra={"pool": self.name, "traceback": frame.traceback})
            metrics.TASK_SECONDS.labels(self.name, run.task.kind.name.lower()).observe(run.seconds)
            self._typical_seconds += 0.2 * (run.seconds - self._typical_seconds)
            solver.run = None
            run.settle(frame.result, frame.error)
