"""Options that cover the cutsets with a margin, and the lessons of routings that did not fit.

Neither the margin nor a lesson is proven, so no bound sees them.
"""

from collections import deque
from collections.abc import Generator

import numpy as np

from meshwright.accounting import work
from meshwright.master.pool import lowest
from meshwright.search.heuristics.options import Menu, floor_rows
from meshwright.search.means import Means
from meshwright_pricing.heuristics.annealing import Cooling, anneal
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.work import OPERATIONS_IN_A_UNIT

_FIRST_MARGIN = 0.2
_WORKING_ROWS, _NEW_ROWS, _MOST_LESSONS = 1200, 100, 40
_MOST_ROWS = 30_000
"""A larger pool is mostly of designs long left, and is quicker to learn anew than to search."""
_MOST_WORK, _SEEDS_AT_ONCE = 200_000, 12
_MET = 1 - 1e-9


class MarginCover:
    """`base` holds capacities that have a routing. No row asks for more than they give."""

    def __init__(self, means: Means, menu: Menu, random: np.random.Generator) -> None:
        self._state, self._menu, self._random = means.state, menu, random
        self._means = Means.new(means.state, int(random.integers(2**31)), means.tuning)
        self._costs, self._lessons = menu.costs(), deque[Floats](maxlen=_MOST_LESSONS)
        self._other_work = 0
        self.margin, self.base = _FIRST_MARGIN, np.zeros(means.state.links.count)

    @property
    def work(self) -> int:
        """What it has done so far."""
        annealed = int(self._costs.operations[0]) // OPERATIONS_IN_A_UNIT
        return self._other_work + self._means.work + annealed

    def learn(self, lesson: Floats) -> None:
        """Ask from now on that lesson . capacity >= 1."""
        self._lessons.append(lesson)

    def improve(
        self, chosen: Ints, is_held: Flags, moves: int, cost_to_beat: float
    ) -> Generator[int, None, float]:
        """Change the options, lowering none that is held; yield the work, and return their cost.

        That is infinite if nothing cheaper was found, and the options are then of no use.
        """
        if len(self._means.pool) > _MOST_ROWS:
            seed = int(self._random.integers(2**31))
            self._other_work += self._means.work
            self._means = Means.new(self._state, seed, self._means.tuning)
        options, before = self._menu.options, self.work
        floors = floor_rows(options.capacity[chosen], is_held)
        heat = 0.2 * self._random.random() * options.cost[chosen].mean()
        start = options.capacity[chosen] if is_held.any() else self.base
        self._means.find_cutsets(self._menu.units(chosen) / (1 + self.margin), 1.0)
        working = np.sort(lowest(self._slack(chosen), _WORKING_ROWS))
        while True:
            cost = self._anneal(chosen, working, floors, moves, heat)
            is_cheaper = cost < min(cost_to_beat, self._costs.misfit)
            slack = self._searched_slack(chosen, start) if is_cheaper else np.zeros(0)
            self._other_work += 2 * work.CALL
            yield self.work - before
            violated, before = np.flatnonzero(slack < _MET), self.work
            if not len(violated):
                return cost if is_cheaper else np.inf
            more = np.union1d(working, violated[lowest(slack[violated], _NEW_ROWS)])
            if len(more) == len(working):
                return np.inf
            working, moves, heat = more, moves * 2 // 3, 0.5 * heat

    def _wanted(self, coverage_of_base: Floats) -> Floats:
        return coverage_of_base.clip(1.0, 1 + self.margin)

    def _searched_slack(self, chosen: Ints, start: Floats) -> Floats:
        """Search from the ends of the links that have fallen, until a cutset lacks the margin."""
        has_fallen = self._menu.options.capacity[chosen] < start
        seeds = np.tile(
            self._random.permutation(np.unique(self._state.horizon.ends[has_fallen])), 2
        )
        point, slack = self._menu.units(chosen) / (1 + self.margin), self._slack(chosen)
        while len(seeds) and slack.min(initial=1.0) >= _MET:
            if len(self._means.find_cutsets(point, 1.0, seeds=seeds[:_SEEDS_AT_ONCE])):
                slack = self._slack(chosen)
            seeds = seeds[_SEEDS_AT_ONCE:]
        return slack

    def _slack(self, chosen: Ints) -> Floats:
        """Return each row's coverage over what is wanted."""
        pool, has_peak = self._means.pool, self._state.links.peak >= 0
        pool.take_shared()
        coverage, of_base = (
            pool.slack(np.append(capacity, capacity[has_peak]))
            for capacity in (self._menu.options.capacity[chosen], self.base)
        )
        return coverage / self._wanted(of_base)

    def _anneal(self, chosen: Ints, rows: Ints, floors: Floats, moves: int, heat: float) -> float:
        weight = self._means.pool.weights_by_link(rows)
        weight /= self._wanted(self.base @ weight)
        lessons = np.array(self._lessons).reshape(-1, len(chosen)).T
        lessons /= (self.base @ lessons).clip(1e-9, 1.0)
        seed, stop = int(self._random.integers(2**31)), self._state.clock.flag
        weight = np.ascontiguousarray(np.hstack([weight, floors, lessons]))
        return anneal(self._costs, weight, chosen, Cooling(moves, heat, _MOST_WORK, seed, stop))
