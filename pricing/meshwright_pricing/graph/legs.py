"""The ways that restoration must find, as `network` numbers them."""

import numpy as np

from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.network import DETOUR, Graph, Network
from meshwright_pricing.graph.shortest_paths import (
    TO_ROOT,
    Tree,
    all_distances,
    grow_tree,
    new_tree,
    spread,
    trace,
)
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel


@routine
def leg_between(graph: Graph, start: int, end: int) -> int:
    """Return the leg between two nodes. Without directions, it runs from the lower."""
    if start > end and not graph.is_directed:
        start, end = end, start
    return start * (len(graph.first) - 1) + end


@routine
def owner_of(graph: Graph, leg: int) -> int:
    """Return the commodity whose limits bind the leg, or a negative number."""
    return leg - (len(graph.first) - 1) * (len(graph.first) - 1)


@routine
def leg_ends(network: Network, leg: int) -> tuple[int, int]:
    """Return the nodes where a leg starts and ends."""
    nodes, owner = len(network.graph.first) - 1, owner_of(network.graph, leg)
    if owner >= 0:
        return network.traffic.source[owner], network.traffic.target[owner]
    return leg // nodes, leg % nodes


@routine
def shortest_for_leg(
    network: Network, leg: int, weight: Floats, tree: Tree, path: Ints
) -> tuple[float, int]:
    """Write the leg's shortest path; return its weight, infinite if there is none, and length."""
    owner = owner_of(network.graph, leg)
    if owner >= 0:
        return shortest_allowed(network, owner, DETOUR, weight, tree, path)
    start, end = leg_ends(network, leg)
    grow_tree(network.graph, weight, end, start, TO_ROOT, tree)
    if tree.distance[start] == np.inf:
        return np.inf, 0
    return tree.distance[start], trace(network.graph, tree, start, end, TO_ROOT, path)


@subkernel
def leg_distances(
    network: Network, state: int, by_channel: Floats, parted: float, distance: Floats
) -> None:
    """Write each leg's distance over the state's live links, or `parted` where it has no path."""
    graph = network.graph
    weight, tree = np.empty(len(graph.head)), new_tree(graph)
    path = np.empty(len(graph.first), np.int64)
    spread(graph, by_channel, network.states.dead[state], weight)
    all_distances(graph, weight, distance)
    for leg in range(network.legs):
        owner = owner_of(graph, leg)
        if owner >= 0 and network.traffic.leg[owner] == leg:
            distance[leg], _ = shortest_allowed(network, owner, DETOUR, weight, tree, path)
        elif owner >= 0:
            distance[leg] = 0.0
        if distance[leg] == np.inf:
            distance[leg] = parted
