"""The open parts of the compiled tree, which threads take and hand back."""

import heapq
import itertools
import math
import threading
from dataclasses import dataclass

import numpy as np

from meshwright.solver.board import Board
from meshwright.solver.choice_form import ChoiceForm
from meshwright.solver.master import Master
from meshwright.solver.tuning import PROOF
from meshwright_pricing.arrays import Floats

_MOST_VARIABLES = 600
"""A dense pivot takes their square; past this, SCIP's sparse ones are cheaper."""


@dataclass(frozen=True, slots=True)
class Subtree:
    """All points within `bounds`; those that matter cost at least `bound`."""

    bound: float
    bounds: Floats


class Subtrees:
    """Every design that is cheaper than the best lies in a waiting subtree or in a taken one."""

    def __init__(self, board: Board) -> None:
        self._board, self.master = board, Master(board, PROOF)
        try:
            self.form = ChoiceForm(self.master)
        finally:
            self.master.model.free()
        self.gain, self.trials = np.zeros((2, 2 * len(self.form.rules.price)))
        self.bound = self.rival_bound = 0.0
        """What this tree has proven by itself, and what SCIP has."""
        self._order, self._lock = itertools.count(), threading.Lock()
        self._waiting: list[tuple[float, int, Subtree]] = []
        self._taken: dict[object, float] = {}
        self.add(Subtree(0.0, self.form.bounds))

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, subtree: Subtree) -> None:
        """Let a subtree wait. Its holder must not report a higher bound before."""
        with self._lock:
            heapq.heappush(self._waiting, (subtree.bound, next(self._order), subtree))

    def take(self, holder: object) -> Subtree | None:
        """Give a holder that has finished its subtree the one with the lowest bound."""
        with self._lock:
            if not self._waiting:
                return None
            self._taken[holder], _, subtree = heapq.heappop(self._waiting)
            return subtree

    def report(self, holder: object, bound: float) -> None:
        """Record the bound of what a holder has left, and pass that of all to the board."""
        with self._lock:
            self._taken[holder] = bound
            least = min(*self._taken.values(), self._waiting[0][0] if self._waiting else math.inf)
        if self.master.is_well_scaled:
            self.bound = least / self.form.scale
            self._board.prove(self.bound)


class SharedSubtrees:
    """Starts the compiled tree once there is a design to beat, if the master is small enough."""

    def __init__(self, board: Board, is_wanted: bool) -> None:
        hardware = board.nodes.hardware
        size = len(board.links.most) + len(hardware.switching) + len(hardware.card_cost)
        self._board, self._lock = board, threading.Lock()
        self._is_wanted = is_wanted and 0 < size <= _MOST_VARIABLES
        self._subtrees: Subtrees | None = None

    def get(self) -> Subtrees | None:
        """Return the subtrees, if the compiled tree has any."""
        with self._lock:
            if self._is_wanted and self._subtrees is None and self._board.best:
                self._subtrees = Subtrees(self._board)
            is_of_use = self._subtrees is not None and self._subtrees.master.is_well_scaled
            return self._subtrees if is_of_use else None
