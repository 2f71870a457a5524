"""From the kernels' flows back to the paths of the demands."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from meshwright.model.design import Unprotected
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath, WorkingPath
from meshwright.routing.dealing import Dealt, dealt_flows, stitched
from meshwright.routing.graph import Arcs, reverse
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright_pricing.graph.flows import BACKUP, flows_of, paths_of
from meshwright_pricing.heuristics.shortening import shorten_detours
from meshwright_pricing.pricing.loads import loads_of
from meshwright_pricing.support.arrays import Floats

Names = tuple[str, ...]
NO_DEMAND = -1


def named_routing(
    problem: RoutingProblem, routing: Routing, capacity: Floats | None = None
) -> list[MatrixRouting]:
    """Return each matrix's paths: the working ones in the order of the demands.

    Given the capacities, no detour is left that has a shorter way with room for it.
    """
    named = []
    for matrix, flows in enumerate(routing.flows):
        dealt = dealt_flows(problem, matrix, flows)
        if capacity is not None and problem.failures:
            dealt = _on_short_detours(problem, dealt, capacity)
        working, failures = _working_paths(problem, dealt), _failure_routings(problem, dealt)
        named.append(MatrixRouting(problem.matrices[matrix], working, failures))
    return named


def unprotected_demands(problem: RoutingProblem) -> tuple[Unprotected, ...]:
    """List the demands that are given up in some failure."""
    listed, demands = {}, problem.instance.demands
    for index in np.flatnonzero(problem.given_up.any(axis=0) & (problem.network.traffic.share > 0)):
        states = np.flatnonzero(problem.given_up[:, index])
        names = tuple(problem.failures[state - 1].name for state in states)
        for part in problem.commodities[index].parts:
            listed[part.demand] = Unprotected(demands[part.demand].id, names)
    return tuple(listed[demand] for demand in sorted(listed))


def _on_short_detours(problem: RoutingProblem, dealt: list[Dealt], capacity: Floats) -> list[Dealt]:
    unit, network = problem.traffic_unit, problem.network
    flows = flows_of((path.state, path.commodity, path.arcs, path.flow / unit) for path in dealt)
    loads, moved = loads_of(network, flows)[0], 1
    room = len(flows.arcs) + len(network.graph.first)
    while moved:
        flows = flows._replace(arcs=np.pad(flows.arcs[: flows.used[1]], (0, room)))
        moved = shorten_detours(network, capacity, problem.length, loads, flows)
    return [
        path if path.arcs == arcs else path._replace(arcs=arcs)
        for path, (_, _, arcs, _) in zip(dealt, paths_of(flows), strict=True)
    ]


def _working_paths(problem: RoutingProblem, dealt: Sequence[Dealt]) -> tuple[WorkingPath, ...]:
    pieces: dict[int, dict[int, dict[tuple[Arcs, Arcs], float]]] = defaultdict(dict)
    for index, path in enumerate(dealt):
        if path.state or path.part is None:
            continue
        has_backup = index + 1 < len(dealt) and dealt[index + 1].state == BACKUP
        route = path.arcs, dealt[index + 1].arcs if has_backup else ()
        if path.part.is_reversed:
            route = reverse(route[0]), reverse(route[1])
        routes = pieces[path.part.demand].setdefault(path.part.piece, {})
        routes[route] = routes.get(route, 0.0) + path.flow
    links = [link.id for link in problem.instance.links]
    return tuple(
        WorkingPath(
            problem.instance.demands[demand].id, _names(links, arcs), flow, _names(links, backup)
        )
        for demand, own in sorted(pieces.items())
        for (arcs, backup), flow in sorted(stitched(own).items(), key=lambda each: -each[1])
    )


def _failure_routings(
    problem: RoutingProblem, dealt: Sequence[Dealt]
) -> tuple[FailureRouting, ...]:
    instance, head = problem.instance, problem.network.graph.head.tolist()
    merged: list[dict[tuple[int, Arcs], float]] = [defaultdict(float) for _ in problem.failures]
    for path in dealt:
        if path.state > 0:
            arcs = reverse(path.arcs) if path.part and path.part.is_reversed else path.arcs
            merged[path.state - 1][path.part.demand if path.part else NO_DEMAND, arcs] += path.flow
    links, nodes = [link.id for link in instance.links], [node.id for node in instance.nodes]

    def named(demand: int, arcs: Arcs, flow: float) -> RestorationPath:
        name = "" if demand == NO_DEMAND else instance.demands[demand].id
        source, target = nodes[head[arcs[0] ^ 1]], nodes[head[arcs[-1]]]
        return RestorationPath(source, target, _names(links, arcs), flow, name)

    return tuple(
        FailureRouting(
            failure.links,
            failure.nodes,
            tuple(named(demand, arcs, flow) for (demand, arcs), flow in paths.items()),
            failure.name,
        )
        for failure, paths in zip(problem.failures, merged, strict=True)
    )


def _names(links: Sequence[str], arcs: Arcs) -> Names:
    return tuple([links[arc >> 1] for arc in arcs])
