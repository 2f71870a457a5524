"""Finding cuts for the master's points."""

from dataclasses import dataclass

import numpy as np

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.fractional_checks import FractionalChecks
from meshwright.solver.pool import RowPool, lowest
from meshwright.solver.tuning import Strategy, Tuning
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.separation import select_cuts, separate

_ROOT_ROWS, _ROOT_CUTS = 200, 20
_ROUNDS_BETWEEN_SEARCHES = 10
"""In the tree only the rows that were near a recent point are looked at."""
_PARALLEL = 0.95
_FAR_SHORT = 0.9
"""While known rows are covered less than this, dearer searches for new ones can wait."""


@dataclass(frozen=True, slots=True)
class Cut:
    """coefficients . (these link variables) >= 1."""

    variables: list[int]
    coefficients: list[float]


class Cutting:
    """Separates from the pool first, then from new cuts of the graph, then by a routing check."""

    def __init__(
        self, board: Board, pool: RowPool, check: RoutingCheck, tuning: Tuning, strategy: Strategy
    ) -> None:
        self._board, self._pool = board, pool
        self._tuning, self._strategy = tuning, strategy
        self._families = np.array(tuning.families)
        self._near: Ints = np.zeros(0, np.int64)
        self._rounds = 0
        self._checks = FractionalChecks(board, pool, check, tuning)
        self._size = max(1, len(board.links.must_buy) // 20)

    def at_root(self, point: Floats) -> list[Cut]:
        """Return cuts for a point of the root LP."""
        pool, most = self._pool, _ROOT_CUTS * self._size
        with self._board.clock.phase("cuts"):
            pool.take_shared()
            coverage = pool.coverage(point)
            if (coverage < _FAR_SHORT).sum() < _ROOT_ROWS:
                coverage = np.append(coverage, pool.coverage(point, pool.search(point, 1.5, 2)))
            cuts = self.from_rows(point, lowest(coverage, _ROOT_ROWS * self._size), most)
        if len(cuts) < most // 4:
            return cuts + self.from_rows(point, self._checks.rows(point), _ROOT_CUTS)
        if coverage.min() > _FAR_SHORT:
            return cuts + self.from_rows(point, self._checks.rows_if_due(point, 1), _ROOT_CUTS)
        return cuts

    def in_tree(self, point: Floats) -> list[Cut]:
        """Return cuts for a point in the tree, where time is short."""
        pool, strategy = self._pool, self._strategy
        with self._board.clock.phase("cuts"):
            fresh = pool.take_shared()
            if self._rounds % _ROUNDS_BETWEEN_SEARCHES == 0:
                pool.search(point, 1.1)
                self._near = pool.near(point)
            elif len(fresh):
                self._near = np.concatenate([self._near, fresh])
            tightest = lowest(pool.coverage(point, self._near), strategy.rows_per_round)
            cuts = self.from_rows(point, self._near[tightest], strategy.cuts_per_round)
        self._rounds += 1
        if self._tuning.checks_in_tree:
            rows = self._checks.rows_if_due(point, 3 * self._size)
            self._near = np.concatenate([self._near, rows])
            cuts += self.from_rows(point, rows, _ROOT_CUTS)
        return cuts

    def from_rows(self, point: Floats, rows: Ints, most: int) -> list[Cut]:
        """Return the best cuts, at most so many and no two alike, from rows of the pool."""
        if not len(rows):
            return []
        self._pool.work += 100 + 20 * len(rows)
        found = separate(self._pool.rows, rows, self._board.links.layout, point, self._families)
        order = np.argsort(-found.efficacy, kind="stable")
        cuts = []
        for coefficients in found.coefficients[select_cuts(found, order, most, _PARALLEL)]:
            (variables,) = coefficients.nonzero()
            cuts.append(Cut(variables.tolist(), coefficients[variables].tolist()))
        return cuts
