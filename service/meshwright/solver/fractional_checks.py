"""Routing checks at fractional points. They are dear, so they come as often as they pay."""

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright.solver.tuning import Tuning
from meshwright_pricing.arrays import Floats, Ints

_ROUNDS = 100
_EASE = 1 + 1e-4
"""A little more capacity spares the check the points that are only just infeasible."""


class FractionalChecks:
    """Adds the rows that refute a point to the pool, and returns their numbers."""

    def __init__(self, board: Board, pool: RowPool, check: RoutingCheck, tuning: Tuning) -> None:
        self._board, self._pool, self._check = board, pool, check
        self._routable: Floats | None = None
        self._goes_halfway = tuning.halfway_checks
        self._wait, self._waited = 1, 0

    def rows(self, point: Floats) -> Ints:
        """Check the point now.

        The check starts halfway to routable capacities. A row found there refutes the point too,
        and lies much nearer to the routable ones than a row found at the point itself.
        """
        board, capacity = self._board, self._board.links.capacity(point) * _EASE
        if self._routable is None and board.best and self._goes_halfway:
            self._routable = board.links.exact_capacity(board.best.units)
        with board.clock.phase("routing check"):
            if self._routable is not None:
                halfway = (self._routable + capacity) / 2
                if rows := self._check.attempt(halfway, _ROUNDS).rows:
                    return self._pool.add_own(rows)
                self._routable = halfway
            return self._pool.add_own(self._check.attempt(capacity, _ROUNDS).rows)

    def rows_if_due(self, point: Floats, least_wait: int) -> Ints:
        """Check one point in every so many: twice as many after a check that found nothing."""
        self._waited += 1
        if self._waited < max(self._wait, least_wait):
            return self._pool.add_own(())
        rows = self.rows(point)
        self._wait, self._waited = self._waited // 2 if len(rows) else 2 * self._waited, 0
        return rows
