"""Watching and stopping a solve."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from meshwright.model.design import Design, relative_gap
from meshwright.model.growth import Schedule


@dataclass(frozen=True, slots=True)
class Progress:
    """The best cost and bound after `seconds` of solving; None while there is none."""

    seconds: float = 0.0
    cost: float | None = None
    lower_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """The relative gap, once there is a design."""
        return None if self.cost is None else relative_gap(self.cost, self.lower_bound or 0.0)


@dataclass(slots=True)
class Monitor:
    """A caller's hold on a running solve. Callbacks may come from any thread, one at a time.

    Attributes:
        on_progress: Called when the cost or the bound improves.
        on_design: Called with better designs, each audited; those in quick succession are skipped.
        stop: Set it to end the solve, which then returns its best design and bound.
        phase_seconds: Filled in by the solve with the time that it spent in each phase.
        on_log: Called with each line of the solver's log.
        on_schedule: Like `on_design`, for the schedules of `grow`.
        quiet_seconds: Neither is called this early, which spares a quick solve their audits.
        on_compiling: While kernels are first compiled, called with those done and those in all.
    """

    on_progress: Callable[[Progress], None] | None = None
    on_design: Callable[[Design], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    phase_seconds: dict[str, float] = field(default_factory=dict)
    on_log: Callable[[str], None] | None = None
    on_schedule: Callable[[Schedule], None] | None = None
    quiet_seconds: float = 0.0
    on_compiling: Callable[[int, int], None] | None = None
