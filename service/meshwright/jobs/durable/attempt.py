"""One attempt at a job: run it on a solver, keep the store up to date, and record how it ended."""

import asyncio
import logging
import time
from dataclasses import replace
from typing import Any

from sqlalchemy.exc import SQLAlchemyError

from meshwright.jobs import metrics
from meshwright.jobs.durable.claims import Claim, Claims, Standing
from meshwright.jobs.durable.database import describe, persistently
from meshwright.jobs.durable.description import NAME_PREFIX
from meshwright.jobs.kinds import SEARCHES
from meshwright.jobs.pool import Pool
from meshwright.jobs.run import Run, SolverCrashedError, SolverLostError
from meshwright.jobs.salvage import FOUND, PROVEN, best_known
from meshwright.jobs.settings import JobSettings
from meshwright.jobs.status import ErrorReason, StatusError
from meshwright.jobs.tasks import Task, TaskKind
from meshwright.v1 import design_pb2

log = logging.getLogger(__name__)

HANDING_OVER = "the worker is shutting down"
"""Stop a job's run with this warning to have it put back into the queue."""

_LOOK_SECONDS = 0.25
_QUIET_SECONDS = 5.0


class Attempt:
    """Sees one claim through. A job that it leaves unfinished is queued again."""

    def __init__(self, claims: Claims, claim: Claim, settings: JobSettings) -> None:
        self._claims, self._claim, self._settings = claims, claim, settings
        self._search = SEARCHES[claim.task]
        self._standing = self._stored = claim.standing
        self._stored_at = time.monotonic()
        self._seen_design: bytes | None = None

    async def carry_out(self, pool: Pool) -> None:
        """Work on the job."""
        claim = self._claim
        if claim.cancelled:
            await self._finish()
        elif claim.crashes >= self._settings.max_attempts:
            cause = f"given up after {claim.crashes} crashes of its solver or worker"
            await self._fail(SolverLostError(ErrorReason.TOO_MANY_CRASHES, cause))
        else:
            self._log("job started", attempt=claim.number, from_cost=self._standing.cost)
            run = pool.submit(Run(self._task()))
            try:
                await self._see_through(run)
            finally:
                run.abandon()

    def _task(self) -> Task:
        claim, design = self._claim, self._standing.design
        return Task(
            claim.task,
            claim.request,
            caps=None,
            max_seconds=self._settings.max_job_seconds,
            position=claim.position,
            seconds_spent=claim.standing.seconds,
            designs=(design,) if design else (),
        )

    async def _see_through(self, run: Run) -> None:
        while not (await asyncio.wait([run.result], timeout=_LOOK_SECONDS))[0]:
            self._absorb(run)
            if not await self._keep_in_touch(run):
                self._ended("superseded")
                return
        self._absorb(run)
        try:
            response = self._search.response.FromString(run.result.result())
            is_proven = self._merge(getattr(response, self._search.field))
        except SolverLostError as error:
            await self._survive(run, error)
        except StatusError as error:
            await self._fail(error)
        else:
            if is_proven:
                await self._finish()
            elif run.warning == HANDING_OVER:
                await self._hand_over()
            else:
                await self._finish("; ".join(response.warnings))

    async def _survive(self, run: Run, error: SolverLostError) -> None:
        """Deal with a run that got no answer."""
        had_no_solver = error.reason in (ErrorReason.SOLVER_DIED, ErrorReason.SHUTTING_DOWN)
        if isinstance(error, SolverCrashedError):
            await persistently(self._claims.report, self._claim, self._unstored())
            self._ended("crashed", cause=error.message)
        elif run.warning == HANDING_OVER or had_no_solver:
            await self._hand_over()
        elif error.reason is ErrorReason.OUT_OF_TIME:
            await self._finish(run.warning)  # out of time, or cancelled, is a result
        else:
            await self._fail(error)

    async def _keep_in_touch(self, run: Run) -> bool:
        """Store what is new and learn of a cancellation; tell whether the claim still holds."""
        standing = self._standing
        improved = replace(standing, seconds=0) != replace(self._stored, seconds=0)
        try:
            if improved or time.monotonic() - self._stored_at > _QUIET_SECONDS:
                await asyncio.to_thread(self._claims.report, self._claim, self._unstored())
                self._stored, self._stored_at = standing, time.monotonic()
            cancelled = await asyncio.to_thread(self._claims.is_cancelled, self._claim)
        except SQLAlchemyError as error:
            log.debug("store failed; solving on", extra={"cause": describe(error)})
            return True
        if cancelled:
            run.stop()
        return cancelled is not None

    def _absorb(self, run: Run) -> None:
        bounds = [self._standing.lower_bound, run.progress.lower_bound if run.progress else None]
        self._standing = replace(
            self._standing,
            seconds=self._claim.standing.seconds + run.seconds,
            lower_bound=max((bound for bound in bounds if bound is not None), default=None),
        )
        if run.design is not None and run.design is not self._seen_design:
            self._seen_design = run.design
            design = self._search.answer.FromString(run.design)
            if self._standing.cost is None or design.cost < self._standing.cost:
                self._standing = replace(self._standing, cost=design.cost, design=run.design)

    def _merge(self, final: Any) -> bool:
        """Take the solver's answer, unless one before was cheaper. Tell whether it is proven."""
        answers, standing, kind = [final], self._standing, self._search.answer
        if standing.design and final.status != design_pb2.STATUS_OPTIMAL:
            answers.append(kind.FromString(standing.design))
        best = best_known(kind, *answers, lower_bound=standing.lower_bound)
        routed = None
        if self._claim.task is TaskKind.SOLVE_CELL and best is final:
            routed = best.SerializeToString()
            for paths in "working", "failures", "matrices":
                best.ClearField(paths)
        self._standing = Standing(
            standing.seconds,
            best.cost if best.status in FOUND else None,
            best.lower_bound if best.HasField("lower_bound") else None,
            best.SerializeToString(),
            routed,
        )
        return best.status in PROVEN

    def _unstored(self) -> Standing:
        """Return the standing, without the design if the store has that already."""
        is_new = self._standing.design is not self._stored.design
        return self._standing if is_new else replace(self._standing, design=None)

    async def _hand_over(self) -> None:
        if self._standing.cost is None:
            self._standing = replace(self._standing, design=self._stored.design)  # none to resume
        await persistently(self._claims.let_go, self._claim, self._unstored())
        self._ended("handed_over", cost=self._standing.cost)

    async def _fail(self, error: StatusError) -> None:
        """End with the best design and a warning, unless there is none or we were at fault."""
        if self._standing.cost is not None and error.reason is not ErrorReason.INTERNAL_FAULT:
            await self._finish(error.message)
        else:
            await persistently(self._claims.finish, self._claim, self._unstored(), "", error)
            self._ended("failed", cause=error.message)

    async def _finish(self, warning: str = "") -> None:
        await persistently(self._claims.finish, self._claim, self._unstored(), warning, None)
        self._ended("done", cost=self._standing.cost, warning=warning or None)

    def _ended(self, outcome: str, **facts: object) -> None:
        metrics.JOBS_ENDED.labels(outcome).inc()
        self._log("job ended", outcome=outcome, seconds=round(self._standing.seconds, 3), **facts)

    def _log(self, event: str, **facts: object) -> None:
        job = {"operation": NAME_PREFIX + self._claim.operation, "position": self._claim.position}
        log.info(event, extra=job | facts)
