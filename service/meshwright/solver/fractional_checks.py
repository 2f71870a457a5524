"""Routing checks at fractional points. They are dear, so they come as often as they pay."""

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright_pricing.arrays import Floats, Ints

_ROUNDS = 100
_EASE = 1 + 1e-4
"""A little more capacity spares the check the points that are only just infeasible."""


class FractionalChecks:
    """Adds the rows that refute a point to the pool, and returns their numbers."""

    def __init__(self, board: Board, pool: RowPool, check: RoutingCheck) -> None:
        self._board, self._pool, self._check = board, pool, check
        self._inner: Floats | None = None
        self._wait, self._waited = 1, 0

    def rows(self, point: Floats) -> Ints:
        """Check the point now."""
        board, links = self._board, self._board.links
        capacity = links.capacity(point) * _EASE
        import os
        io = float(os.environ.get("IO", 0.5))
        with board.clock.phase("routing check"):
            if self._inner is None and board.best and io:
                self._inner = links.exact_capacity(board.best.units)
            if self._inner is not None:
                between = io * self._inner + (1 - io) * capacity
                verdict = self._check.attempt(between, _ROUNDS)
                if verdict.rows:
                    return self._pool.add_own(verdict.rows)
                self._inner = between
            verdict = self._check.attempt(capacity, _ROUNDS)
        return self._pool.add_own(verdict.rows)

    def rows_if_due(self, point: Floats, least_wait: int) -> Ints:
        """Check one point in every so many: twice as many after a check that found nothing."""
        self._waited += 1
        if self._waited < max(self._wait, least_wait):
            return self._pool.add_own(())
        rows = self.rows(point)
        self._wait, self._waited = self._waited // 2 if len(rows) else 2 * self._waited, 0
        return rows
