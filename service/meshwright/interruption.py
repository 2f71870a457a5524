"""Ctrl-C during a solve: the first ends it with its best result, the second gives up."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

TICK_SECONDS = 0.1


def run_interruptibly(
    work: Callable[[], T], stop: threading.Event, on_tick: Callable[[], None] | None = None
) -> T:
    """Return the result of `work`, which must end soon after `stop` is set.

    The work runs in a thread of its own, because Python handles signals only in the main thread
    and only between its own instructions, not inside a solver.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # Raised again in the waiting thread.
            outcome.set_exception(error)

    threading.Thread(target=run, name="meshwright-solve", daemon=True).start()

    def await_outcome() -> None:
        while not wait([outcome], TICK_SECONDS).done:
            if on_tick:
                on_tick()

    try:
        await_outcome()
    except KeyboardInterrupt:
        stop.set()
        await_outcome()
    except BaseException:
        stop.set()
        raise
    return outcome.result()
