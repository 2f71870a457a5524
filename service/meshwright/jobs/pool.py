"""A fixed number of warm child processes, and the runs that wait for one."""

import asyncio
import logging
import time
from collections import Counter
from dataclasses import dataclass

from meshwright.jobs import metrics
from meshwright.jobs.line import Line
from meshwright.jobs.run import STOP_GRACE_SECONDS, Run, SolverLostError
from meshwright.jobs.settings import MEBIBYTE
from meshwright.jobs.solver_process import SolverProcess
from meshwright.jobs.status import ErrorReason, passing
from meshwright.jobs.tasks import Due, Finished, Ready, Update

log = logging.getLogger(__name__)

_SUPERVISION_SECONDS = 0.05
_RESTART_SECONDS = 2.0
_SPARE_AFTER_SECONDS = 1.0
"""A caller who has waited this long with no child gets a spare. Short waits need none."""


@dataclass(frozen=True, slots=True)
class Sharing:
    """How callers share a pool. None means no limit.

    Attributes:
        max_waiting: The runs that may wait. A caller with less than its part of them gets in too.
        max_held: The children that one caller may hold at a time.
        spares: Further children, started at the first need, for callers who hold none.
    """

    max_waiting: int | None = None
    max_held: int | None = None
    spares: int = 0


class Pool:
    """Keeps `size` children alive, and gives each one run at a time."""

    def __init__(
        self, name: str, role: str, size: int, max_memory_mb: int, sharing: Sharing | None = None
    ) -> None:
        self.name, self.size = name, size
        self.warm = asyncio.Event()
        self.begun = 0
        """The number of runs that children have been given."""
        self._role, self._sharing = role, sharing or Sharing()
        self._max_bytes = max_memory_mb * MEBIBYTE
        self._ready: set[SolverProcess] = set()
        self._waiting = Line()
        self._spares_needed = asyncio.Event()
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
        events = [self.warm if index else after for index in range(self.size)]
        events += [self._spares_needed] * self._sharing.spares
        self._duties = [asyncio.create_task(self._keep(event)) for event in events]
        self._duties.append(asyncio.create_task(self._supervise()))

    def check_room(self, caller: str) -> None:
        """Refuse the caller if its next run could neither start nor wait."""
        places, waiting = self._sharing.max_waiting, len(self._waiting)
        if places is None or waiting < places + max(min(self.alive, self.size) - self.busy, 0):
            return
        if self._waiting.has_fair_share(caller, places):
            turn = self._typical_seconds * (waiting + 1) / self.size
            message = f"the server is busy, and {waiting} calls wait already"
            raise passing(ErrorReason.SERVER_BUSY, message, min(max(turn, 0.1), 30.0))

    def submit(self, run: Run) -> Run:
        """Queue the run, or refuse it at once if too many wait."""
        self.check_room(run.caller)
        self._waiting.add(run)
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
        while run := self._next():
            idle = next((solver for solver in self._ready if solver.run is None), None)
            if idle is None:
                if self.busy >= self.size:
                    self._spares_needed.set()
                return
            self._waiting.serve(run)
            if not self._lapsed(run):
                self.begun += 1
                idle.begin(run)

    def _next(self) -> Run | None:
        held = Counter(solver.run.caller for solver in self._ready if solver.run)
        if held.total() < self.size:
            most = self._sharing.max_held or self.size
            return self._waiting.first(held, lambda run: held[run.caller] < most)
        since = time.monotonic() - _SPARE_AFTER_SECONDS
        return self._waiting.first(
            held, lambda run: not held[run.caller] and run.created_at <= since
        )

    @staticmethod
    def _lapsed(run: Run) -> bool:
        if time.monotonic() >= run.stop_at:
            cause = f"{run.warning or 'stopped'} while it waited for a free solver"
            run.settle(error=SolverLostError(ErrorReason.OUT_OF_TIME, cause))
        return run.result.done()

    async def _supervise(self) -> None:
        while True:
            await asyncio.sleep(_SUPERVISION_SECONDS)
            for run in list(filter(self._lapsed, self._waiting)):
                self._waiting.remove(run)
            self._dispatch()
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
            if not self._ready:
                cause = "no solver process starts; the server's log has the details"
                for run in self._waiting:
                    run.settle(error=SolverLostError(ErrorReason.SOLVER_DIED, cause))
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
                        why = "replaced to free its memory"
                        solver.kill(SolverLostError(ErrorReason.SOLVER_DIED, why))
                        break
                self._dispatch()
        except asyncio.CancelledError:
            solver.kill(SolverLostError(ErrorReason.SHUTTING_DOWN, "the server is shutting down"))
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
