"""What the routing check says of the largest equipment, where plain arithmetic finds no fault."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from meshwright.model.design import Reason
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.cuts import larger_equipment, short_cuts
from meshwright.planning.reasons.wording import at_ceiling, listed, named
from meshwright.planning.survival import (
    OutOfTimeError,
    growth_steps,
    minimal_conflict,
    restricted,
)
from meshwright.routing.check import RoutingCheck
from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.verdict import CapacityRow
from meshwright_pricing.arrays import Floats


def routing_reasons(problem: RoutingProblem, ceilings: Ceilings, clock: Clock) -> list[Reason]:
    """Return why the largest equipment on every link has no routing; nothing if it has one.

    Raises:
        OutOfTimeError: If that is not known when the clock stops.
    """
    capacity = np.array(list(ceilings.links.values())) / problem.unit
    states = minimal_conflict(problem, capacity, range(1, len(problem.failures) + 1), clock)
    if states is None:
        return []
    row = _tightest_row(restricted(problem, states), capacity, clock)
    cuts = list(short_cuts(problem, ceilings, states or [0], row.weight, clock))
    return cuts or [_metric_reason(problem, ceilings, states, row, capacity)]


def _tightest_row(problem: RoutingProblem, capacity: Floats, clock: Clock) -> CapacityRow:
    """Return the row that allows the least traffic, or the best one that there is time for."""
    check = RoutingCheck(problem, clock)
    rows = list(check.decide(capacity).rows)
    if not rows:
        raise OutOfTimeError
    with suppress(OutOfTimeError):
        for _, verdict in growth_steps(problem, check, capacity):
            rows += verdict.rows
    return max(rows, key=lambda row: row.shortfall(capacity))


def _metric_reason(
    problem: RoutingProblem,
    ceilings: Ceilings,
    states: Sequence[int],
    row: CapacityRow,
    capacity: Floats,
) -> Reason:
    failures = tuple(problem.failures[state - 1].name for state in states)
    heaviest = np.argsort(-row.weight, kind="stable")
    links = tuple(
        problem.instance.links[link].id
        for link in heaviest[row.weight[heaviest] > 1e-9 * row.weight.max()]
    )
    what = "the traffic does not fit in normal operation"
    if len(states) == 1:
        what = f"the failure of {failures[0]} cannot be survived"
    elif states:
        what = f"no one set of working paths survives each of the failures of {listed(failures)}"
    concept = f" under {problem.scenario.restoration} restoration" if states else ""
    opening = "Even with the largest equipment on every link"
    opening += f"{at_ceiling(problem.scenario.max_utilisation)}, {what}{concept}"
    if not links:
        return Reason(
            f"{opening}: some demand has no working path within its hop limit for which every "
            "detour exists. Add a link, raise hop limits, or use path restoration.",
            failures,
        )
    missing = row.shortfall(capacity)
    fits = math.ceil(round(1000 * (1 - missing), 6)) / 10
    share = f"at most {fits:g}% of the traffic fits" if fits < 100 else "by a hair"
    freedom = ", let the working paths be optimised" * bool(problem.network.traffic.fixed.any())
    return Reason(
        f"{opening}: {share}. The shortage weighs most on {named('link', links)}. "
        f"{larger_equipment(ceilings, links)}{freedom}, add links, or lower the traffic.",
        failures,
        links=links,
        shortfall=missing * sum(commodity.value for commodity in problem.commodities),
    )
