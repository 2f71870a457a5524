"""Heartbeats, and taking jobs back from workers that have fallen silent.

Silence is a counter that has not moved, timed by the observer, so no two clocks need agree.
"""

import logging
import time
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

import sqlalchemy as sa

from meshwright.jobs import metrics
from meshwright.jobs.durable.database import Database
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

    def __init__(self, database: Database, queue: JobQueue, lease_seconds: float) -> None:
        self.store_solvers = 0
        self._database, self._queue, self._lease_seconds = database, queue, lease_seconds
        # A data folder is locked to one process, so any other that it names is dead.
        patience = lease_seconds if database.is_shared else 0
        self._silent: Stillness[tuple[str, int | None]] = Stillness(patience)
        self._unstarted: Stillness[str] = Stillness(lease_seconds)

    def beat(self, solvers: int) -> None:
        """Show that this process lives, with so many solvers for jobs."""
        me = self._database.process
        with self._database.heartbeat.begin() as connection:
            again = workers.update().where(workers.c.id == me)
            again = again.values(beat=workers.c.beat + 1, solvers=solvers)
            if not connection.execute(again).rowcount:
                connection.execute(workers.insert(), {"id": me, "beat": 0, "solvers": solvers})

    def patrol(self) -> None:
        """Take back what the silent hold, and our own workflows that do not run."""
        me, began, held = self._database.process, time.monotonic(), self._queue.held()
        with self._database.work.connect() as connection:
            known = {row.id: row for row in connection.execute(workers.select())}
            unfinished = connection.scalar(sa.select(sa.func.count()).where(~jobs.c.done)) or 0
        now = time.monotonic()
        if now - began > self._lease_seconds / 2:
            return  # this process stood still, and what it read says nothing of the others
        attempts = [each.worker for each in held if each.is_attempt]
        metrics.JOBS.labels("running").set(len(attempts))
        metrics.JOBS.labels("queued").set(max(unfinished - len(attempts), 0))

        others = {*known, *(each.worker for each in held)} - {me}
        beats = [(worker, known[worker].beat if worker in known else None) for worker in others]
        silent = [worker for worker, _ in self._silent.look(beats, now)]
        if silent:
            self._database.disconnect(silent)
            self._take_off(silent)
            recovered = sum(worker in silent for worker in attempts)
            metrics.JOBS_RECOVERED.inc(recovered)
            log.warning("workers fell silent", extra={"workers": silent, "requeued": recovered})
        self.store_solvers = sum(row.solvers for row in known.values() if row.id not in silent)
        metrics.STORE_SOLVERS.set(self.store_solvers)

        # If the database fails just as it hands a workflow out, nobody may hear of it.
        idle = {each.workflow for each in held if each.worker == me} - self._queue.under_way
        if unstarted := self._unstarted.look(idle, now):
            self._queue.put_back(unstarted)

    def lose_sight(self) -> None:
        """Start all timing anew: while the store is down, nobody can beat."""
        self._silent.look([], time.monotonic())

    def leave(self) -> None:
        """Take this process off the list."""
        self._take_off([self._database.process])

    def _take_off(self, gone: list[str]) -> None:
        self._queue.recover(gone)
        with self._database.work.begin() as connection:
            connection.execute(workers.delete().where(workers.c.id.in_(gone)))
