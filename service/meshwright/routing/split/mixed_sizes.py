"""Routing checks for traffic so mixed in size that the smallest is lost in the LP's tolerance."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing, Verdict
from meshwright.routing.split.decomposition import Decomposition, NumericalTroubleError
from meshwright.routing.split.feasibility import check
from meshwright.tolerances import ACCEPTED_OVERLOAD, CLEAR_SHORTFALL
from meshwright_pricing.graph.flows import COMMODITY
from meshwright_pricing.path_lp.state_request import Scaling
from meshwright_pricing.pricing.loads import loads_of
from meshwright_pricing.support.arrays import Floats

CarefulCheck = Callable[[RoutingProblem, Floats, Clock], Verdict]
"""For a problem with one matrix."""


def _with_specks_enlarged(problem: RoutingProblem, capacity: Floats, clock: Clock) -> Verdict:
    """Raise the smallest commodities to a size that the LP sees, and that no built link feels."""
    true, is_built = problem.values[0], capacity > 0
    allowance = ACCEPTED_OVERLOAD * capacity[is_built].min(initial=1.0)
    specks = max(int((true < allowance).sum()), 1)
    value = np.maximum(true, allowance / (2 * specks)) * (true > 0)
    enlarged = replace(problem, network=problem.network_with(value), values=value[None])
    verdict = check(Decomposition(enlarged, clock), capacity + allowance * is_built, 0, math.inf)
    share = np.divide(true, value, out=np.ones(len(true)), where=true > 0)
    if verdict.routing:
        (flows,) = verdict.routing.flows
        owner = flows.entry[:, COMMODITY]
        flows = flows._replace(flow=flows.flow * np.where(owner >= 0, share[owner], 1.0))
        return Verdict(Routing((flows,), loads_of(problem.network, flows)[1]))
    # The true traffic is at least this share of the enlarged, and so is its need.
    rows = [replace(row, need=row.need * float(share.min())) for row in verdict.rows]
    violated = tuple(row for row in rows if row.shortfall(capacity) > CLEAR_SHORTFALL)
    if rows and not violated:
        raise NumericalTroubleError("only the enlarged traffic is too much")
    return Verdict(rows=violated)


def _by_link(exponent: float, problem: RoutingProblem, capacity: Floats, clock: Clock) -> Verdict:
    """Measure each link's overload by its own capacity, and each flow as a share of its demand."""
    size = np.maximum(capacity, problem.smallest[0] ** exponent)
    scaling = Scaling(size[problem.network.graph.link_of], True)
    return check(Decomposition(problem, clock, scaling), capacity, 0, math.inf)


CAREFUL_CHECKS: tuple[CarefulCheck, ...] = (
    _with_specks_enlarged,
    partial(_by_link, 0.5),
    partial(_by_link, 1.0),
)
"""To be tried in turn. Each raises `NumericalTroubleError` rather than guess."""
