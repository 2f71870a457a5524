"""Better designs by local search: anneal within the known rows, check, learn a row, repair."""

from collections.abc import Iterator

import numpy as np

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright_pricing.annealing import anneal
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.capacity_rows import dense_weights

_WORKING_ROWS, _NEW_ROWS = 1200, 100
_CHECK_ROUNDS = 400
_MOST_CHECKS = 15
"""A search that is refuted this often has gone where the rows know too little."""
_FEW_LINKS = 30
_MET = 1 - 1e-10


class Improvement:
    """A local search that belongs to one thread."""

    def __init__(
        self, board: Board, rungs: Rungs, pool: RowPool, check: RoutingCheck, seed: int
    ) -> None:
        self._board, self._rungs, self._pool, self._check = board, rungs, pool, check
        self._market, self._random = rungs.market(), np.random.default_rng(seed)
        self._working: Ints = np.zeros(0, np.int64)
        self._floors = np.zeros((0, 0))
        self._reach = min((_FEW_LINKS / len(board.links.must_buy)) ** 2, 1.0)
        """The share of the links that a search may lower; it follows what the rows can foresee."""
        self._searches = self._checks = self._work = 0

    def search(self) -> Iterator[int]:
        """Search once, from the best design or the master's LP; yield the work of each step."""
        board, random = self._board, self._random
        self._searches += 1
        best, relaxed = board.best, board.relaxed
        is_free = best is None or self._reach >= 1
        if relaxed is not None and is_free and (best is None or self._searches % 3 == 0):
            capacity = board.links.capacity(relaxed) * random.uniform(0.7, 1.0)
        else:
            capacity = board.links.exact_capacity(best.units if best else 0 * board.links.most)
        rungs = self._rungs.covering(capacity)
        self._floors = self._floor_rows(rungs, is_free)
        effort = min(3 * self._reach, 1) * 2 ** random.uniform(0, min(self._searches / 3, 6))
        moves = int(4 * len(rungs) * effort)
        heat = 0.3 * random.random() * self._rungs.ladders.cost[rungs].mean()
        slack = self._slack(rungs, 1.3)
        self._working = np.sort(np.argsort(slack, kind="stable")[:_WORKING_ROWS])
        cost, self._checks = self._anneal(rungs, moves, heat), 0
        while cost < min(board.cost * (1 - 1e-9), self._market.misfit):
            if best and self._checks == _MOST_CHECKS:
                break
            yield self._take_work()
            violated, before = self._violated_rows(rungs), rungs.copy()
            if not len(violated):
                break
            self._working, moves = np.union1d(self._working, violated), moves * 2 // 3
            cost = self._anneal(rungs, moves, 0.3 * heat)
            if (rungs == before).all():
                break
        self._reach = min(self._reach * (0.5 if self._checks == _MOST_CHECKS else 1.25), 1.5)
        yield self._take_work()

    def _floor_rows(self, rungs: Ints, is_free: bool) -> Floats:
        """Return [link, row] weights that keep all links but a share `_reach` from falling."""
        capacity = self._rungs.ladders.capacity[rungs]
        is_held = (capacity > 0) & (self._random.random(len(rungs)) > self._reach) & (not is_free)
        return np.eye(len(rungs))[:, is_held] / capacity[is_held]

    def _violated_rows(self, rungs: Ints) -> Ints:
        """Return rows that cut the rungs off. If they are routable, the board gets them."""
        slack = self._slack(rungs, 1.0)
        violated = np.flatnonzero(slack < _MET)
        if len(violated):
            return violated[np.argsort(slack[violated], kind="stable")[:_NEW_ROWS]]
        before, self._checks = self._check.work, self._checks + 1
        with self._board.clock.phase("routing check"):
            verdict = self._check.attempt(self._rungs.ladders.capacity[rungs], _CHECK_ROUNDS)
        self._work += self._check.work - before
        if verdict.flows is not None:
            self._board.offer(self._rungs.units(rungs), verdict.flows)
        return self._pool.add_own(verdict.rows)

    def _slack(self, rungs: Ints, coverage: float) -> Floats:
        """Look for cuts that the rungs cover less than so many times; return every row's slack."""
        with self._board.clock.phase("local search"):
            before = self._pool.work
            self._pool.take_shared()
            self._pool.search(self._rungs.units(rungs).astype(np.float64), coverage)
            slack = self._pool.slack(self._rungs.ladders.capacity[rungs])
            self._work += 200 + self._pool.work - before
            return slack

    def _anneal(self, rungs: Ints, moves: int, heat: float) -> float:
        with self._board.clock.phase("local search"):
            weight = dense_weights(self._pool.rows, self._working, len(rungs))
            weight = np.ascontiguousarray(np.hstack([weight, self._floors]))
            per_move = 2 + len(rungs) // (2 if self._board.nodes.equipped else 4)
            seed = int(self._random.integers(2**31))
            self._work += (moves + 1) * (per_move + len(self._working) // 100)
            return anneal(self._market, weight, rungs, moves, heat, seed, self._board.clock.flag)

    def _take_work(self) -> int:
        work, self._work = self._work, 0
        return work
