"""Better designs by local search: anneal within the known rows, check, learn a row, repair."""

import numpy as np

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright_pricing.annealing import anneal
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.capacity_rows import dense_weights

_WORKING_ROWS = 1200
_CHECK_ROUNDS = 400
_MET = 1 - 1e-10


class Improvement:
    """A search that can be taken up step by step. It belongs to one thread."""

    def __init__(
        self, board: Board, rungs: Rungs, pool: RowPool, check: RoutingCheck, seed: int
    ) -> None:
        self._board, self._rungs, self._pool, self._check = board, rungs, pool, check
        self._market, self._random = rungs.market(), np.random.default_rng(seed)
        self._working: Ints = np.zeros(0, np.int64)
        self._steps = 0
        self.work = 0
        """Grows with the effort spent outside the routing check."""

    def step(self) -> None:
        """Search once: by turns from the best design and from the master's LP solution."""
        board, self._steps = self._board, self._steps + 1
        best, relaxed = board.best, board.relaxed
        if relaxed is not None and (best is None or self._steps % 3 == 0):
            capacity = board.links.capacity(relaxed) * self._random.uniform(0.7, 1.0)
        else:
            capacity = board.links.capacity(best.units if best else board.links.most * 0)
        effort = 2 ** self._random.uniform(0, min(self._steps / 2, 6))
        self.search_from(capacity, int(4 * len(capacity) * effort), 0.3 * self._random.random())

    def search_from(self, capacity: Floats, moves: int, heat: float) -> None:
        """Anneal from these capacities, at a heat relative to the cost of an average link."""
        board, rungs = self._board, self._rungs.covering(capacity)
        self._focus(rungs)
        heat *= self._rungs.ladders.cost[rungs].mean()
        cost = self._anneal(rungs, moves, heat)
        while cost < min(board.cost * (1 - 1e-9), self._market.misfit) and not board.clock.stopped:
            units = self._rungs.units(rungs)
            violated = self._violated(units.astype(np.float64))
            if not len(violated):
                with board.clock.phase("routing check"):
                    verdict = self._check.attempt(
                        self._rungs.ladders.capacity[rungs], _CHECK_ROUNDS
                    )
                if verdict.flows is not None:
                    board.offer(units, verdict.flows)
                if not verdict.rows:
                    return
                board.rows.extend(verdict.rows)
                violated = self._pool.take_shared()
            self._working = np.union1d(self._working, violated)
            before = rungs.copy()
            moves = moves * 2 // 3
            cost = self._anneal(rungs, moves, 0.3 * heat)
            if (rungs == before).all():
                return

    def _focus(self, rungs: Ints) -> None:
        """Work with the rows that have the least slack here."""
        point = self._rungs.units(rungs).astype(np.float64)
        with self._board.clock.phase("local search"):
            self._pool.take_shared()
            self._pool.search(point, 1.3)
            slack = self._pool.slack(self._rungs.ladders.capacity[rungs])
            self._working = np.sort(np.argsort(slack, kind="stable")[:_WORKING_ROWS])

    def _violated(self, point: Floats) -> Ints:
        with self._board.clock.phase("local search"):
            self._pool.take_shared()
            self._pool.search(point, 1.0)
            slack = self._pool.slack(self._board.links.capacity(point))
            violated = np.flatnonzero(slack < _MET)
            self.work += 100 + len(slack) // 20
            return violated[np.argsort(slack[violated], kind="stable")[:100]]

    def _anneal(self, rungs: Ints, moves: int, heat: float) -> float:
        with self._board.clock.phase("local search"):
            weight = dense_weights(self._pool.rows, self._working, len(rungs))
            seed = int(self._random.integers(2**31))
            self.work += (moves + 1) * (3 + len(self._working) // 100)
            return anneal(self._market, weight, rungs, moves, heat, seed, self._board.clock.flag)
