"""Short routes for whole circuits."""

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.routing.split.router import SplitRouter, together
from meshwright.routing.whole.packing import PATIENCE, Packing
from meshwright_pricing.graph.flows import BEGIN, END, STATE, Flows
from meshwright_pricing.support.arrays import NORMAL, Floats

_SPLIT_SHARE = 0.6
"""Of the time that is left after the first descent."""
_LEAST_LENGTH = 1e-4
"""Of a link, beside the mean: links without length are not to be taken for nothing."""


def shortened(
    problem: RoutingProblem,
    packings: list[Packing],
    capacity: Floats,
    routing: Routing,
    clock: Clock,
) -> Routing:
    """Descend from the routing and from the shortest split one; keep each matrix's shorter."""
    length = np.maximum(problem.length / problem.length.mean(), _LEAST_LENGTH)
    parts = [Routing((flows,), routing.peak) for flows in routing.flows]

    def descend(matrix: int, guide: Flows) -> None:
        packing = packings[matrix]
        if clock.stopped or (strands := packing.rerouter.rounded(guide)) is None:
            return
        attempt = packing.rerouter.settled(strands, capacity, PATIENCE)
        if packing.fits(attempt.peak, capacity):
            attempt = packing.rerouter.shortened(attempt.strands, capacity, length)
        is_shorter = _rank(attempt.strands, length) <= _rank(parts[matrix].flows[0], length)
        if is_shorter and packing.fits(attempt.peak, capacity):
            parts[matrix] = attempt.routing

    for matrix, flows in enumerate(routing.flows):
        descend(matrix, flows)
    if clock.stopped:
        return together(parts)
    left = clock.seconds_left
    with Clock(left and _SPLIT_SHARE * left) as own, clock.interrupting(own.halt):
        split = SplitRouter(problem, own).shorten(capacity, routing)
    for matrix, flows in enumerate(split.flows):
        if flows is not routing.flows[matrix]:
            descend(matrix, flows)
    return together(parts)


def _rank(flows: Flows, length: Floats) -> tuple[float, float]:
    """Return flow times length of the working paths, but for rounding error, and of the others."""
    entry, so_far = (
        flows.entry[: flows.used[0]],
        np.append(0.0, length[flows.arcs[: flows.used[1]]].cumsum()),
    )
    each = flows.flow[: len(entry)] * (so_far[entry[:, END]] - so_far[entry[:, BEGIN]])
    is_working = entry[:, STATE] == NORMAL
    return round(float(each[is_working].sum()), 9), float(each[~is_working].sum())
