"""The open parts of the compiled tree, which threads take and hand back."""

import heapq
import itertools
import math
import threading
from dataclasses import dataclass

import numpy as np

from meshwright.master.objective import Objective
from meshwright.search.compiled.choice_form import ChoiceForm
from meshwright.search.means import Means
from meshwright.search.state import SearchState
from meshwright_pricing.support.arrays import Floats

COMPILED_TREE = "compiled tree"
"""Its name in the statistics."""
_STALE_SCALE = 1000
"""Its bounds hold at any scale, but its simplex method is of no use so far below the reference."""
_MOST_VARIABLES = 600
"""A dense pivot takes their square; past this, SCIP's sparse ones are cheaper."""


@dataclass(frozen=True, slots=True)
class Subtree:
    """All points within `bounds`; those that matter cost at least `bound`."""

    bound: float
    bounds: Floats


class Subtrees:
    """Every design that is cheaper than the floor lies in a waiting subtree or in a taken one."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._floor = state, state.cost
        """No point that was dropped costs less."""
        self.reference = self._floor
        self.form = ChoiceForm(state.formulation, Objective(state.formulation, self.reference))
        self.gain, self.trials = np.zeros((2, 2 * len(self.form.lp.cost)))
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

    def report(self, holder: object, bound: float, floor: float) -> None:
        """Record the scaled bound of what a holder has left, and the least cost that it dropped."""
        with self._lock:
            self._taken[holder], self._floor = bound, min(self._floor, floor)
            least = min(*self._taken.values(), self._waiting[0][0] if self._waiting else math.inf)
            self.bound = proven = min(least / self.form.scale, self._floor)
        self._state.prove(COMPILED_TREE, proven)


class SharedSubtrees:
    """Starts the compiled tree once there is an incumbent, if the master is small and whole."""

    def __init__(self, means: Means) -> None:
        self._state, self._lock = means.state, threading.Lock()
        links, hardware = means.state.links, means.state.nodes.hardware
        size = len(links.most) + len(hardware.switching) + len(hardware.card_cost)
        is_fit = (
            0 < size <= _MOST_VARIABLES and not links.has_continuous and means.router.is_monotone
        )
        self._is_wanted = means.tuning.compiled_tree and is_fit
        self._subtrees: Subtrees | None = None

    def get(self) -> Subtrees | None:
        """Return the subtrees, if there are any. They are new after a great fall in cost."""
        with self._lock:
            cost, subtrees = self._state.cost, self._subtrees
            is_stale = subtrees is None or cost * _STALE_SCALE < subtrees.reference
            if self._is_wanted and is_stale and 0 < cost < math.inf:
                self._subtrees = Subtrees(self._state)
            return self._subtrees
