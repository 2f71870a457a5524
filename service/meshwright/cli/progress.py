"""A live line on the terminal while a solve runs, and stopping it by a signal."""

import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.terminal import complain, figure, percent
from meshwright.interruption import run_interruptibly
from meshwright.model.progress import Monitor, Progress

T = TypeVar("T")


class ProgressLine:
    """One line of standard error, redrawn in place if that is a terminal."""

    def __init__(self, activity: str, stop: threading.Event, *, is_wanted: bool = True) -> None:
        self._activity, self._stop = activity, stop
        self._live = is_wanted and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._started = time.monotonic()
        self._progress = Progress()
        self._compiling = ""

    def update(self, progress: Progress) -> None:
        """Take new figures, from any thread."""
        self._progress, self._compiling = progress, ""

    def update_compiling(self, done: int, count: int) -> None:
        """Take the progress of the first compilation. Without a live line, print each quarter."""
        text = f"Compiling the solver, only this once: {done} of {count} parts"
        self._compiling = text if done < count else ""
        if done == count:
            self._started = time.monotonic()
        if not self._live and (done == 0 or 4 * done // count > 4 * (done - 1) // count):
            complain([text])

    def draw(self) -> None:
        """Show the latest figures."""
        progress = self._progress
        activity = self._compiling or self._activity
        if self._stop.is_set():
            activity = "Stopping (Ctrl-C again to quit)"
        parts = [activity, f"{time.monotonic() - self._started:.1f} s"]
        if progress.cost is not None:
            parts.append(f"cost {figure(progress.cost)}")
        if progress.lower_bound is not None:
            parts.append(f"bound {figure(progress.lower_bound)}")
        if progress.gap is not None:
            parts.append(f"gap {percent(progress.gap)}")
        self._write("   ".join(parts)[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        """Leave the line empty for what is printed next."""
        self._write("")

    def _write(self, text: str) -> None:
        if self._live:
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)


def watched(work: Callable[[Monitor], T], activity: str = "Solving", *, verbose: bool = False) -> T:
    """Run work under a progress line, or if `verbose` under the solver's log.

    Ctrl-C or SIGTERM stops it; a second one ends the process.
    """
    monitor = Monitor()
    line = ProgressLine(activity, monitor.stop, is_wanted=not verbose)
    monitor.on_progress, monitor.on_compiling = line.update, line.update_compiling
    if verbose:
        monitor.on_log = lambda text: complain([text])
    try:
        with _signals_interrupt():
            result = run_interruptibly(lambda: work(monitor), monitor.stop, line.draw)
    except KeyboardInterrupt:
        line.clear()
        complain(["Interrupted without a result."])
        # An orderly exit would tear the interpreter down under the running solver.
        os._exit(ExitStatus.INTERRUPTED)
    finally:
        line.clear()
    if monitor.stop.is_set():
        complain(["Stopped early: this is the best so far."])
    return result


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    on_main = threading.current_thread() is threading.main_thread()
    kinds = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    previous = {kind: signal.signal(kind, signal.default_int_handler) for kind in kinds}
    try:
        yield
    finally:
        for kind, handler in previous.items():
            signal.signal(kind, handler)
