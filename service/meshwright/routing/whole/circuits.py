"""A circuit is what cannot be split: a routing unit, or under `single-path` a whole demand."""

from fractions import Fraction
from typing import assert_never

import numpy as np

from meshwright.model.scenario import Routing
from meshwright.routing.problem import RoutingProblem
from meshwright.tolerances import WHOLE_FIT
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.support.tolerances import EXACT_FIT

_FINEST_GRAIN = 10**6
"""A grain that goes into the smallest circuit more often than this is of no use."""


def circuit_sizes(problem: RoutingProblem) -> Floats:
    """Return [matrix, commodity]: the size of one circuit; 1 where there is no traffic."""
    match problem.scenario.routing:
        case Routing.INTEGER:
            units = np.array([each.rules.routing_unit for each in problem.commodities])
            sizes = units / problem.traffic_unit
        case Routing.SINGLE_PATH:
            sizes = problem.values
        case Routing.SPLIT | Routing.ECMP:
            raise ValueError(f"{problem.scenario.routing} routing has no circuits")
        case _:
            assert_never(problem.scenario.routing)
    return np.where(problem.values > 0, sizes, 1.0)


class Grain:
    """Every load is 0 or at least the smallest circuit, and a multiple of what divides them all."""

    def __init__(self, sizes: Floats) -> None:
        self._smallest = float(sizes.min(initial=np.inf))
        self._divisor = _common_divisor(sizes) if len(sizes) else None

    def usable(self, capacity: Floats) -> Floats:
        """Return as much of each capacity as whole circuits can fill."""
        eased = capacity * (1 + WHOLE_FIT)
        if self._divisor:
            filled = np.floor(eased / self._divisor) * self._divisor
            capacity = np.minimum(capacity, filled * (1 + EXACT_FIT))
        return np.where(eased < self._smallest, 0.0, capacity)


def _common_divisor(sizes: Floats) -> float | None:
    """Return the largest number of which all are multiples but for rounding error, if any."""
    smallest, parts = float(sizes.min()), 1
    while parts <= _FINEST_GRAIN:
        ratios = sizes * (parts / smallest)
        odd = ratios[np.abs(ratios - np.rint(ratios)) > EXACT_FIT / 2 * ratios]
        if not len(odd):
            return smallest / parts
        parts *= max(Fraction(odd.min()).limit_denominator(_FINEST_GRAIN).denominator, 2)
    return None
