"""Hold the planner's answer against the oracle's."""

import math
from dataclasses import replace

from meshwright.audit import audit
from meshwright.model.design import OPTIMALITY_GAP, Design, Status
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from tests.oracle.oracle import optimum

FLOW_SLACK = 3e-6
"""A design may fall short by a millionth in working flow, in restored flow and in capacity."""


def proven_cost(design: Design) -> float:
    """Return the optimal cost, which is infinite where no design exists."""
    assert design.status in (Status.OPTIMAL, Status.INFEASIBLE), f"unproven: {design.status}"
    return design.cost if design.found else math.inf


def at_most(cost: float, limit: float) -> bool:
    """Compare costs to the precision of a proof."""
    return cost <= limit * (1 + OPTIMALITY_GAP)


def assert_matches_oracle(design: Design, instance: Instance, scenario: Scenario) -> None:
    """Assert that the design is proven at the oracle's cost, or that both find none."""
    cost, reference = proven_cost(design), optimum(instance, scenario)
    expected = proven_cost(reference)
    faults = audit(instance, scenario, reference)
    assert not faults, f"the oracle's own design fails the audit: {faults}"
    assert at_most(cost, expected), f"the planner's optimum is {cost}, the oracle's {expected}"
    if not at_most(expected, cost):
        eased = replace(scenario, demand_scale=scenario.demand_scale * (1 - FLOW_SLACK))
        assert at_most(proven_cost(optimum(instance, eased)), cost), (
            f"the planner's design costs {cost}, below the oracle's optimum of {expected}"
        )
