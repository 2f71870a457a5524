"""The order of work for several periods: passes over single periods, then all of them together.

Let C_t be all that is bought up to period t, R_t its routing cost, and d_t its discount factor,
with d = 0 after the last period. The total is

    sum of (d_t - d_t+1) C_t + d_t R_t  >=  sum of (d_t - d_t+1) (C_t + R_t),

and C_t + R_t is at least the optimum of period t alone, as an upgrade of what exists. That is the
bound. At usual discounts the last period weighs by far the most, so a good schedule is the best
design for it, of which each earlier period buys only the part that it needs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from meshwright.master.horizon import Horizon
from meshwright.model.equipment import Equipment
from meshwright.model.progress import Monitor
from meshwright.planning.retention import Stage
from meshwright.planning.side_searches import (
    FIRST_DESIGN,
    Budget,
    offer_stages,
    share_of_time,
    side_state,
    stages_of,
)
from meshwright.routing.periods import in_period
from meshwright.routing.protocol import CapacityRow
from meshwright.search.means import Means
from meshwright.search.run import START, search, try_start
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning

_YEAR_BY_YEAR, _BACKWARDS = "year by year", "last year first"
_COARSE_GAP = 0.1
"""Of a first round, which gives a fair schedule to whoever stops early."""
_COARSE_LAST, _COARSE_BACKWARDS = 0.05, 0.03
_FORWARDS, _EACH_ALONE, _FINE_BACKWARDS = 0.15, 0.72, 0.45
"""Each pass's share of the time that is left when it begins. The joint search gets the rest."""


class Passes:
    """A strategy for `plan_periods`, and what it learns on the way.

    Attributes:
        year_by_year_cost: The discounted cost of upgrading for one period after the other.
        impossible_period: One that is proven to have no design.
    """

    def __init__(self, gap: float, monitor: Monitor) -> None:
        self._gap, self._monitor = gap, monitor
        self.year_by_year_cost: float | None = None
        self.impossible_period: int | None = None

    def run(
        self, main: SearchState, starts: Sequence[Sequence[Equipment]], threads: int, tuning: Tuning
    ) -> None:
        """Search until the main state's clock stops."""
        if main.horizon.periods == 1:
            search(main, starts, threads, tuning)
            return
        periods = _Periods(main, self._monitor, threads, tuning)
        for start in starts if all(each.is_routable for each in main.horizon.problems) else ():
            try_start(Means.new(main, 0, tuning), start)
        if main.incumbent is None:
            periods.forwards(FIRST_DESIGN, None)
        self.impossible_period = periods.impossible
        if main.incumbent is None:
            return
        coarse, fine = max(self._gap, _COARSE_GAP), self._gap / 2
        periods.alone(main.horizon.periods - 1, coarse, _COARSE_LAST)
        periods.backwards(coarse, _COARSE_BACKWARDS)
        self.year_by_year_cost = periods.forwards(self._gap, _FORWARDS)
        periods.each_alone(fine, _EACH_ALONE)
        periods.backwards(fine, _FINE_BACKWARDS)
        if not main.clock.stopped:
            main.rows += periods.rows()
            search(main, (), threads, tuning)


