"""Finding cuts for the master's points."""

from dataclasses import dataclass

import numpy as np

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright.solver.tuning import Tuning
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.separation import select_cuts, separate

import os

P = lambda k, d: type(d)(os.environ.get(k, d))


@dataclass(frozen=True, slots=True)
class Cut:
    """coefficients . (these link variables) >= 1."""

    variables: list[int]
    coefficients: list[float]


class Cutting:
    """Separates from the pool first, then from new cuts of the graph, then by a routing check."""

    def __init__(self, board: Board, pool: RowPool, check: RoutingCheck, tuning: Tuning) -> None:
        self._board, self._pool, self._check = board, pool, check
        self._families = np.array([True, tuning.bands, tuning.gub_covers, tuning.rounding])

    def at_root(self, point: Floats) -> list[Cut]:
        """Return cuts for a point of the root LP, sparing no effort."""
        with self._board.clock.phase("cuts"):
            self._pool.take_shared()
            self._pool.search(point, P("RCOV", 1.5), 2)
            cuts = self._from_pool(point, P("RROWS", 1000), P("RCUTS", 50))
        if len(cuts) < P("RFEW", 5):
            cuts += self._from_routing(point)
        return cuts

    def in_tree(self, point: Floats) -> list[Cut]:
        """Return cuts for a point in the tree, where time is short."""
        with self._board.clock.phase("cuts"):
            self._pool.take_shared()
            return self._from_pool(point, P("TROWS", 60), P("TCUTS", 10))

    def from_rows(self, point: Floats, rows: Ints, most: int) -> list[Cut]:
        """Return the best cuts, at most so many and no two alike, from rows of the pool."""
        found = separate(self._pool.rows, rows, self._board.links.layout, point, self._families)
        order = np.argsort(-found.efficacy, kind="stable")
        cuts = []
        for coefficients in found.coefficients[select_cuts(found, order, most, P("PAR", 0.95))]:
            (variables,) = coefficients.nonzero()
            cuts.append(Cut(variables.tolist(), coefficients[variables].tolist()))
        return cuts

    def _from_pool(self, point: Floats, rows: int, most: int) -> list[Cut]:
        coverage = self._pool.coverage(point)
        tightest = (
            np.argpartition(coverage, rows)[:rows]
            if len(coverage) > rows
            else np.arange(len(coverage))
        )
        return self.from_rows(point, tightest, most)

    def _from_routing(self, point: Floats) -> list[Cut]:
        with self._board.clock.phase("routing check"):
            verdict = self._check.attempt(self._board.links.capacity(point) * (1 + 1e-4), 100)
        self._board.rows.extend(verdict.rows)
        return self.from_rows(point, self._pool.take_shared(), 20)
