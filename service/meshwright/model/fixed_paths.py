"""Working paths that are settled before the solve: given by the user, or shortest by a weight.

Among paths of equal weight the one with the fewest links wins, and among those the one whose
links, read from the demand's source, come first in the instance's list of links.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Scenario, WorkingPaths

LONG_LINK_PENALTY = 5

Route = tuple[int, ...]
"""Positions in the instance's list of links."""

Arcs = Mapping[str, Sequence[tuple[str, int, int]]]
"""For each node: neighbour, weight and position of each of its links."""


def fixed_paths(instance: Instance, scenario: Scenario) -> dict[str, tuple[WorkingPath, ...]]:
    """Return the paths of each demand whose working paths are fixed, by demand id.

    A demand's flows sum to its scaled value, which may be 0. The tuple is empty where no path
    meets the hop limit. Demands that are free to take any path are left out.
    """
    given = defaultdict(list)
    for path in scenario.given_paths:
        given[path.demand].append(path)
    shortest: dict[str, Route] = {}
    weighted = scenario.working_paths is not WorkingPaths.JOINT
    if weighted:
        others = [demand for demand in instance.demands if demand.id not in given]
        shortest = _shortest_routes(instance.links, others, scenario.working_paths)

    fixed = {}
    for demand in instance.demands:
        traffic = demand.value * scenario.demand_scale
        if demand.id in given:
            fixed[demand.id] = _share_out(given[demand.id], traffic)
        elif demand.id in shortest:
            links = tuple(instance.links[position].id for position in shortest[demand.id])
            fixed[demand.id] = (WorkingPath(demand.id, links, traffic),)
        elif weighted:
            fixed[demand.id] = ()
    return fixed


def _share_out(paths: Sequence[WorkingPath], traffic: float) -> tuple[WorkingPath, ...]:
    """Split traffic in proportion to the paths' flows, or equally if all are 0."""
    parts: dict[tuple[str, ...], float] = defaultdict(float)
    for path in [path for path in paths if path.flow > 0] or paths:
        parts[path.links] += path.flow or 1.0
    total = math.fsum(parts.values())
    return tuple(
        WorkingPath(paths[0].demand, links, traffic * (part / total))
        for links, part in parts.items()
    )


def _weights(links: Sequence[Link], rule: WorkingPaths) -> list[int]:
    """Return the weights in whole multiples of one unit, so that 0.1 + 0.2 ties with 0.3."""
    if rule is WorkingPaths.HOPS:
        return [1] * len(links)
    decimals = [Fraction(str(link.length_km)) for link in links]
    kilometre = math.lcm(*(length.denominator for length in decimals))
    lengths = [int(length * kilometre) for length in decimals]
    if rule is WorkingPaths.SQUARED:
        return [(kilometre + length) ** 2 for length in lengths]
    if rule is WorkingPaths.CUBED:
        return [(kilometre + length) ** 3 for length in lengths]
    if rule is WorkingPaths.AVOID_LONG:
        total, penalty = sum(lengths), LONG_LINK_PENALTY * max(lengths, default=0)
        return [length + penalty * (length * len(lengths) > total) for length in lengths]
    return lengths


def _shortest_routes(
    links: Sequence[Link], demands: Sequence[Demand], rule: WorkingPaths
) -> dict[str, Route]:
    arcs = defaultdict(list)
    for position, (link, weight) in enumerate(zip(links, _weights(links, rule), strict=True)):
        arcs[link.source].append((link.target, weight, position))
        arcs[link.target].append((link.source, weight, position))
    leaving = defaultdict(list)
    for demand in demands:
        leaving[demand.source].append(demand)

    shortest = {}
    for source, group in leaving.items():
        routes = _improving_routes(arcs, source)
        for demand in group:
            for route in routes[demand.target]:
                if not 0 < demand.hop_limit < len(route):
                    shortest[demand.id] = route
    return shortest


def _improving_routes(arcs: Arcs, source: str) -> defaultdict[str, list[Route]]:
    """Return, for each node, ever longer and strictly lighter routes to it from the source.

    This is Bellman-Ford with one round for each hop, so one run serves every hop limit.
    """
    routes: defaultdict[str, list[Route]] = defaultdict(list)
    lightest = {source: 0}
    frontier: dict[str, tuple[int, Route]] = {source: (0, ())}
    while frontier:
        reached: dict[str, tuple[int, Route]] = {}
        for node, (so_far, route) in frontier.items():
            for neighbour, weight, position in arcs[node]:
                if so_far + weight < lightest.get(neighbour, math.inf):
                    label = (so_far + weight, (*route, position))
                    reached[neighbour] = min(label, reached.get(neighbour, label))
        for node, (so_far, route) in reached.items():
            lightest[node] = so_far
            routes[node].append(route)
        frontier = reached
    return routes
