"""A process's part in the shared queue: it runs jobs, beats, and keeps the store in order."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from weakref import WeakValueDictionary

from sqlalchemy.exc import SQLAlchemyError

from meshwright.jobs import metrics
from meshwright.jobs.durable.attempt import HANDING_OVER, Attempt
from meshwright.jobs.durable.claims import Claim, Claims
from meshwright.jobs.durable.conclusion import conclude, unconcluded
from meshwright.jobs.durable.database import Database, describe, persistently
from meshwright.jobs.durable.description import NAME_PREFIX
from meshwright.jobs.durable.leases import Leases
from meshwright.jobs.durable.operations import expire
from meshwright.jobs.durable.queue import JobQueue, Ticket
from meshwright.jobs.durable.upgrade import upgrade
from meshwright.jobs.pool import Pool
from meshwright.jobs.settings import JobSettings
from meshwright.jobs.status import StatusError, internal

log = logging.getLogger(__name__)

DRAIN_GRACE_SECONDS = 2.0
_STORE_TIMEOUT_SECONDS = 5.0
_LOOK_SECONDS = 0.05


class Worker:
    """Takes a job whenever one of its solvers is free. With none, it only keeps order."""

    def __init__(self, database: Database, settings: JobSettings) -> None:
        self.name = database.process
        self.queue = JobQueue(database)
        self.pool = Pool("jobs", "solver", settings.job_solvers, settings.max_job_memory_mb)
        self.leases = Leases(database, self.queue, settings.lease_seconds)
        self._engine, self._settings = database.work, settings
        self._claims = Claims(database.work, self.queue)
        self._beat_seconds = min(1.0, settings.lease_seconds / 5)
        self._store_seen_at = -math.inf
        self._attempts: dict[Ticket, asyncio.Task[None]] = {}
        self._taking = asyncio.Lock()
        self._concluding: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._draining = False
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
        await asyncio.to_thread(self.queue.launch, self, takes_jobs=self.pool.size > 0)
        await persistently(upgrade, self._engine, self.queue)
        duties = self._beat, self._patrol, self._keep_order
        self._duties = [asyncio.create_task(duty()) for duty in duties]

    async def drain(self, seconds: float, hurry: asyncio.Event) -> None:
        """Take no more jobs, let those under way finish for `seconds`, and hand over the rest."""
        self._draining = True
        await wait_until(lambda: self._is_idle() or hurry.is_set(), seconds)

        def handed_over() -> bool:
            self.pool.stop_all(HANDING_OVER, DRAIN_GRACE_SECONDS)
            return self._is_idle()

        await wait_until(handed_over, DRAIN_GRACE_SECONDS + 1.5)
        for duty in self._duties:
            duty.cancel()
        await self.pool.close()
        with suppress(SQLAlchemyError, TimeoutError):
            await asyncio.wait_for(asyncio.to_thread(self.leases.leave), 1.0)

    async def conclude(self, operation: str) -> None:
        """Give the operation its result if it is due; failing that, housekeeping will."""
        # One at a time, or several children would assemble the same study.
        async with self._concluding.setdefault(operation, asyncio.Lock()):
            with suppress(StatusError):
                await conclude(self._engine, self._assembler, operation)

    async def take(self, ticket: Ticket) -> bool:
        """Start the attempt if it is still due. Return False if there is no solver for it."""
        async with self._taking:
            if not self._has_room():
                return False
            if claim := await persistently(self._claims.take, ticket):
                self._attempts[ticket] = asyncio.create_task(self._attempt(ticket, claim))
        return True

    async def hold(self, ticket: Ticket) -> None:
        """Wait for the attempt if it runs here. Otherwise it is over, or its worker is gone."""
        await (self._attempts.get(ticket) or self._follow_up(ticket))
        await self.conclude(ticket.operation)

    async def wait_for_room(self) -> None:
        """Return once a solver is free for another job."""
        while not self._has_room():
            if self._attempts:
                attempts = self._attempts.values()
                await asyncio.wait(attempts, timeout=_LOOK_SECONDS, return_when="FIRST_COMPLETED")
            else:
                await asyncio.sleep(_LOOK_SECONDS)

    def _solvers(self) -> int:
        return 0 if self._draining else self.pool.alive

    def _has_room(self) -> bool:
        return len(self._attempts) < self._solvers()

    def _is_idle(self) -> bool:
        return not self._attempts and not self._taking.locked()

    async def _attempt(self, ticket: Ticket, claim: Claim) -> None:
        try:
            await Attempt(self._claims, claim, self._settings).carry_out(self.pool)
        except Exception as error:
            log.exception("job failed", extra={"operation": NAME_PREFIX + claim.operation})
            fault = internal(f"the worker failed with {type(error).__name__}")
            await persistently(self._claims.finish, claim, claim.standing, "", fault)
        try:
            await self._follow_up(ticket)
        finally:
            del self._attempts[ticket]

    async def _follow_up(self, ticket: Ticket) -> None:
        await persistently(self._claims.follow_up, ticket)
        if self._assembler is self.pool:  # before the next job takes the solver, perhaps for a day
            await self.conclude(ticket.operation)

    async def _beat(self) -> None:
        # With a thread and a connection of its own, it waits for nothing else in this process.
        loop, thread = asyncio.get_running_loop(), ThreadPoolExecutor(1)
        while True:
            try:
                await loop.run_in_executor(thread, self.leases.beat, self._solvers())
                self._store_seen_at = time.monotonic()
            except Exception as error:
                if self.store_is_up:
                    log.error("store failed", extra={"cause": describe(error)})
                self._store_seen_at = -math.inf
            await asyncio.sleep(self._beat_seconds)

    async def _patrol(self) -> None:
        while True:
            await asyncio.sleep(self._beat_seconds)
            if not self.store_is_up:
                self.leases.lose_sight()
                continue
            try:
                await asyncio.to_thread(self.leases.patrol)
            except Exception as error:
                log.warning("patrol failed", extra={"cause": describe(error)})

    async def _keep_order(self) -> None:
        keep_seconds = self._settings.keep_days * 86400
        while True:
            try:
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
