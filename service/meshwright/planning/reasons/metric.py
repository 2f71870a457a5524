"""What the routing check says of the largest equipment, where plain arithmetic finds no fault."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.model.design import Reason
from meshwright.model.failures import FailureState
from meshwright.model.scenario import Routing
from meshwright.planning.reasons.ceilings import Ceilings, larger_equipment
from meshwright.planning.reasons.cuts import Cuts, useful_ceilings
from meshwright.planning.reasons.question import Question
from meshwright.planning.reasons.wording import at_ceiling, listed, named
from meshwright.planning.survival import (
    growth_steps,
    minimal_conflict,
)
from meshwright.routing.problem import RoutingProblem, routing_problem
from meshwright.routing.protocol import CapacityRow
from meshwright.routing.split.router import SplitRouter
from meshwright_pricing.support.arrays import Floats


def routing_reasons(question: Question, ceilings: Ceilings, clock: Clock) -> list[Reason]:
    """Return why the largest equipment on every link has no split routing; nothing if it has.

    Raises:
        OutOfTimeError: If that is not known when the clock stops.
    """
    for matrix in question.traffic:
        problem = _split_problem(question, matrix)
        capacity = useful_ceilings(question, ceilings) / problem.unit
        states = minimal_conflict(problem, capacity, range(1, len(problem.failures) + 1), clock)
        if states is not None:
            row = _tightest_row(problem.with_states(states), capacity, clock)
            failures = [problem.failures[state - 1] for state in states]
            cuts = Cuts(question, ceilings, row.weight).short([matrix], failures or [None], clock)
            missing = row.shortfall(capacity)
            return list(cuts) or [
                _metric_reason(question, ceilings, matrix, failures, row.weight, missing)
            ]
    return []


def _split_problem(question: Question, matrix: str) -> RoutingProblem:
    """Return one matrix as it is carried, free to split. Any other routing asks for more."""
    traffic = question.traffic[matrix]
    demands = tuple(replace(d, value=traffic[d.id]) for d in question.instance.demands)
    return routing_problem(
        replace(question.instance, demands=demands, matrices=()),
        replace(question.scenario, demand_scale=1.0, routing=Routing.SPLIT),
    )


def _tightest_row(problem: RoutingProblem, capacity: Floats, clock: Clock) -> CapacityRow:
    """Return the row that allows the least traffic, or the best one that there is time for."""
    check = SplitRouter(problem, clock)
    rows = list(check.route(capacity).rows)
    if not rows:
        raise OutOfTimeError
    with suppress(OutOfTimeError):
        for _, verdict in growth_steps(problem, check, capacity):
            rows += verdict.rows
    return max(rows, key=lambda row: row.shortfall(capacity))


def _metric_reason(
    question: Question,
    ceilings: Ceilings,
    matrix: str,
    states: Sequence[FailureState],
    weight: Floats,
    missing: float,
) -> Reason:
    """`weight` is the violated row's, by link, and `missing` the share of traffic that it bars."""
    scenario, failures = question.scenario, tuple(state.name for state in states)
    heaviest = np.argsort(-weight, kind="stable")
    links = tuple(
        question.instance.links[link].id
        for link in heaviest[weight[heaviest] > 1e-9 * weight.max()]
    )
    what = "the traffic does not fit in normal operation"
    if len(states) == 1:
        what = f"the failure of {failures[0]} cannot be survived"
    elif states:
        what = f"no one set of working paths survives each of the failures of {listed(failures)}"
    concept = f" under {scenario.restoration} restoration" if states else ""
    opening = "Even with the largest equipment on every link"
    opening += (
        f"{at_ceiling(scenario.max_utilisation)}, {what}{concept}{question.of_traffic(matrix)}"
    )
    if not links:
        return Reason(
            f"{opening}: some demand has no working path within its limits for which every "
            "detour exists. Add a link, raise the limits, or use path restoration.",
            failures,
        )
    fits = math.ceil(round(1000 * (1 - missing), 6)) / 10
    share = f"at most {fits:g}% of the traffic fits" if fits < 100 else "by a hair"
    freedom = ", let the working paths be optimised" * bool(question.fixed)
    return Reason(
        f"{opening}: {share}. The shortage weighs most on {named('link', links)}. "
        f"{larger_equipment(ceilings, links)}{freedom}, add links, or lower the traffic.",
        failures,
        links=links,
        shortfall=missing * sum(question.traffic[matrix].values()),
    )
