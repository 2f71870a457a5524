"""Designs from the routing LP: buy capacity by the unit, and round link after link.

Each link that is rounded gives its capacity for nothing, so the traffic moves to fill it, and only
the last links are left with waste. That pays where modules are small beside the loads. The duals
of a dive's first LP give the row that alone proves the bound of the LP relaxation.
"""

from collections.abc import Iterator

import numpy as np

from meshwright.accounting import work
from meshwright.routing.protocol import QUICK, Tariff
from meshwright.search.heuristics.options import Menu
from meshwright.search.means import Means
from meshwright.tolerances import ACCEPTED_OVERLOAD
from meshwright_pricing.support.arrays import Flags, Floats, Ints

DIVING = "diving"
"""Its name in the statistics."""
_ROUNDED_AT_ONCE = 0.2
"""Of the links that are still open."""
_OVERFLOW_PRICE = 3.0
"""Of load beyond a rounded link's capacity, beside the link's rate."""
_NEAR_OPTIONS = np.arange(-4, 4)
_FEW_OPTIONS = 1.5
"""Diving is of no use unless the mean load takes more options than this."""
_LEAST_EXPLAINED = 0.6
"""Nor unless prices by the unit come to this share of what the incumbent's options cost."""
_MANY_OPTIONS, _FIRST_PASSES = 4, 400
"""With so many, one LP is likely to beat all else. It takes about so many passes over all paths."""


class Diving:
    """Dives first on all links, and then on some, with the others as the incumbent has them."""

    def __init__(self, means: Means, menu: Menu, seed: int) -> None:
        self._means, self._state, self._menu = means, means.state, menu
        self._options, self._random = menu.options, np.random.default_rng(seed)
        self._routing_rate = self._state.links.routing_rate
        self._lowest, self._highest = self._options.first[:-1], self._options.first[1:] - 1

    @property
    def first_passes(self) -> int:
        """The work that it should be given at once, in passes over all paths."""
        if (incumbent := self._state.incumbent) is None:
            return 0
        taken = self._menu.options_of(incumbent.units) - self._lowest
        return _FIRST_PASSES if taken.mean() > _MANY_OPTIONS else 0

    def dives(self) -> Iterator[int]:
        """Yield the work of LP after LP."""
        links, is_first = self._state.links, True
        while incumbent := self._state.incumbent:
            chosen = self._menu.options_of(incumbent.units)
            rate, options = self._rates(chosen), self._options
            added = options.capacity[chosen] - options.capacity[self._lowest]
            paid = (options.full_cost[chosen] - options.full_cost[self._lowest]).sum()
            is_coarse = (chosen - self._lowest).mean() < _FEW_OPTIONS
            if is_coarse or rate @ added < _LEAST_EXPLAINED * paid:
                return
            is_open = self._random.random(links.count) < (
                1 if is_first else self._random.uniform(0.15, 0.6)
            )
            yield from self._dive(chosen, is_open, rate, is_first)
            is_first = False

    def _rates(self, chosen: Ints) -> Floats:
        """Return the least that a unit costs on each link, in options up to twice these."""
        options, sizes = self._options, np.diff(self._options.first)
        base, reach = (
            np.repeat(self._lowest, sizes),
            np.repeat(2 * chosen - self._lowest + 4, sizes),
        )
        added, cost = (
            options.capacity - options.capacity[base],
            options.full_cost - options.full_cost[base],
        )
        counts = (added > 0) & (np.arange(len(added)) <= reach)
        rate = np.minimum.reduceat(
            np.where(counts, cost / np.where(counts, added, 1.0), np.inf), self._lowest
        )
        return np.where(rate < np.inf, rate, 0.0)

    def _dive(self, chosen: Ints, is_open: Flags, rate: Floats, shares_row: bool) -> Iterator[int]:
        capacity, weight = self._options.capacity, self._random.uniform(0.2, 0.7)
        while True:
            before = self._means.work
            with self._state.clock.phase(DIVING):
                verdict = self._means.router.route_cheaply(
                    self._tariff(chosen, is_open, rate), QUICK
                )
                if shares_row:
                    self._means.pool.add_own(verdict.rows)
                if (routing := verdict.routing) and verdict.is_final:
                    self._menu.offer_covering(DIVING, routing)
            yield work.offer(0) + self._means.work - before
            if not verdict.is_final:
                continue
            if routing is None or not is_open.any():
                return
            load, shares_row = routing.peak, False
            overflows = load > capacity[chosen] * (1 + ACCEPTED_OVERLOAD)
            chosen = np.where(overflows, self._menu.covering(load), chosen)
            nearest, regret = self._nearest(load, rate, weight)
            order = np.flatnonzero(is_open)[np.argsort(regret[is_open], kind="stable")]
            rounded = order[: 1 + int(_ROUNDED_AT_ONCE * len(order))]
            chosen[rounded], is_open[rounded] = nearest[rounded], False

    def _tariff(self, chosen: Ints, is_open: Flags, rate: Floats) -> Tariff:
        capacity, routing = self._options.capacity, self._routing_rate
        given = capacity[np.where(is_open, self._lowest, chosen)]
        more, price = (
            capacity[self._highest] - given,
            rate * np.where(is_open, 1.0, _OVERFLOW_PRICE),
        )
        if not routing.any():
            return Tariff(given, more[:, None], price[:, None])
        return Tariff(
            0 * given, np.column_stack([given, more]), np.column_stack([routing, routing + price])
        )

    def _nearest(self, load: Floats, rate: Floats, weight: float) -> tuple[Ints, Floats]:
        """Return each link's best option, and its regret.

        That is what it costs above the rate, and a share of the worth of the load that must move.
        """
        options = self._options
        near = self._menu.covering(load)[:, None] + _NEAR_OPTIONS
        near = near.clip(self._lowest[:, None], self._highest[:, None])
        added = options.capacity[near] - options.capacity[self._lowest, None]
        regret = (
            options.full_cost[near] - options.full_cost[self._lowest, None] - rate[:, None] * added
        )
        regret += weight * rate[:, None] * np.abs(options.capacity[near] - load[:, None])
        best, links = regret.argmin(axis=1), np.arange(len(load))
        return near[links, best], regret[links, best]
