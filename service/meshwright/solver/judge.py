"""Whether an integer point of the master is a design."""

from dataclasses import dataclass

import numpy as np

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.node_offers import Fitting
from meshwright.solver.pool import RowPool
from meshwright_pricing.arrays import Ints

_CLEARLY_VIOLATED = 1 - 1e-9
_MOST_ROWS = 50


class UndecidedError(Exception):
    """The clock stopped before the routing check had an answer."""


@dataclass(frozen=True, slots=True)
class Judge:
    """Tries the equipment rules, the pool, new cuts of the graph, and only then a routing."""

    board: Board
    pool: RowPool
    check: RoutingCheck

    def violated_rows(self, units: Ints, fitting: Fitting) -> Ints | None:
        """Return None for a design, which the board gets; else rows that the point violates.

        There are none if it breaks an equipment rule, by less than the LP's tolerance.
        """
        board, pool = self.board, self.pool
        has_setups = (board.links.with_setups(units) <= units).all()
        if not (has_setups and board.nodes.holds(units, fitting)):
            return np.zeros(0, np.int64)
        capacity = board.links.exact_capacity(units)
        with board.clock.phase("cuts"):
            pool.take_shared()
            slack = pool.slack(capacity)
            if slack.min(initial=1.0) >= _CLEARLY_VIOLATED:
                pool.search(units.astype(np.float64), 1.0)
                slack = pool.slack(capacity)
            violated = np.flatnonzero(slack < _CLEARLY_VIOLATED)
        if len(violated):
            return violated[np.argsort(slack[violated], kind="stable")[:_MOST_ROWS]]
        with board.clock.phase("routing check"):
            verdict = self.check.decide(capacity)
        if verdict.flows is not None:
            board.offer(board.links.with_setups(units), verdict.flows, fitting)
            return None
        if not verdict.rows:
            raise UndecidedError
        return pool.add_own(verdict.rows)
