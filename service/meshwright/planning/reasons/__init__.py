"""Why no design exists, in the planner's words: the plainest reasons that can be proven."""

from collections.abc import Iterable

import numpy as np

from meshwright.model.design import Reason
from meshwright.model.progress import Monitor
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.cuts import overloaded_links, short_cuts
from meshwright.planning.reasons.metric import routing_reasons
from meshwright.planning.reasons.nodes import short_nodes, unmet_conditions
from meshwright.planning.reasons.screening import graph_reasons
from meshwright.planning.reasons.wording import named
from meshwright.planning.survival import OutOfTimeError
from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem

_MOST_OF_A_KIND = 3
_GRACE_SECONDS = 0.4
"""How far the search for a reason may run past a time limit or a stop."""


def infeasibility_reasons(
    problem: RoutingProblem, solve_clock: Clock, monitor: Monitor
) -> tuple[Reason, ...]:
    """Return one reason or more, each sufficient alone, for a problem proven infeasible."""
    with solve_clock.phase("reasons"):
        if reasons := graph_reasons(problem.instance, problem.scenario):
            return reasons
        limit = solve_clock.time_limit
        seconds = None if limit is None else max(limit - solve_clock.seconds, 0.0) + _GRACE_SECONDS
        is_stopped = monitor.stop.is_set()
        with Clock(_GRACE_SECONDS) if is_stopped else Clock(seconds, monitor) as clock:
            return tuple(_capacity_reasons(problem, Ceilings(problem.instance), clock))


def _capacity_reasons(problem: RoutingProblem, ceilings: Ceilings, clock: Clock) -> list[Reason]:
    if reasons := list(unmet_conditions(ceilings)):
        return reasons
    hops, failures = np.ones(len(ceilings.links)), range(1, len(problem.failures) + 1)
    reasons = (
        _worst(short_cuts(problem, ceilings, [0], hops, clock))
        or _worst(overloaded_links(problem, ceilings))
        or _worst(short_cuts(problem, ceilings, failures, hops, clock))
    )
    try:
        return (
            reasons + _worst(short_nodes(problem, ceilings))
            or routing_reasons(problem, ceilings, clock)
            or [_node_rules(problem, ceilings)]
        )
    except OutOfTimeError:
        return [
            Reason(
                "It is proven that no equipment on offer is enough, but the time ran out before "
                "the cause was found. Allow more time to learn it."
            )
        ]


def _worst(reasons: Iterable[Reason]) -> list[Reason]:
    return sorted(reasons, key=lambda reason: -(reason.shortfall or 0.0))[:_MOST_OF_A_KIND]


def _node_rules(problem: RoutingProblem, ceilings: Ceilings) -> Reason:
    """The links alone would do, so the nodes are to blame: list the most crowded first."""

    def crowding(node: str) -> float:
        wanted = sum(ceilings.links[link.id] for link in ceilings.links_at[node])
        return wanted / ceilings.nodes[node].capacity if wanted else 0.0

    nodes = tuple(sorted(ceilings.nodes, key=crowding, reverse=True))
    required = " and that required links must have" * any(
        e.required for e in problem.instance.links
    )
    return Reason(
        "The largest equipment on every link would be enough, but the nodes cannot hold all the "
        f"link equipment that the traffic needs{required}: switching capacities, slots, card "
        "limits and interfaces forbid it together. The least room for their links is at "
        f"{named('node', nodes)}. Offer larger node designs or denser cards, or lower the traffic.",
        nodes=nodes,
    )
