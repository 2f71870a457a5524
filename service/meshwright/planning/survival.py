"""Which failures given capacities survive: alone, together, and at how much more traffic."""

from collections.abc import Iterator, Sequence

import numpy as np

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Router, Verdict
from meshwright.routing.routers import router_for
from meshwright.routing.split.router import SplitRouter
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.support.arrays import Floats


def decided(check: Router, capacity: Floats) -> Verdict:
    """Return a routing or violated rows, and never take a check that was cut short for either."""
    verdict = check.route(capacity)
    if verdict.routing is None and not verdict.is_refuted:
        raise OutOfTimeError
    return verdict


def examined(problem: RoutingProblem, capacity: Floats, clock: Clock) -> Verdict:
    """Decide a problem by itself. Where some demand has no route, more capacity would not help."""
    if not problem.is_routable:
        return Verdict(refusal=np.zeros(len(capacity), np.bool_))
    return decided(router_for(problem, clock), capacity)


def minimal_conflict(
    problem: RoutingProblem, capacity: Floats, states: Sequence[int], clock: Clock
) -> list[int] | None:
    """Return some of the states that no routing survives, none of which can be left out.

    The list is empty if normal operation fails by itself, and None if all are survived.
    """

    def blamed(among: Sequence[int]) -> list[int] | None:
        verdict = examined(problem.with_states(among), capacity, clock)
        if verdict.rows:
            return sorted({among[state - 1] for state in verdict.rows[0].states if state})
        return None if verdict.routing else list(among)

    conflict = blamed(states)
    if conflict is None:
        return None
    if len(conflict) < len(states) and blamed(conflict) is None:
        conflict = list(states)
    for state in reversed(conflict.copy()):
        others = [other for other in conflict if other != state]
        if blamed(others) is not None:
            conflict = others
    return conflict


def growth_steps(
    problem: RoutingProblem, check: SplitRouter, capacity: Floats
) -> Iterator[tuple[float, Verdict]]:
    """Yield ever lower factors on the traffic, beyond which none fits, each with its evidence.

    This is Newton's method: a violated row names the factor at which it would just hold. The last
    verdict has the routing of the largest factor, for the capacities divided by it; or else that
    factor is 0. The problem must have traffic, and a working path for all of it.
    """
    graph, traffic = problem.network.graph, problem.network.traffic
    hops = distances(graph, np.ones(len(graph.head)), traffic.source, traffic.target)
    factor = float(capacity[graph.link_of].sum() / (problem.values @ hops).max())
    while factor > 0:
        verdict = decided(check, capacity / factor)
        if not verdict.rows:
            yield factor, verdict
            return
        row = min(verdict.rows, key=lambda row: float(row.weight @ capacity) / row.need)
        factor = float(np.dot(row.weight, capacity) / row.need)
        yield factor, Verdict(rows=(row,))
