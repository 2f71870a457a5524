"""The master's costs at a scale on which an LP solver's bound can be trusted.

An LP solver's tolerances are absolute. So costs are scaled to a reference, the incumbent's cost,
and a margin is taken off every bound. A bound that is far below the reference is wiped out by the
margin, and so is never wrong; a tree starts anew when the reference has become too high.
"""

import math

import numpy as np

from meshwright.master.formulation import Formulation
from meshwright.master.link_offers import level_steps
from meshwright.tolerances import BOUND_ERROR, DUAL_FEASIBILITY

_LEAST_SIZE, _MOST_SIZE = 1e5, 1e9
"""Of the scaled reference. Larger costs would drown the solver's tolerances in rounding error."""


class Objective:
    """Holds for designs that are cheaper than the incumbent.

    Attributes:
        cost: Of each variable, scaled.
        unit: What a continuous variable's value of 1 stands for; that keeps its cost in range.
        upper: Each variable's upper bound, in that unit.
    """

    def __init__(self, formulation: Formulation, incumbent: float) -> None:
        price, follows = formulation.price, formulation.follows
        self.reference = min(incumbent, float(price @ formulation.upper)) or 1.0
        with np.errstate(divide="ignore", invalid="ignore"):
            affordable = np.where(price > 0, 2 * incumbent / price, np.inf)
        is_continuous, is_level = formulation.is_continuous, follows | np.roll(follows, -1)
        self.unit = np.where(is_continuous & (affordable > 0), np.minimum(affordable, 1.0), 1.0)
        # A later level may be cheaper, so a level is not ruled out: its price is lowered.
        upper = np.minimum(
            formulation.upper, np.where(is_continuous, affordable, np.floor(affordable))
        )
        self.upper = (
            np.where(is_level, formulation.upper, np.maximum(upper, formulation.lower)) / self.unit
        )
        error = DUAL_FEASIBILITY * float(self.upper.sum())
        size = min(max(error / BOUND_ERROR, _LEAST_SIZE), _MOST_SIZE)
        self.scale = 2.0 ** math.ceil(math.log2(size / self.reference))
        self.cost = level_steps(np.minimum(price * self.unit, 2 * incumbent), follows) * self.scale
        self._margin = max(BOUND_ERROR * self.reference, error / self.scale)

    def safe_bound(self, scaled_bound: float) -> float:
        """Return what an LP solver's bound proves, in currency."""
        return scaled_bound / self.scale - self._margin
