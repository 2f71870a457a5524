"""When the heuristics run. They are paced by counts of work, so one thread always acts alike."""

from collections.abc import Iterator

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.construction import PASSES_IN_CYCLE, Construction
from meshwright.solver.cutting import P
from meshwright.solver.improvement import Improvement
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright.solver.tuning import Tuning

_HEAD_START = 20_000
_STEADY_SHARE, _LARGEST_SHARE = 0.15, 3.0
"""Their work for each unit of the tree's: once they find nothing more, and while they do."""


class Heuristics:
    """One thread's construction and local search. A unit of work takes about a microsecond."""

    def __init__(
        self,
        board: Board,
        rungs: Rungs,
        pool: RowPool,
        tuning: Tuning,
        construction: Construction | None,
        seed: int,
    ) -> None:
        self._board, self._construction = board, construction
        check = RoutingCheck(board.problem, board.clock)
        self._improvement = (
            Improvement(board, rungs, pool, check, seed) if tuning.local_search else None
        )
        self._steps = self._all_steps()
        self._work = self._tree_work = self._work_at_success = 0

    def keep_up(self, tree_work: int) -> None:
        """Do the work that is due after the tree has done this much more."""
        board = self._board
        self._tree_work += tree_work
        while not board.clock.stopped:
            due = P("HEUR", _STEADY_SHARE) * self._tree_work + 2 * self._work_at_success
            if self._work >= _HEAD_START + min(due, _LARGEST_SHARE * self._tree_work):
                return
            cost, work = board.cost, next(self._steps, None)
            if work is None:
                return
            self._work += work
            if board.cost < cost:
                self._work_at_success = self._work

    def _all_steps(self) -> Iterator[int]:
        """Take turns with the construction for as long as its cycles bring better designs."""
        construction, improvement = self._construction, self._improvement
        while construction or improvement:
            cost, credit = self._board.cost, 0
            for _ in range(PASSES_IN_CYCLE if construction else 0):
                if construction and construction.run_pass():
                    credit += construction.work_of_pass
                    yield construction.work_of_pass
            if self._board.cost >= cost:
                construction = None
            while improvement and credit >= 0:
                for work in improvement.search():
                    credit -= work
                    yield work
