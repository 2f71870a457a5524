"""Better designs by local search: anneal within the known rows, check, learn a row, repair."""

from collections.abc import Iterator

import numpy as np

from meshwright.accounting import work
from meshwright.routing.protocol import QUICK
from meshwright.search.heuristics.options import Menu, floor_rows
from meshwright.search.means import Means
from meshwright_pricing.heuristics.annealing import Cooling, anneal
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.work import OPERATIONS_IN_A_UNIT

LOCAL_SEARCH = "local search"
"""Its name in the statistics."""
_WORKING_ROWS, _NEW_ROWS = 1200, 100
_MOST_CHECKS = 15
"""A search that is refuted this often has gone where the rows know too little."""
_FEW_LINKS = 30
_MET = 1 - 1e-10
_MOST_WORK = 200_000
"""Of one annealing run, so that the trees soon get their turn whatever a move takes."""


class LocalSearch:
    """A search that belongs to one thread."""

    def __init__(self, means: Means, menu: Menu, seed: int) -> None:
        self._means, self._state, self._menu = means, means.state, menu
        self._costs, self._random = menu.costs(), np.random.default_rng(seed)
        self._working: Ints = np.zeros(0, np.int64)
        self._floors = np.zeros((0, 0))
        self._reach = min((_FEW_LINKS / self._state.links.count) ** 2, 1.0)
        """The share of the links that a search may lower; it follows what the rows can foresee."""
        self._searches = self._checks = 0

    def search(self) -> Iterator[int]:
        """Search once, from the incumbent or the master's LP; yield the work of each step."""
        steps = self._steps()
        while True:
            before = self._work()
            is_over = next(steps, True)
            yield 2 * work.CALL + self._work() - before
            if is_over:
                return

    def _steps(self) -> Iterator[bool]:
        state, random, links = self._state, self._random, self._state.links
        self._searches += 1
        best, relaxed = state.incumbent, state.relaxed
        is_free = best is None or self._reach >= 1
        if relaxed is not None and is_free and (best is None or self._searches % 3 == 0):
            capacity = links.capacity(relaxed) * random.uniform(0.7, 1.0)
        else:
            capacity = links.exact_capacity(best.units if best else 0 * links.most)
        chosen = self._menu.covering(capacity)
        is_held = (random.random(len(chosen)) > self._reach) & (not is_free)
        self._floors = floor_rows(self._menu.options.capacity[chosen], is_held)
        effort = min(3 * self._reach, 1) * 2 ** random.uniform(0, min(self._searches / 3, 6))
        moves = int(4 * len(chosen) * effort)
        heat = 0.3 * random.random() * self._menu.options.cost[chosen].mean()
        self._working = np.sort(np.argsort(self._slack(chosen, 1.3), kind="stable")[:_WORKING_ROWS])
        cost, self._checks = self._anneal(chosen, moves, heat), 0
        while cost < min(self._menu.cost_to_beat(), self._costs.misfit):
            if best and self._checks == _MOST_CHECKS:
                break
            yield False
            violated, before = self._violated_rows(chosen), chosen.copy()
            if not len(violated):
                break
            self._working, moves = np.union1d(self._working, violated), moves * 2 // 3
            cost = self._anneal(chosen, moves, 0.3 * heat)
            if (chosen == before).all():
                break
        self._reach = min(self._reach * (0.5 if self._checks == _MOST_CHECKS else 1.25), 1.5)

    def _work(self) -> int:
        return self._means.work + int(self._costs.operations[0]) // OPERATIONS_IN_A_UNIT

    def _violated_rows(self, chosen: Ints) -> Ints:
        """Return rows that cut the options off. If they are routable, they are offered."""
        slack = self._slack(chosen, 1.0)
        violated = np.flatnonzero(slack < _MET)
        if len(violated):
            return violated[np.argsort(slack[violated], kind="stable")[:_NEW_ROWS]]
        self._checks += 1
        units = self._menu.units(chosen)
        verdict = self._means.route(units, QUICK)
        if verdict.routing:
            self._state.offer(LOCAL_SEARCH, units, verdict.routing)
        elif verdict.near_miss:
            self._menu.offer_covering(LOCAL_SEARCH, verdict.near_miss)
        rows = self._means.pool.add_own(verdict.rows)
        return rows[:0] if verdict.routing else rows

    def _slack(self, chosen: Ints, coverage: float) -> Floats:
        """Add cutsets that the options cover less than so many times; return each row's slack."""
        pool, units = self._means.pool, self._menu.units(chosen)
        pool.take_shared()
        self._means.find_cutsets(units, coverage)
        return pool.slack(self._state.links.by_slot(self._menu.options.capacity[chosen], units))

    def _anneal(self, chosen: Ints, moves: int, heat: float) -> float:
        clock = self._state.clock
        with clock.phase(LOCAL_SEARCH):
            weight = self._means.pool.weights_by_link(self._working)
            weight = np.ascontiguousarray(np.hstack([weight, self._floors]))
            cooling = Cooling(
                moves, heat, _MOST_WORK, int(self._random.integers(2**31)), clock.flag
            )
            return anneal(self._costs, weight, chosen, cooling)
