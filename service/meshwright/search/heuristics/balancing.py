"""Routing on given capacities without an LP: passes that lower the pressure of the loads."""

from collections.abc import Generator

import numpy as np

from meshwright.search.heuristics.options import Menu
from meshwright.search.heuristics.routing_draft import RoutingDraft
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.heuristics.marginal_costs import Charges
from meshwright_pricing.support.arrays import Floats

_FIRST_STEEPNESS, _NEAR_STEEPNESS, _STEEPER, _MOST_STEEPNESS = 8.0, 24.0, 1.5, 50.0
"""Gentle pressure spreads the traffic over the whole network; steep pressure settles the peaks."""
_MOST_EXPONENT = 5.6
"""Of the highest pressure. With more, all but the worst overload would go unseen."""
_FELT, _BYSTANDERS = 1.2, 0.05
"""A commodity is rerouted if it meets a pressure above exp(-_FELT), or by this chance."""
_FEWEST_PASSES, _MOST_PASSES, _PATIENCE = 3, 14, 3
"""It gives up if so many times the gain of its last two passes would not be enough."""
_LESSON_STEEPNESS, _LESSON_FACTOR = 40.0, 2.0
"""A lesson asks for so many times the worst overload, as more capacity where the pressure is."""
_SPECK = 1e-12
"""What taking paths off the loads may leave."""


class Balancing:
    """One try to fit a draft to capacities."""

    def __init__(
        self, draft: RoutingDraft, menu: Menu, capacity: Floats, random: np.random.Generator
    ) -> None:
        self._draft, self._menu, self._capacity, self._random = draft, menu, capacity, random
        self._inverse = np.divide(1.0, capacity, out=0 * capacity, where=capacity > 0)
        self._is_routed, self.work = True, 0

    def run(self, is_near: bool) -> Generator[int, None, bool]:
        """Reroute until the draft fits, or hope is gone; yield the work of each pass."""
        steepness, overloads = _NEAR_STEEPNESS if is_near else _FIRST_STEEPNESS, [self._overload()]
        while self._is_routed and len(overloads) <= _MOST_PASSES:
            gentle = min(steepness, _MOST_EXPONENT / max(overloads[-1], 1e-9))
            self._is_routed = self._reroute(gentle)
            spent, steepness = self._draft.take_work(), min(steepness * _STEEPER, _MOST_STEEPNESS)
            self.work += spent
            yield spent
            overloads.append(overload := self._overload())
            if overload <= 0:
                return self._is_routed
            if len(overloads) > _FEWEST_PASSES and overload > _PATIENCE * (
                overloads[-3] - overload
            ):
                break
        return False

    def lesson(self) -> Floats | None:
        """After a miss: weights under which a fit is likely once the capacities sum to 1."""
        if not self._is_routed:
            return None
        graph, inverse, utilisation = self._draft.graph, self._inverse, self._utilisation()
        overload = float(utilisation.max()) - 1
        relief = 1 + overload - utilisation
        felt = np.exp(-_LESSON_STEEPNESS * relief).sum(axis=1)
        weight = np.bincount(graph.link_of, felt, len(inverse)) * inverse
        # A new link is worth as much as the way around it.
        by_arc = np.repeat(np.where(inverse > 0, weight, np.inf), 2)
        around = distances(graph, by_arc, graph.head[1::2].copy(), graph.head[::2].copy())
        weight = np.where(inverse > 0, weight, np.nan_to_num(around, posinf=0.0))
        return np.array(weight / (weight @ self._capacity * (1 + _LESSON_FACTOR * overload)))

    def _utilisation(self) -> Floats:
        return self._draft.loads() * self._inverse[self._draft.graph.link_of, None]

    def _overload(self) -> float:
        return float(self._utilisation().max()) - 1

    def _reroute(self, steepness: float) -> bool:
        """Move what has no route or uses a link without capacity, and then what is pressed."""
        draft, random, capacity = self._draft, self._random, self._capacity
        must_move = draft.is_unrouted | draft.users(np.where(capacity > 0, np.inf, _SPECK))
        may_move = draft.users(capacity * (1 - _FELT / steepness))
        may_move |= random.random(len(may_move)) < _BYSTANDERS
        first, others = np.flatnonzero(must_move), np.flatnonzero(may_move & ~must_move)
        order, nothing = (
            np.append(random.permutation(first), random.permutation(others)),
            0 * capacity,
        )
        charges = Charges(self._menu.options, 0.0, nothing, nothing, 0.0, steepness, capacity)
        return draft.reroute(charges, order, len(first))
