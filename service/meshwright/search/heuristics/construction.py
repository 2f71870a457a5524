"""Designs that need no LP: passes over all commodities, and then ruin and recreate."""

import itertools
from collections.abc import Iterator

import numpy as np

from meshwright.search.heuristics.options import Menu
from meshwright.search.heuristics.routing_draft import Moves, RoutingDraft
from meshwright.search.state import SearchState
from meshwright_pricing.heuristics.marginal_costs import Charges

CONSTRUCTION, RECREATION = "construction", "ruin and recreate"
"""Their names in the statistics."""
_JUMPS = (0.0, 0.0, 0.2, 0.5, 0.8, 1.0)
"""One cycle of passes: from smooth costs, which shape the topology, to the true steps."""
_PASSES_IN_CYCLE = len(_JUMPS)
_QUICK_CYCLE = 100_000
_PENALTY = 1000
"""For load that no option carries, beside the dearest link's cost of capacity."""
_COOLINGS = ((0.95, 0.3), (0.5, 0.1), (0.8, 0.2), (0.5, 0.03))
"""In turn: how much of a step moves see at once, and their first heat beside a typical step's cost.
Coarse steps do best with the first, and fine ones with the last."""
_STAGES, _STEP_WORK = 12, 20_000
"""A cooling has so many temperatures, and yields after about so much work."""


class Construction:
    """Routes and restores the commodities one by one, and improves on that."""

    def __init__(self, state: SearchState, menu: Menu, seed: int = 0) -> None:
        self._state, self._menu = state, menu
        problem, options, links = state.horizon.problems[0], menu.options, state.links
        self._random, self._passes = np.random.default_rng(seed), 0
        self._draft = RoutingDraft(state, self._random)
        values = self._draft.values
        self._least = np.inf
        """The least that the kernel has reckoned for a routing of its own."""
        typical = np.full(links.count, 2 * float(values @ problem.routes[:, 0]) / links.count)
        low = options.first[:-1]
        high = np.maximum(menu.covering(typical), np.minimum(low + 1, options.first[1:] - 1))
        added = options.full_cost[high] - options.full_cost[low]
        slope = added / options.capacity[high].clip(min=typical)
        self._rate = links.routing_rate
        self._slope = slope + (0.01 * float(np.median(slope)) or 0.01 * slope.mean() or 1.0)
        self._penalty = _PENALTY * float((self._slope + self._rate).max())
        self._step_cost = float(np.median(added / (high - low).clip(min=1)))

    def begin(self) -> None:
        """Make passes until there is a design, and the rest of a cycle if that is quickly done."""
        spent = 0
        while self._passes < _PASSES_IN_CYCLE and not self._state.clock.stopped:
            spent += self._draft.take_work()
            if (self._state.incumbent and spent > _QUICK_CYCLE) or not self.run_pass():
                return

    def run_pass(self) -> bool:
        """Reroute every commodity once and offer the result. False if that cannot be done."""
        values, jump = self._draft.values, _JUMPS[self._passes % len(_JUMPS)]
        order = self._random.permutation(len(values))
        if not self._passes:
            order = order[np.argsort(-values[order], kind="stable")]
        with self._state.clock.phase(CONSTRUCTION):
            if not self._draft.reroute(self._charges(jump), order, len(order)):
                return False
            self._passes += 1
            self._offer(CONSTRUCTION)
        return True

    def improve(self) -> Iterator[int]:
        """Yield the work of step after step: coolings of moves, each longer than the last."""
        moves, batch = len(self._slope) / 4, 1
        while self._passes < _PASSES_IN_CYCLE:
            if not self.run_pass():
                return
            yield self._draft.take_work()
        for jump, first_heat in itertools.cycle(_COOLINGS):
            for stage in range(_STAGES):
                heat, left = (
                    first_heat * self._step_cost * (1 - stage / (_STAGES - 1)),
                    round(moves),
                )
                while left > 0:
                    with self._state.clock.phase(RECREATION):
                        self._move(batch, jump, heat)
                    left, spent = left - batch, self._draft.take_work()
                    batch = max(min(batch * _STEP_WORK // spent, 2 * batch, round(moves)), 1)
                    yield spent
            moves *= 1.6

    def _charges(self, jump: float) -> Charges:
        options, no_limits = self._menu.options, np.zeros(0)
        return Charges(options, jump, self._slope, self._rate, self._penalty, 0.0, no_limits)

    def _move(self, count: int, jump: float, heat: float) -> None:
        moves = Moves(
            count, heat, lambda: self._least * (1 - 1e-9), lambda: self._offer(RECREATION)
        )
        self._draft.reroute(self._charges(jump), np.zeros(0, np.int64), 0, moves)

    def _offer(self, finder: str) -> None:
        (routing, peak), options = self._draft.routing(), self._menu.options
        chosen = self._menu.covering(peak)
        over = (peak - options.capacity[chosen]).clip(min=0.0).sum()
        self._least = min(
            self._least, options.full_cost[chosen].sum() + self._rate @ peak + self._penalty * over
        )
        self._menu.offer_covering(finder, routing)
