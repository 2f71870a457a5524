"""Beside an ECMP design, what the best routing would need. That also bounds ECMP from below."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from meshwright.master.horizon import Horizon
from meshwright.model.design import Design
from meshwright.model.equipment import Equipment
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Routing
from meshwright.planning.side_searches import FIRST_DESIGN, Budget, share_of_time, side_state
from meshwright.search.run import search
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning

_SPLIT_SHARE, _SPLIT_SECONDS = 0.35, 5.0
"""The split search gets this share of a time limit. Without a limit, or where the topology is
given and ECMP so needs no bound from it, it gets no more than these seconds."""


class BesideSplit:
    """A strategy for ECMP: a first design, then the best routing's, then the search proper."""

    def __init__(self, gap: float, monitor: Monitor) -> None:
        self._gap, self._monitor = gap, monitor
        self._cost, self._bound = math.inf, 0.0

    def run(
        self, main: SearchState, starts: Sequence[Sequence[Equipment]], threads: int, tuning: Tuning
    ) -> None:
        """Search until the main state's clock stops."""
        budget = Budget(FIRST_DESIGN, main.clock.seconds_left)
        on_bound = partial(main.prove, "the search for a first design")
        with side_state(main, main.horizon, budget, self._monitor, on_bound) as state:
            search(state, starts, threads, tuning)
        if (first := state.incumbent) is None:
            return
        main.offer(first.finder, first.units, first.routing, first.fitting)
        self._split(main, state.equipment(first), threads, tuning)
        if not main.clock.stopped:
            search(main, (), threads, tuning)

    def noted(self, design: Design) -> Design:
        """Return the design with the figures of the best routing."""
        if not design.found:
            return design
        cost = min(self._cost, design.cost)  # What routers do is one way to split.
        return replace(design, split_cost=cost, split_lower_bound=min(self._bound, cost))

    def _split(
        self, main: SearchState, start: Sequence[Equipment], threads: int, tuning: Tuning
    ) -> None:
        (problem,), links = main.horizon.problems, main.links
        seconds = share_of_time(main.clock, _SPLIT_SHARE)
        can_be_built = links.exact_capacity(links.most) > 0
        if seconds is None or ((links.installed > 0) | links.must_buy)[can_be_built].all():
            seconds = _SPLIT_SECONDS if seconds is None else min(seconds, _SPLIT_SECONDS)
        split = replace(problem, scenario=replace(problem.scenario, routing=Routing.SPLIT))
        budget, on_bound = Budget(self._gap, seconds, True), partial(main.prove, "split routing")
        with side_state(main, Horizon([split]), budget, self._monitor, on_bound) as state:
            search(state, [start], threads, tuning)
        self._cost, self._bound = state.cost, state.bound
