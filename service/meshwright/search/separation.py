"""Finding cuts for the master's points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meshwright.accounting import work
from meshwright.master.link_variables import Kind
from meshwright.master.pool import append_row, lowest
from meshwright.routing.protocol import CapacityRow
from meshwright.search.in_out import InOutSeparation
from meshwright.search.means import Means
from meshwright.search.tuning import Strategy
from meshwright.tolerances import POOL_SHORTFALL
from meshwright_pricing.cuts.capacity_rows import Rows, new_rows
from meshwright_pricing.cuts.separation import FAMILY_NAMES, select_cuts, separate
from meshwright_pricing.support.arrays import Flags, Floats, Ints

ROUNDING = "cuts"
"""Its name in the statistics."""

_ROOT_ROWS, _ROOT_CUTS = 200, 20
_ROOT_COVERAGE, _TREE_COVERAGE = 1.5, 1.1
"""A cutset is worth a row if the point covers it less than so many times."""
_ROUNDS_BETWEEN_SEARCHES = 10
"""In the tree only the rows that were near a recent point are looked at."""
_PARALLEL = 0.95
_FAR_SHORT = 0.9
"""While known rows are covered less than this, dearer searches for new ones can wait."""


@dataclass(frozen=True, slots=True)
class Cut:
    """coefficients . (all link variables) >= need."""

    coefficients: Floats
    need: float = 1.0


class Separation:
    """Separates from the pool first, then from new cutsets, then by a routing check."""

    def __init__(self, means: Means, strategy: Strategy) -> None:
        self._means, self._pool, self._links = means, means.pool, means.state.links
        self._strategy, self._clock = strategy, means.state.clock
        self._families = np.array(means.tuning.families)
        self._near: Ints = np.zeros(0, np.int64)
        self._rounds = 0
        self._checks = InOutSeparation(means)
        self._size = max(1, self._links.count // 20)

    def at_root(self, point: Floats) -> list[Cut]:
        """Return cuts for a point of the root LP."""
        pool, most = self._pool, _ROOT_CUTS * self._size
        pool.take_shared()
        coverage = pool.coverage(point)
        if (coverage < _FAR_SHORT).sum() < _ROOT_ROWS:
            found = self._means.find_cutsets(point, _ROOT_COVERAGE, 2)
            coverage = np.append(coverage, pool.coverage(point, found))
        cuts = self.from_rows(point, lowest(coverage, _ROOT_ROWS * self._size), most)
        if len(cuts) < most // 4:
            return cuts + self.from_rows(point, self._checks.rows(point), _ROOT_CUTS)
        if coverage.min() > _FAR_SHORT:
            return cuts + self.from_rows(point, self._checks.rows_if_due(point, 1), _ROOT_CUTS)
        return cuts

    def in_tree(self, point: Floats) -> list[Cut]:
        """Return cuts for a point in the tree, where time is short."""
        pool, strategy = self._pool, self._strategy
        fresh = pool.take_shared()
        if self._rounds % _ROUNDS_BETWEEN_SEARCHES == 0:
            self._means.find_cutsets(point, _TREE_COVERAGE)
            self._near = pool.near(point)
        elif len(fresh):
            self._near = np.concatenate([self._near, fresh])
        tightest = lowest(pool.coverage(point, self._near), strategy.rows_per_round)
        cuts = self.from_rows(point, self._near[tightest], strategy.cuts_per_round)
        self._rounds += 1
        if self._means.tuning.checks_in_tree:
            rows = self._checks.rows_if_due(point, 3 * self._size)
            self._near = np.concatenate([self._near, rows])
            cuts += self.from_rows(point, rows, _ROOT_CUTS)
        return cuts

    def from_rows(self, point: Floats, rows: Ints, most: int) -> list[Cut]:
        """Return the best cuts, at most so many and no two alike, from rows of the pool."""
        return list(map(Cut, self._rounded(self._pool.rows, rows, point, most)))

    def in_topology(self, point: Floats, rows: Sequence[CapacityRow]) -> list[Cut]:
        """Return cuts that each row's rounding meets, or else a link that comes up or goes down."""
        links, cuts = self._links, []
        most = links.exact_capacity(links.most) if rows else np.zeros(0)
        for row in rows:
            assert row.topology is not None
            own = new_rows(2, 2 * len(row.weight))
            append_row(own, row, links.usable)
            rounded = np.zeros((1, len(point)))  # What no equipment meets refuses the topology.
            if row.shortfall(most) <= POOL_SHORTFALL:
                rounded = self._rounded(own, np.arange(own.used[0]), point, 2)
            up = links.up[row.first_link : row.first_link + len(row.topology)]
            for coefficients in rounded:
                coefficients[up] = np.where(row.topology, -1.0, 1.0)
                need = 1.0 - row.topology.sum()
                if coefficients @ point < need - links.layout.least_violation:
                    cuts.append(Cut(coefficients, need))
        return cuts

    def rising(self, units: Floats, chosen: Flags) -> Ints:
        """Return the whole variables of which one must rise if one of these links is to grow."""
        links = self._links
        has_size = links.is_of(Kind.MODULE) & (links.switched > 0)
        is_larger = (
            links.layout.capacity
            > links.per_link(links.pieces(units) * links.layout.capacity * links.is_of(Kind.LEVEL))[
                links.link
            ]
        )
        is_next = (
            links.is_of(Kind.LEVEL) & is_larger & ~(np.roll(is_larger, 1) & links.follows_level)
        )
        opens_linear = links.is_of(Kind.SETUP, Kind.UP) & (links.linear >= 0)[links.link]
        return np.flatnonzero(
            (has_size | is_next | opens_linear) & chosen[links.link] & (units < links.most)
        )

    def _rounded(self, rows: Rows, chosen: Ints, point: Floats, most: int) -> Floats:
        if not len(chosen):
            return np.zeros((0, len(point)))
        with self._clock.phase(ROUNDING):
            self._pool.work += work.rounding(len(chosen))
            found = separate(rows, chosen, self._links.layout, point, self._families)
            taken = select_cuts(found, np.argsort(-found.efficacy, kind="stable"), most, _PARALLEL)
        self._clock.statistics.count(ROUNDING, len(taken))
        for family in found.family[taken].tolist():
            self._clock.statistics.count(FAMILY_NAMES[family])
        return found.coefficients[taken]
