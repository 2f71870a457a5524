"""When the heuristics run. They are paced by counts of work, so one thread always acts alike."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from meshwright.solver.board import Board
from meshwright.solver.cutting import P

_HEAD_START = 20_000
_PATIENCE = 60
"""For so many steps after a success they get the largest share, however dear the steps are."""
_STEADY_SHARE, _LARGEST_SHARE = 0.08, 2.0
"""Their work for each unit of the tree's: once they find nothing more, and while they do."""


@dataclass(slots=True)
class Heuristic:
    """A search in small steps, each of which yields its work: about a unit a microsecond.

    It first runs once the tree has done `delay` work.
    """

    steps: Iterator[int]
    delay: int = 0
    debt: float = 0.0


def repeated(search: Callable[[], Iterator[int]]) -> Iterator[int]:
    """Yield the steps of one search after the other."""
    while True:
        yield from search()


class Heuristics:
    """Shares one thread's time for heuristics among them; success earns a larger part."""

    def __init__(self, board: Board, heuristics: list[Heuristic]) -> None:
        self._board, self._heuristics = board, heuristics
        self._work = self._tree_work = self._work_at_success = self._idle_steps = 0

    def keep_up(self, tree_work: int) -> None:
        """Do the work that is due after the tree has done this much more."""
        board = self._board
        self._tree_work += tree_work
        while not board.clock.stopped:
            due = P("HEUR", _STEADY_SHARE) * self._tree_work + P("SUCC", 1.5) * self._work_at_success
            if self._idle_steps < P("PAT", _PATIENCE):
                due = math.inf
            ready = [each for each in self._heuristics if each.delay <= self._tree_work]
            if not ready or self._work >= _HEAD_START + min(due, _LARGEST_SHARE * self._tree_work):
                return
            cost, chosen = board.cost, min(ready, key=lambda each: each.debt)
            work = next(chosen.steps, None)
            if work is None:
                self._heuristics.remove(chosen)
                continue
            self._work, self._idle_steps = self._work + work, self._idle_steps + 1
            chosen.debt += work
            if board.cost < cost:
                if P("WHO", 0):
                    print(
                        "   by",
                        self._heuristics.index(chosen) - len(self._heuristics),
                        round(board.clock.seconds, 1), self._work, self._tree_work,
                        board.cost,
                    )
                self._idle_steps = 0
                self._work_at_success, chosen.debt = self._work, 0.7 * chosen.debt
