"""When to stop, in a form that compiled code can poll; and where the time went."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from meshwright.accounting.statistics import Statistics
from meshwright.model.errors import SolverFaultError
from meshwright.model.progress import Monitor

_POLL_SECONDS = 0.02


class OutOfTimeError(SolverFaultError):
    """A time limit or a stop came before the answer."""

    def __init__(self, message: str = "the evaluation was stopped before its verdict") -> None:
        super().__init__(message)


class Clock:
    """Raises `flag` at the time limit, when the monitor says stop, or on `halt`.

    Use it as a context manager: a thread keeps the watch while kernels and SCIP run.
    """

    def __init__(self, time_limit: float | None = None, monitor: Monitor | None = None) -> None:
        self.flag = np.zeros(1, np.bool_)
        self.time_limit = time_limit
        self.reserve = 0.0
        """Seconds to stop early by, for work that must follow."""
        self.statistics = Statistics()
        self._interrupts: list[Callable[[], None]] = []
        self._lock = threading.Lock()
        self._monitor = monitor or Monitor()
        self._started = time.monotonic()
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._watcher.join()

    @property
    def seconds(self) -> float:
        """The time since the clock was made."""
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float | None:
        """The time until work should end; None without a limit."""
        return None if self.time_limit is None else self.time_limit - self.seconds - self.reserve

    @property
    def stopped(self) -> bool:
        """Whether work should end."""
        left = self.seconds_left
        if (left is not None and left <= 0) or self._monitor.stop.is_set():
            self.halt()
        return bool(self.flag[0])

    def halt(self) -> None:
        """End the work."""
        self.flag[0] = True

    @contextmanager
    def interrupting(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Within the block, call `interrupt` again and again once stopped: SCIP may miss one."""
        with self._lock:
            self._interrupts.append(interrupt)
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.remove(interrupt)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the time of a block, summed over threads, to the statistics and the monitor."""
        began, seconds = time.monotonic(), self._monitor.phase_seconds
        try:
            yield
        finally:
            spent = time.monotonic() - began
            seconds[name] = seconds.get(name, 0.0) + spent
            self.statistics.book(name, spent)

    def _watch(self) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            with self._lock:
                for interrupt in self._interrupts if self.stopped else ():
                    interrupt()
