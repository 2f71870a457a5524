"""A process's part in the shared queue: it runs jobs, beats, and keeps the store in order."""

import asyncio
import contextvars
import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress

import sqlalchemy as sa
from dbos import DBOS
from sqlalchemy.exc import SQLAlchemyError

from meshwright.jobs import metrics
from meshwright.jobs.durable.attempt import HANDING_OVER, Attempt
from meshwright.jobs.durable.claims import Claims
from meshwright.jobs.durable.conclusion import cancelled, conclude, cut_off, unconcluded
from meshwright.jobs.durable.database import describe, persistently
from meshwright.jobs.durable.leases import Leases, Stillness
from meshwright.jobs.durable.operations import NAME_PREFIX, expire
from meshwright.jobs.durable.queue import JobQueue
from meshwright.jobs.pool import Pool
from meshwright.jobs.run import STOP_GRACE_SECONDS
from meshwright.jobs.settings import JobSettings
from meshwright.jobs.status import StatusError, internal

log = logging.getLogger(__name__)

DRAIN_GRACE_SECONDS = 2.0
_STORE_TIMEOUT_SECONDS = 5.0


class Worker:
    """Takes a job whenever one of its solvers is free. With none, it only keeps order."""

    def __init__(self, engine: sa.Engine, settings: JobSettings) -> None:
        self.queue = JobQueue(engine)
        self.pool = Pool("jobs", "solver", settings.job_solvers, settings.max_job_memory_mb)
        self.leases = Leases(engine, self.queue, settings.lease_seconds)
        self._engine, self._settings = engine, settings
        self._claims = Claims(engine, self.queue)
        self._beat_seconds = min(1.0, settings.lease_seconds / 5)
        self._store_seen_at = -math.inf
        self._workflows: set[str] = set()
        self._draining = False
        self._loop = asyncio.get_running_loop()
        self._duties: list[asyncio.Task[None]] = []
        metrics.STORE_UP.set_function(lambda: self.store_is_up)

    @property
    def store_is_up(self) -> bool:
        """Whether the latest heartbeat was written, and not long ago."""
        return time.monotonic() - self._store_seen_at < _STORE_TIMEOUT_SECONDS

    @property
    def is_healthy(self) -> bool:
        """Whether it can store, and solve if it is meant to."""
        solving = self.pool.alive > 0 or self.pool.size == 0
        return self.store_is_up and solving and not self._draining

    async def start(self, assembler: Pool, after: asyncio.Event | None = None) -> None:
        """Join the queue. `assembler` concludes studies, and `after` holds back the solvers."""
        self._assembler = assembler
        self.pool.start(after)
        run_job = self._run_workflow if self.pool.size else None
        await asyncio.to_thread(self.queue.launch, run_job, self._room)
        self._duties = [asyncio.create_task(duty()) for duty in (self._beat, self._keep_order)]

    async def drain(self, seconds: float, hurry: asyncio.Event) -> None:
        """Take no more jobs, let those under way finish for `seconds`, and hand over the rest."""
        self._draining = True
        await wait_until(lambda: not self.queue.running or hurry.is_set(), seconds)

        def handed_over() -> bool:
            self.pool.stop_all(HANDING_OVER, DRAIN_GRACE_SECONDS)
            return not self.queue.running

        await wait_until(handed_over, DRAIN_GRACE_SECONDS + 1.5)
        for duty in self._duties:
            duty.cancel()
        await self.pool.close()
        with suppress(SQLAlchemyError, TimeoutError):
            await asyncio.wait_for(asyncio.to_thread(self.leases.leave), 1.0)

    async def conclude(self, operation: str) -> None:
        """Give the operation its result if it is due; failing that, housekeeping will."""
        with suppress(StatusError):
            await conclude(self._engine, self._assembler, operation)

    def _room(self) -> int:
        return 0 if self._draining else self.pool.alive

    def _run_workflow(self, operation: str, position: int) -> None:
        workflow = DBOS.workflow_id or ""
        self._workflows.add(workflow)
        try:
            job = self._run_job(operation, position)
            # A context of its own keeps our database calls from counting as the workflow's steps.
            contextvars.Context().run(asyncio.run_coroutine_threadsafe, job, self._loop).result()
        finally:
            self._workflows.discard(workflow)

    async def _run_job(self, operation: str, position: int) -> None:
        while claim := await persistently(self._claims.take, operation, position):
            try:
                if not await Attempt(self._claims, claim, self._settings).carry_out(self.pool):
                    break
            except Exception as error:
                # DBOS would end the workflow, and nobody would ever take the job up again.
                log.exception("job failed", extra={"operation": NAME_PREFIX + operation})
                fault = internal(f"the worker failed with {type(error).__name__}")
                await persistently(self._claims.finish, claim, claim.standing, "", fault)
        await self.conclude(operation)

    async def _beat(self) -> None:
        while True:
            try:
                await asyncio.to_thread(self.leases.beat, self._room())
                self._store_seen_at = time.monotonic()
                await asyncio.to_thread(self.leases.patrol, self._workflows)
            except Exception as error:
                if self.store_is_up:
                    log.error("store failed", extra={"cause": describe(error)})
                self._store_seen_at = -math.inf
                self.leases.lose_sight()
            await asyncio.sleep(self._beat_seconds)

    async def _keep_order(self) -> None:
        keep_seconds = self._settings.keep_days * 86400
        # A cancelled job whose worker has died must not wait in the queue just to be ended.
        unheeded: Stillness[str] = Stillness(STOP_GRACE_SECONDS + 2)
        while True:
            try:
                ending = await asyncio.to_thread(cancelled, self._engine)
                for operation in unheeded.look(ending, time.monotonic()):
                    await asyncio.to_thread(cut_off, self._engine, operation)
                for operation in await asyncio.to_thread(unconcluded, self._engine):
                    await self.conclude(operation)
                if expired := await asyncio.to_thread(expire, self._engine, keep_seconds):
                    log.info("operations expired", extra={"count": expired})
                await asyncio.to_thread(self.queue.forget_ended)
            except Exception as error:
                log.warning("housekeeping failed", extra={"cause": describe(error)})
            await asyncio.sleep(self._settings.lease_seconds)


async def wait_until(condition: Callable[[], bool], seconds: float) -> None:
    """Return once the condition holds, or after `seconds`."""
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        await asyncio.sleep(0.02)
