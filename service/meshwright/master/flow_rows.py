"""Whole routings as columns and rows of the master itself, where they are few.

A refusal rules out little more than one point. With the flows in the master, its tree branches on
them and rules out many at once. They only tighten it: the routing check still has the last word.
"""

from dataclasses import dataclass

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.master.formulation import Terms
from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.routing.protocol import Tariff
from meshwright.routing.whole.circuits import circuit_sizes
from meshwright.routing.whole.program import PathProgram, Scope
from meshwright.routing.whole.ways import Budget, TooLargeError
from meshwright_pricing.support.arrays import Floats

_EFFORT = 12.0
"""For listing the paths of one period."""
_FINEST = 1e-4
"""Of the most load. Beside smaller circuits or modules, an LP's tolerances would not be safe."""


@dataclass(frozen=True, slots=True)
class FlowRows:
    """One period's columns, which count circuits from 0 to `most`, and their rows.

    Attributes:
        balances: Terms that sum to a number.
        loads: Terms that sum to at most a constant plus these multiples of the link variables.
    """

    most: list[float]
    balances: list[tuple[Terms, float]]
    loads: list[tuple[Terms, float, Floats]]


def flow_rows(horizon: Horizon, links: LinkOffers, clock: Clock) -> list[FlowRows]:
    """Return those of each period; none if they are too many, or their numbers too far apart."""
    steps = links.steps(links.layout.capacity * links.is_item)
    finest, size = _FINEST * horizon.most_load, links.count // horizon.periods
    circuits = [circuit_sizes(problem) for problem in horizon.problems]
    if any((each < finest).any() for each in circuits) or (abs(steps[steps != 0]) < finest).any():
        return []
    limits = [
        (0.0, 1.0 * (np.arange(len(steps)) == peak))
        if peak >= 0
        else (float(links.layout.installed[link]), steps * (links.link == link))
        for link, peak in enumerate(links.peak.tolist())
    ]
    largest, found = np.minimum(links.exact_capacity(links.most), horizon.most_load), []
    for period, problem in enumerate(horizon.problems):
        own = slice(period * size, (period + 1) * size)
        try:
            program = PathProgram(
                problem, Tariff.fixed(largest[own]), Scope.whole(problem), Budget(_EFFORT, clock)
            )
            for matrix, circuit in enumerate(circuits[period]):
                program.add_matrix(matrix, circuit)
        except TooLargeError:
            return []
        balances, loads = program.rows()
        bounded = [(terms, *limits[own][link]) for terms, link in loads]
        found.append(FlowRows([most for _, most, _ in program.mip.columns], balances, bounded))
    return found
