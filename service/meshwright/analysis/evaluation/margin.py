"""How much more traffic the best routing fits on given equipment, and what runs out first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.analysis.evaluation.routings import Routings
from meshwright.model.equipment import Equipment
from meshwright.model.evaluation import GrowthLimit
from meshwright.model.instance import Instance
from meshwright.model.scenario import Routing, Scenario
from meshwright.planning.survival import growth_steps
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import CapacityRow
from meshwright.routing.split.router import SplitRouter

_JUST_BEYOND = 1 + 1e-5
_NO_WEIGHT = 1e-9


class Margin(NamedTuple):
    """The growth factor, which is None without traffic, and what limits it."""

    factor: float | None
    limit: GrowthLimit | None = None


def as_split(
    instance: Instance, scenario: Scenario, equipment: Equipment, clock: Clock
) -> Routings:
    """Return the routings of traffic that splits freely, and is not rounded up."""
    problem = routing_problem(instance, replace(scenario, routing=Routing.SPLIT), clock)
    return Routings(problem, equipment, clock)


def split_margin(routings: Routings, proven: float = 0.0) -> Margin:
    """Return the largest factor on the traffic that has an audited routing, given one that has.

    Raises:
        OutOfTimeError: If the clock stops.
    """
    problem, capacity = routings.problem, routings.capacity
    if not problem.commodities:
        return Margin(None)
    if not problem.is_routable:
        return Margin(0.0)
    router, row = routings.router, None
    assert isinstance(router, SplitRouter)
    for factor, verdict in growth_steps(problem, router, capacity):
        row = verdict.rows[0] if verdict.rows else row
        if factor <= proven:
            break
        if verdict.routing is not None:
            proven = float(f"{factor:.12g}")
            routings.audit_growth(verdict.routing, proven)
    matrix = 0
    if row is None or len(problem.matrices) > 1:
        # With no room at all, only the links that have none can be to blame.
        ample = np.where(capacity > 0, 2 * problem.most_load, 0.0)
        short = capacity / (proven * _JUST_BEYOND) if proven else ample
        for matrix in range(len(problem.matrices)):
            if rows := router.route_matrix(short, matrix).rows:
                row = rows[0]
                break
    return Margin(proven, _limit(routings, row, matrix) if row else None)


def _limit(routings: Routings, row: CapacityRow, matrix: int) -> GrowthLimit:
    """Name the links of the row that just holds: the built ones, if it has any."""
    problem = routings.problem
    weighs = row.weight > _NO_WEIGHT * row.weight.max()
    supply = row.weight * routings.capacity * weighs
    order = np.argsort(-supply, kind="stable")
    chosen = order[(supply > 0 if supply.any() else weighs)[order]]
    return GrowthLimit(
        tuple(problem.instance.links[link].id for link in chosen),
        tuple(problem.failures[state - 1].name for state in sorted(set(row.states)) if state),
        problem.matrices[matrix],
    )
