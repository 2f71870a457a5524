"""Routing checks for traffic so mixed in size that the smallest is lost in the LP's tolerance."""

import dataclasses
from collections.abc import Callable
from functools import partial

import numpy as np

from meshwright.routing.clock import Clock
from meshwright.routing.decomposition import (
    ACCEPTED_OVERLOAD,
    CLEAR_SHORTFALL,
    Decomposition,
    NumericalTroubleError,
)
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.verdict import Verdict
from meshwright_pricing.arrays import Floats
from meshwright_pricing.state_flow import Scaling

CarefulCheck = Callable[[RoutingProblem, Floats, Clock], Verdict]


def _with_specks_enlarged(problem: RoutingProblem, capacity: Floats, clock: Clock) -> Verdict:
    """Raise the smallest commodities to a size that the LP sees, and that no built link feels."""
    traffic, is_built = problem.network.traffic, capacity > 0
    allowance = ACCEPTED_OVERLOAD * capacity[is_built].min(initial=1.0)
    specks = max(int((traffic.value < allowance).sum()), 1)
    value = np.maximum(traffic.value, allowance / (2 * specks))
    network = problem.network._replace(traffic=traffic._replace(value=value))
    scaling = Scaling(np.ones(len(capacity)), False, 0.0)
    decomposition = Decomposition(dataclasses.replace(problem, network=network), scaling, clock)
    verdict = decomposition.run(capacity + allowance * is_built, None)
    # The true traffic is at least this share of the enlarged, and so is its need.
    share = float((traffic.value / value).min())
    rows = [dataclasses.replace(row, need=row.need * share) for row in verdict.rows]
    violated = tuple(row for row in rows if row.shortfall(capacity) > CLEAR_SHORTFALL)
    if rows and not violated:
        raise NumericalTroubleError("only the enlarged traffic is too much")
    return Verdict(verdict.flows, violated)


def _by_link(exponent: float, problem: RoutingProblem, capacity: Floats, clock: Clock) -> Verdict:
    """Measure each link's overload by its own capacity, and each flow as a share of its demand."""
    least = problem.network.traffic.value.min() ** exponent
    scaling = Scaling(np.maximum(capacity, least), True, 0.0)
    return Decomposition(problem, scaling, clock).run(capacity, None)


CAREFUL_CHECKS: tuple[CarefulCheck, ...] = (
    _with_specks_enlarged,
    partial(_by_link, 0.5),
    partial(_by_link, 1.0),
)
"""To be tried in turn. Each raises `NumericalTroubleError` rather than guess."""