class _Periods:
    """Solves single periods, and gives the main state their schedules and their bound."""

    def __init__(self, main: SearchState, monitor: Monitor, threads: int, tuning: Tuning) -> None:
        self._main, self._monitor, self._threads, self._tuning = main, monitor, threads, tuning
        self._horizon, self._count = main.horizon, main.horizon.periods
        self._weights = -np.diff(main.horizon.discounts, append=0.0)
        self._rows: list[list[CapacityRow]] = [[] for _ in range(self._count)]
        """They hold for a period whatever it starts from."""
        self._bounds = np.zeros(self._count)
        self._alone: dict[int, Stage] = {}
        """The best design of a period as an upgrade of what exists."""
        self.impossible: int | None = None

    def forwards(self, gap: float, share: float | None) -> float | None:
        """Upgrade period by period, each as cheaply as can be; return the discounted cost.

        Without a share, each period may take all the time that is left.
        """
        stages, costs, clock = list[Stage](), [], self._main.clock
        seconds, began, known = share_of_time(clock, share or 1.0), clock.seconds, self._best()
        for period in range(self._count):
            if self._monitor.stop.is_set():
                return None
            left = self._left(seconds, began, 1 / (self._count - period) if share else 1.0)
            # It goes on when the main search has its gap: its cost is one of the answers.
            budget = Budget(gap, left, outlasts=True)
            before = stages[-1].equipment if stages else None
            state = self._solve(period, budget, before, known[period : period + 1])
            if state.incumbent is None:
                if state.bound == math.inf:
                    self.impossible = period
                    self._main.prove(_YEAR_BY_YEAR, math.inf)
                return None
            stages += stages_of(state, state.incumbent)
            costs.append(state.cost)
        offer_stages(self._main, _YEAR_BY_YEAR, stages)
        return None if self._monitor.stop.is_set() else float(self._horizon.discounts @ costs)

    def alone(self, period: int, gap: float, share: float) -> None:
        """Solve one period as an upgrade of what exists."""
        if not self._main.clock.stopped:
            budget = Budget(gap, share_of_time(self._main.clock, share))
            self._solve(period, budget, None, [self._best()[period]])

    def each_alone(self, gap: float, share: float) -> None:
        """Solve every period alone, with time in proportion to its weight in the bound."""
        for period, weight in enumerate(self._weights.tolist()):
            if weight > 0:
                # The weights of the periods from here on sum to this period's discount.
                self.alone(period, gap, share * weight / self._horizon.discounts[period])

    def backwards(self, gap: float, share: float) -> None:
        """From the last period's own design, make each period a part of the one after it."""
        clock, last = self._main.clock, self._count - 1
        if clock.stopped or last not in self._alone:
            return
        seconds, began = share_of_time(clock, share), clock.seconds
        stages = [*self._best()[:last], self._alone[last]]
        for period in reversed(range(last)):
            if clock.stopped:
                break
            budget = Budget(gap, self._left(seconds, began, 1 / (period + 1)))
            later, own = stages[period + 1].equipment, stages[period].equipment
            horizon = Horizon([self._horizon.problems[period]], within=later)
            with side_state(self._main, horizon, budget, self._monitor) as state:
                self._search(period, state, [[later], [own]])
            if state.incumbent:
                (stages[period],) = stages_of(state, state.incumbent)
        offer_stages(self._main, _BACKWARDS, stages)
        self._advance_chassis()

    def _advance_chassis(self) -> None:
        """Try each new chassis a period sooner: the old one may crowd out what is then rebought."""
        stages, main = self._best(), self._main
        for period in reversed(range(self._count - 1)):
            for place in range(self._horizon.nodes):
                (equipment, routing), later = stages[period], stages[period + 1].equipment
                nodes, cost = list(equipment.nodes), main.cost
                if nodes[place].design == later.nodes[place].design or main.clock.stopped:
                    continue
                nodes[place] = replace(nodes[place], design=later.nodes[place].design)
                sooner = Stage(replace(equipment, nodes=tuple(nodes)), routing)
                offer_stages(main, _BACKWARDS, [*stages[:period], sooner, *stages[period + 1 :]])
                if main.cost < cost:
                    stages = self._best()

    def rows(self) -> list[CapacityRow]:
        """Return the rows of all periods, over the links of all."""
        return [
            in_period(row, period, self._count)
            for period, rows in enumerate(self._rows)
            for row in rows
        ]

    def _best(self) -> list[Stage]:
        best = self._main.incumbent
        return stages_of(self._main, best) if best else []

    def _left(self, seconds: float | None, began: float, share: float) -> float | None:
        """Return a share of what is left of a pass's seconds."""
        return None if seconds is None else share * (seconds - (self._main.clock.seconds - began))

    def _solve(
        self, period: int, budget: Budget, before: Equipment | None, known: Sequence[Stage]
    ) -> SearchState:
        """Solve a period as an upgrade of the one before, or else of what exists."""
        problem, on_bound = self._horizon.problems[period], None
        if before is None:
            on_bound = partial(self._prove, period)
        else:
            problem = replace(problem, scenario=replace(problem.scenario, existing=before))
        with side_state(self._main, Horizon([problem]), budget, self._monitor, on_bound) as state:
            for stage in filter(None, [*known, self._alone.get(period)]):
                offer_stages(state, START, [stage])
            if before is None:
                state.prove("an earlier solve", float(self._bounds[period]))
            self._search(period, state, ())
        if before is None and state.incumbent:
            (self._alone[period],) = stages_of(state, state.incumbent)
        return state

    def _search(
        self, period: int, state: SearchState, starts: Sequence[Sequence[Equipment]]
    ) -> None:
        if not state.clock.stopped:
            state.rows = self._rows[period]
            search(state, starts, self._threads, self._tuning)

    def _prove(self, period: int, bound: float) -> None:
        if not self._bounds[period] < bound < math.inf:
            return
        self._bounds[period], bounds = bound, self._bounds
        if (self._main.links.peak < 0).all():
            bounds = np.maximum.accumulate(bounds)  # What is bought stays bought.
        self._main.prove("each period alone", float(self._weights @ bounds))
