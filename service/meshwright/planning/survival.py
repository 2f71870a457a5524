"""Which failures given capacities survive: alone, together, and at how much more traffic."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from meshwright.model.errors import SolverFaultError
from meshwright.routing.check import RoutingCheck
from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.verdict import Verdict
from meshwright_pricing.arrays import Floats
from meshwright_pricing.network import States


class OutOfTimeError(SolverFaultError):
    """A time limit or a stop came before the answer."""

    def __init__(self, message: str = "the evaluation was stopped before its verdict") -> None:
        super().__init__(message)


def restricted(problem: RoutingProblem, states: Sequence[int]) -> RoutingProblem:
    """Return the problem with normal operation and only these failure states."""
    kept = [0, *states]
    sliced = States._make(table[kept] for table in problem.network.states)
    return replace(
        problem,
        failures=tuple(problem.failures[state - 1] for state in states),
        network=problem.network._replace(states=sliced),
        given_up=problem.given_up[kept],
    )


def decided(check: RoutingCheck, capacity: Floats) -> Verdict:
    """Return a routing or violated rows, and never take a check that was cut short for either."""
    verdict = check.decide(capacity)
    if verdict.flows is None and not verdict.rows:
        raise OutOfTimeError
    return verdict


def minimal_conflict(
    problem: RoutingProblem, capacity: Floats, states: Sequence[int], clock: Clock
) -> list[int] | None:
    """Return some of the states that no routing survives, none of which can be left out.

    The list is empty if normal operation fails by itself, and None if all are survived.
    """

    def blamed(among: Sequence[int]) -> list[int] | None:
        rows = decided(RoutingCheck(restricted(problem, among), clock), capacity).rows
        return sorted({among[state - 1] for state in rows[0].states if state}) if rows else None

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
    problem: RoutingProblem, check: RoutingCheck, capacity: Floats
) -> Iterator[tuple[float, Verdict]]:
    """Yield ever lower factors on the traffic, beyond which none fits, each with its evidence.

    This is Newton's method: a violated row names the factor at which it would just hold. The last
    verdict has the routing of the largest factor, for the capacities divided by it; or else that
    factor is 0. The problem must have traffic, and a working path for all of it.
    """
    traffic = problem.network.traffic
    hops = problem.hop_distance[traffic.source, traffic.target]
    factor = float(capacity.sum() / (traffic.value @ hops))
    while factor > 0:
        verdict = decided(check, capacity / factor)
        if not verdict.rows:
            yield factor, verdict
            return
        row = min(verdict.rows, key=lambda row: float(row.weight @ capacity) / row.need)
        factor = float(np.dot(row.weight, capacity) / row.need)
        yield factor, Verdict(rows=(row,))
