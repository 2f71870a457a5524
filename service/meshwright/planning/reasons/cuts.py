"""Links and cuts that are too small for their traffic even with the largest equipment."""

from collections.abc import Iterator, Sequence

import numpy as np

from meshwright.model.design import Reason
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.wording import amount, at_ceiling, named
from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.arrays import Flags, Floats

CLEAR_SHORTFALL = 1e-8
"""Relative. Less than this may be rounding, and is blamed on nothing."""

_ALL_CUTS_UP_TO = 13
"""Nodes."""
_EFFORT = 5 * 10**7
"""Bounds the number of cuts that are tried, times the square of the number of nodes."""


def demands_of(problem: RoutingProblem, commodities: Flags) -> tuple[str, ...]:
    """Return the demands that make up these commodities, the largest first."""
    parts = [part for at in np.flatnonzero(commodities) for part in problem.commodities[at].parts]
    return tuple(dict.fromkeys(d.id for d, _ in sorted(parts, key=lambda part: -part[0].value)))


def larger_equipment(ceilings: Ceilings, links: Sequence[str]) -> str:
    """Say where larger equipment would have to be offered for these links to grow."""
    nodes = [ceilings.held_back[link] for link in links if link in ceilings.held_back]
    if not nodes:
        return "Offer larger link equipment"
    limiting = named("node", list(dict.fromkeys(nodes)))
    return f"The equipment of {limiting} sets a limit. Offer larger equipment"


def overloaded_links(problem: RoutingProblem, ceilings: Ceilings) -> Iterator[Reason]:
    """Yield the links that fixed working paths overload in normal operation."""
    utilisation = problem.scenario.max_utilisation
    crosses = np.zeros((len(ceilings.links), len(problem.commodities)), np.bool_)
    for index, commodity in enumerate(problem.commodities):
        crosses[list(commodity.path or ()), index] = True
    loads = (crosses @ problem.network.traffic.value * problem.unit * utilisation).tolist()
    for (link, ceiling), load, crossing in zip(ceilings.links.items(), loads, crosses, strict=True):
        if (most := ceiling * utilisation) < load * (1 - CLEAR_SHORTFALL):
            demands = demands_of(problem, crossing)
            yield Reason(
                f'Fixed working paths put {amount(load)} on link "{link}" '
                f"({named('demand', demands)}), which can carry at most {amount(most)}"
                f"{at_ceiling(utilisation)}: {amount(load - most)} short. "
                f"{larger_equipment(ceilings, [link])}, or let the working paths be optimised.",
                demands=demands,
                links=(link,),
                shortfall=load - most,
            )


def short_cuts(
    problem: RoutingProblem,
    ceilings: Ceilings,
    states: Sequence[int],
    length: Floats,
    clock: Clock,
) -> Iterator[Reason]:
    """Yield the cut that is shortest of capacity in each state that has one, while there is time.

    In a large network only the balls around its nodes are tried, measured by the links' `length`.
    """
    graph, traffic, table, _ = problem.network
    sides = _candidates(problem, length)
    inside, crossed = sides.astype(np.float64), sides[:, graph.ends].sum(axis=2) == 1
    usable = np.array(list(ceilings.links.values())) * problem.scenario.max_utilisation
    values = traffic.value * problem.unit * problem.scenario.max_utilisation
    for state in states:
        if clock.stopped:
            return
        wanted = values * traffic.share * ~table.lost[state] if state else values
        between = np.zeros((sides.shape[1],) * 2)
        np.add.at(between, (traffic.source, traffic.target), wanted)
        need = ((inside @ (between + between.T)) * ~sides).sum(axis=1)
        have = crossed @ (usable * ~table.dead[state])
        shortfall = np.where(have < need * (1 - CLEAR_SHORTFALL), need - have, 0.0)
        if shortfall.any():
            # Candidates come smallest side first, which is the easiest to name.
            cut = int(np.argmax(shortfall >= shortfall.max() * (1 - 1e-12)))
            crossing = (sides[cut, traffic.source] != sides[cut, traffic.target]) & (wanted > 0)
            live = crossed[cut] & ~table.dead[state]
            figures = float(need[cut]), float(have[cut])
            yield _cut_reason(problem, ceilings, state, sides[cut], live, crossing, *figures)


def _cut_reason(
    problem: RoutingProblem,
    ceilings: Ceilings,
    state: int,
    side: Flags,
    live: Flags,
    crossing: Flags,
    need: float,
    have: float,
) -> Reason:
    instance, failures = problem.instance, problem.failures[state - 1 : state] if state else ()
    nodes = tuple(instance.nodes[node].id for node in np.flatnonzero(side))
    links = tuple(instance.links[link].id for link in np.flatnonzero(live))
    demands = demands_of(problem, crossing)
    carriers = f"{named('link', links)} can carry at most {amount(have)}"
    return Reason(
        f"{f'When {failures[0].name} fails' if state else 'In normal operation'}, {amount(need)} "
        f"must pass between {named('node', nodes)} and the rest of the network "
        f"({named('demand', demands)}), but {carriers}"
        f"{at_ceiling(problem.scenario.max_utilisation)}: {amount(need - have)} short. "
        f"{larger_equipment(ceilings, links)}, add a link across, or lower the traffic.",
        tuple(failure.name for failure in failures),
        demands,
        links,
        nodes,
        need - have,
    )


def _candidates(problem: RoutingProblem, length: Floats) -> Flags:
    """Return the smaller side of each cut to try, as [cut, node]."""
    graph, nodes = problem.network.graph, len(problem.instance.nodes)
    sides: Flags
    if nodes <= _ALL_CUTS_UP_TO:
        sides = (np.arange(1, 2 ** (nodes - 1))[:, None] >> np.arange(nodes) & 1).astype(np.bool_)
    else:
        distance = np.full((nodes, nodes), np.inf)
        np.fill_diagonal(distance, 0.0)
        tails = np.repeat(np.arange(nodes), np.diff(graph.first))
        np.minimum.at(distance, (tails, graph.head), length[graph.link])
        for via in range(nodes):
            distance = np.minimum(distance, distance[:, via, None] + distance[via])
        # Around the ends of the longest links first: that is where a cut runs if the length is
        # the weight of a violated row.
        centres = dict.fromkeys(graph.ends[np.argsort(-length, kind="stable")].ravel().tolist())
        balls = [distance[at] <= radius for at in centres for radius in np.unique(distance[at])]
        sides = np.array([*np.eye(nodes, dtype=np.bool_), *balls[: _EFFORT // nodes**2]])
    sides = np.unique(sides ^ (2 * sides.sum(axis=1) > nodes)[:, None], axis=0)
    return sides[np.argsort(sides.sum(axis=1), kind="stable")]
