"""Heartbeats, and taking jobs back from workers that have fallen silent.

Silence is a counter that has not moved, timed by the observer, so no two clocks need agree.
"""

import logging
import time
from collections.abc import Container, Hashable, Iterable
from typing import Generic, TypeVar

import sqlalchemy as sa

from meshwright.jobs import metrics
from meshwright.jobs.durable.queue import JobQueue
from meshwright.jobs.durable.tables import jobs, workers

log = logging.getLogger(__name__)

K = TypeVar("K", bound=Hashable)


class Stillness(Generic[K]):
    """Tells which things have been there at every look for some time."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._since: dict[K, float] = {}

    def look(self, present: Iterable[K], now: float) -> list[K]:
        """Note what is there now, and return what has been there for long enough."""
        self._since = {thing: self._since.get(thing, now) for thing in present}
        return [thing for thing, since in self._since.items() if now - since >= self._seconds]


class Leases:
    """This process's heartbeat, and its watch over the others'. Its methods block."""

    def __init__(self, engine: sa.Engine, queue: JobQueue, lease_seconds: float) -> None:
        self.store_solvers = 0
        self._engine, self._queue = engine, queue
        # A data folder is locked to one process, so any other that it names is dead.
        alone = engine.dialect.name == "sqlite"
        self._silent: Stillness[tuple[str, int | None]] = Stillness(0 if alone else lease_seconds)
        self._unstarted: Stillness[str] = Stillness(lease_seconds)

    def beat(self, solvers: int) -> None:
        """Show that this process lives, with so many solvers for jobs."""
        me = self._queue.worker_id
        with self._engine.begin() as connection:
            again = workers.update().where(workers.c.id == me)
            again = again.values(beat=workers.c.beat + 1, solvers=solvers)
            if not connection.execute(again).rowcount:
                connection.execute(workers.insert(), {"id": me, "beat": 0, "solvers": solvers})

    def patrol(self, working_on: Container[str]) -> None:
        """Queue again what the silent hold, and our own workflows that are not in `working_on`."""
        me, holders = self._queue.worker_id, self._queue.holders()
        with self._engine.connect() as connection:
            known = {row.id: row for row in connection.execute(workers.select())}
            unfinished = sa.select(jobs.c.running, sa.func.count()).where(~jobs.c.done)
            counts = {row[0]: row[1] for row in connection.execute(unfinished.group_by("running"))}
        metrics.JOBS.labels("running").set(counts.get(True, 0))
        metrics.JOBS.labels("queued").set(counts.get(False, 0))

        others = {*known, *holders.values()} - {me}
        beats = [(worker, known[worker].beat if worker in known else None) for worker in others]
        silent = [worker for worker, _ in self._silent.look(beats, time.monotonic())]
        if silent:
            recovered = self._queue.recover(silent)
            metrics.JOBS_RECOVERED.inc(recovered)
            log.warning("workers fell silent", extra={"workers": silent, "requeued": recovered})
            self._remove(silent)
        self.store_solvers = sum(row.solvers for row in known.values() if row.id not in silent)
        metrics.STORE_SOLVERS.set(self.store_solvers)

        # If the database fails just as it hands a workflow out, nobody may hear of it.
        idle = [key for key, worker in holders.items() if worker == me and key not in working_on]
        if unstarted := self._unstarted.look(idle, time.monotonic()):
            self._queue.requeue(unstarted)

    def lose_sight(self) -> None:
        """Start all timing anew: while the store is down, nobody can beat."""
        self._silent.look([], time.monotonic())

    def leave(self) -> None:
        """Take this process off the list."""
        self._remove([self._queue.worker_id])

    def _remove(self, gone: list[str]) -> None:
        with self._engine.begin() as connection:
            connection.execute(workers.delete().where(workers.c.id.in_(gone)))
