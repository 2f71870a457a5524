"""Proofs that circuits do not pack, from split routings of coarser traffic.

Let f be a function with f(a) + f(b) <= f(a + b) that never falls. Circuits that fit a capacity c
still fit f(c) when each is shrunk from d to f(d). So if the shrunken traffic has no split routing
on the shrunken capacities, the traffic has no whole one. The row that shows it holds for ever.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import QUICK, CapacityRow
from meshwright.routing.split.router import SplitRouter
from meshwright.tolerances import POOL_SHORTFALL, WHOLE_FIT
from meshwright_pricing.support.arrays import Flags, Floats

_MOST_SHARERS = 4
"""Counting circuits tells little on a link that holds more of them."""


class Coarsening(NamedTuple):
    """Drops all that is below a threshold. If it `counts`, it also rounds down to its multiples."""

    threshold: float
    counts: bool

    def of(self, amounts: Floats) -> Floats:
        """Return the shrunken amounts."""
        if self.counts:
            return np.floor(amounts / self.threshold) * self.threshold
        return np.where(amounts < self.threshold, 0.0, amounts)


class CoarseProofs:
    """Finds and remembers such proofs for the problem of one matrix."""

    def __init__(self, problem: RoutingProblem, circuit: Floats, clock: Clock) -> None:
        self._problem, self._circuit, self._clock, self.work = problem, circuit, clock, 0
        self._sizes = np.unique(circuit[problem.values[0] > 0])
        self._rows: dict[Coarsening, list[CapacityRow]] = {}

    def known_refusal(self, capacity: Floats) -> Flags | None:
        """Return the fewest links of a row that was found before, if the capacities violate any."""
        refusals = []
        for coarsening, rows in self._rows.items():
            coarse = coarsening.of(capacity * (1 + WHOLE_FIT))
            refusals += [row.weight > 0 for row in rows if row.shortfall(coarse) > POOL_SHORTFALL]
            self.work += 2 * len(rows)
        return min(refusals, key=np.count_nonzero, default=None)

    def refusal(self, capacity: Floats, heat: Floats, tries: int) -> Flags | None:
        """Try so many coarsenings, chosen for the links with the most heat."""
        eased, problem = capacity * (1 + WHOLE_FIT), self._problem
        for coarsening in list(dict.fromkeys(self._promising(eased, heat)))[:tries]:
            values = np.rint(problem.values / self._circuit) * coarsening.of(self._circuit)
            coarse = replace(problem, values=values, network=problem.network_with(values[0]))
            router = SplitRouter(coarse, self._clock)
            rows = router.route(coarsening.of(eased), QUICK).rows
            self.work += router.work + 10 * work.CALL
            if rows:
                self._rows.setdefault(coarsening, []).extend(rows)
                return min((row.weight > 0 for row in rows), key=np.count_nonzero)
        return None

    def _promising(self, capacity: Floats, heat: Floats) -> Iterator[Coarsening]:
        """Take as threshold the smallest circuit of which a hot link cannot hold so many."""
        for link in np.argsort(-heat, kind="stable")[: np.count_nonzero(heat)]:
            for sharers in range(1, _MOST_SHARERS + 2):
                larger = self._sizes[self._sizes * sharers > capacity[link]]
                if len(larger) and len(self._sizes) > 1:
                    if sharers == 1 and larger[0] > self._sizes[0]:
                        yield Coarsening(float(larger[0]), counts=False)
                    yield Coarsening(float(larger[0]), counts=True)
