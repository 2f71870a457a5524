"""Finding cuts for the master's points."""

import os
from dataclasses import dataclass

import numpy as np

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright.solver.tuning import Strategy, Tuning
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.separation import select_cuts, separate

P = lambda k, d: type(d)(os.environ.get(k, d))

_ROOT_ROWS, _ROOT_CUTS = 200, 20
_NEAR_ROWS, _ROUNDS_BETWEEN_SEARCHES = 1000, 10
"""In the tree only the rows that were near a recent point are looked at."""
_PARALLEL = 0.95
_CHECK_ROUNDS = 100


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
        self._board, self._pool, self._check = board, pool, check
        self._tuning, self._strategy = tuning, strategy
        self._families = np.array(tuning.families)
        self._near: Ints = np.zeros(0, np.int64)
        self._rounds, self._next_check, self._wait = 0, 0, 4
        self._size = max(1, len(board.links.must_buy) // P("SIZE", 20))

    def at_root(self, point: Floats) -> list[Cut]:
        """Return cuts for a point of the root LP."""
        board, pool = self._board, self._pool
        with board.clock.phase("cuts"):
            pool.take_shared()
            pool.search(point, 1.5, 2)
            if self._tuning.partitions and P("PART", 1) and not board.problem.failures:
                pool.search_partitions(point, 1.0, P("PTRY", 10))
            rows = lowest(pool.coverage(point), P("RROWS", _ROOT_ROWS) * self._size)
            cuts = self.from_rows(point, rows, P("RCUTS", _ROOT_CUTS) * self._size)
        return cuts + self._from_routing(point) if len(cuts) < P("RFEW", 5) * self._size else cuts

    def in_tree(self, point: Floats) -> list[Cut]:
        """Return cuts for a point in the tree, where time is short."""
        pool, strategy = self._pool, self._strategy
        with self._board.clock.phase("cuts"):
            fresh = pool.take_shared()
            if self._rounds % P("TEVERY", _ROUNDS_BETWEEN_SEARCHES) == 0:
                pool.search(point, 1.1)
                if P("TPART", 0):
                    pool.search_partitions(point, 1.0, P("TPART", 0))
                self._near = lowest(pool.coverage(point), P("NEAR", _NEAR_ROWS))
            elif len(fresh):
                self._near = np.concatenate([self._near, fresh])
            tightest = lowest(
                pool.coverage(point, self._near), P("TROWS", strategy.rows_per_round)
            )
            cuts = self.from_rows(point, self._near[tightest], P("TCUTS", strategy.cuts_per_round))
        self._rounds += 1
        if self._tuning.checks_in_tree and self._rounds >= self._next_check and P("TCHECK", 1):
            found = self._from_routing(point)
            # Checks are dear, so they come only as often as they pay.
            self._wait = (
                max(P("TCHECK", 3) * self._size**2, self._wait // 2) if found else 2 * self._wait
            )
            self._next_check = self._rounds + self._wait
            cuts += found
        return cuts

    def from_rows(self, point: Floats, rows: Ints, most: int) -> list[Cut]:
        """Return the best cuts, at most so many and no two alike, from rows of the pool."""
        found = separate(self._pool.rows, rows, self._board.links.layout, point, self._families)
        order = np.argsort(-found.efficacy, kind="stable")
        cuts = []
        for coefficients in found.coefficients[select_cuts(found, order, most, _PARALLEL)]:
            (variables,) = coefficients.nonzero()
            cuts.append(Cut(variables.tolist(), coefficients[variables].tolist()))
        return cuts

    def _from_routing(self, point: Floats) -> list[Cut]:
        # A little more capacity spares the check the points that are only just infeasible.
        capacity = self._board.links.capacity(point) * (1 + P("EASE", 1e-4))
        with self._board.clock.phase("routing check"):
            verdict = self._check.attempt(capacity, _CHECK_ROUNDS)
        if not verdict.rows:
            return []
        return self.from_rows(point, self._pool.add_own(verdict.rows), _ROOT_CUTS)


def lowest(values: Floats, count: int) -> Ints:
    """Return where the lowest values are, in no order."""
    return np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))
