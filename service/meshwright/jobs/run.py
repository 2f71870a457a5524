"""A task's way through a pool, as its owner sees it."""

import asyncio
import math
import time
from typing import Any

from meshwright.jobs.status import StatusError
from meshwright.jobs.tasks import Task
from meshwright.model.progress import Progress

STOP_GRACE_SECONDS = 10.0
"""Time for a stopped solver to audit and send its best design, before it is killed."""


class SolverLostError(StatusError):
    """The task got no answer from a solver. What it had reported until then still holds."""


class SolverCrashedError(SolverLostError):
    """The solver died unasked, so another attempt may fare better."""


class Run:
    """One attempt at a task. Times are those of `time.monotonic`.

    Attributes:
        caller: Whose share of the pool it counts against.
        design: The best Design so far, or for growth the best Schedule, serialised.
        result: Ends with the task's result or a `StatusError`.
        stop_at: When the search must end, and `warning` why, unless the caller asked for it.
        kill_at: When a solver that has not answered is killed.
    """

    def __init__(self, task: Task, caller: str = "") -> None:
        self.task, self.caller = task, caller
        self.created_at = time.monotonic()
        self.result: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        self.progress: Progress | None = None
        self.design: bytes | None = None
        self.started_at: float | None = None
        self.stop_at = self.kill_at = math.inf
        self.warning = ""

    @property
    def seconds(self) -> float:
        """The time since a solver took it up."""
        return 0.0 if self.started_at is None else time.monotonic() - self.started_at

    def stop(self, warning: str = "", after: float = 0, grace: float = STOP_GRACE_SECONDS) -> None:
        """Have the search end in `after` seconds, unless it is to end sooner already."""
        moment = time.monotonic() + after
        if moment < self.stop_at:
            self.stop_at, self.warning = moment, warning
        self.kill_at = min(self.kill_at, moment + grace)

    def abandon(self) -> None:
        """Free its solver: nobody waits for the result any longer."""
        if not self.result.cancel() and not self.result.cancelled():
            self.result.exception()  # mark it as seen, or asyncio logs it
        self.stop(grace=2.0)

    def settle(self, result: Any = None, error: StatusError | None = None) -> None:
        """Give it its outcome, unless it has one or was abandoned."""
        if self.result.done():
            return
        if error is None:
            self.result.set_result(result)
        else:
            self.result.set_exception(error)
