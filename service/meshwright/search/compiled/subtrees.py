"""What the threads share of the compiled tree."""

import math
import threading

import numpy as np

from meshwright.master.objective import Objective
from meshwright.search.compiled.choice_form import ChoiceForm
from meshwright.search.frontier import Frontier
from meshwright.search.means import Means
from meshwright.search.state import SearchState
from meshwright_pricing.support.arrays import Floats

COMPILED_TREE = "compiled tree"
"""Its name in the statistics."""
_STALE_SCALE = 1000
"""Its bounds hold at any scale, but its simplex method is of no use so far below the reference."""
_MOST_VARIABLES = 600
"""A dense pivot takes their square; past this, SCIP's sparse ones are cheaper."""


class Subtrees(Frontier[Floats]):
    """Each is given by its variables' lower and upper bounds."""

    def __init__(self, state: SearchState, reference: float) -> None:
        self.form = ChoiceForm(state.formulation, Objective(state.formulation, reference))
        super().__init__(state, COMPILED_TREE, reference, self.form.scale)
        self.gain, self.trials = np.zeros((2, 2 * len(self.form.lp.cost)))
        self.add(0.0, self.form.bounds)


class SharedSubtrees:
    """Starts the compiled tree once there is an incumbent, if the master is small and whole."""

    def __init__(self, means: Means) -> None:
        self._state, self._lock = means.state, threading.Lock()
        links, hardware = means.state.links, means.state.nodes.hardware
        size = len(links.most) + len(hardware.switching) + len(hardware.card_cost)
        is_fit = (
            0 < size <= _MOST_VARIABLES and not links.has_continuous and means.router.is_monotone
        )
        self.is_wanted = means.tuning.compiled_tree and is_fit
        self._subtrees: Subtrees | None = None

    def get(self) -> Subtrees | None:
        """Return the subtrees, if there are any. They are new after a great fall in cost."""
        with self._lock:
            cost, subtrees = self._state.cost, self._subtrees
            is_stale = subtrees is None or cost * _STALE_SCALE < subtrees.reference
            if self.is_wanted and is_stale and 0 < cost < math.inf:
                self._subtrees = Subtrees(self._state, cost)
            return self._subtrees
