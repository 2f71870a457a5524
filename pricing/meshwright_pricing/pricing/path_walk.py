"""A depth-first walk over the simple working paths of a commodity, within its limits."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.allowed_paths import least_to_go
from meshwright_pricing.graph.network import WORKING, Network
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel


class Walk(NamedTuple):
    """At depth d, the walk has taken d arcs, stands at node[d], and has taken delay[d]."""

    node: Ints
    delay: Floats
    visited: Flags  # [node]
    tried: Flags  # [arc]
    to_go: Floats  # as `least_to_go` returns it


@subkernel
def new_walk(network: Network, commodity: int, weight: Floats) -> Walk:
    """Start at the source. `weight` is that of the distances to go."""
    graph, source = network.graph, network.traffic.source[commodity]
    walk = Walk(
        np.empty(len(graph.first), np.int64),
        np.zeros(len(graph.first)),
        np.zeros(len(graph.first), np.bool_),
        np.zeros(len(graph.head), np.bool_),
        least_to_go(graph, weight, network.traffic.target[commodity]),
    )
    walk.node[0], walk.visited[source] = source, True
    return walk


@routine
def next_arc(
    network: Network, commodity: int, walk: Walk, depth: int, weight: Floats, guide: Floats
) -> int:
    """Return the untried arc with the least weight plus guide at its head; -1 on leaving the node.

    To follow the arc, call `advance`.
    """
    graph, traffic, node = network.graph, network.traffic, walk.node[depth]
    chosen, least = -1, np.inf
    for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
        head = graph.head[arc]
        if walk.tried[arc] or walk.visited[head] or not graph.is_open[arc]:
            continue
        delay = walk.delay[depth] + graph.delay[arc] + walk.to_go[1, head]
        is_short = depth + 1 + walk.to_go[2, head] <= traffic.hops[commodity]
        is_quick = delay <= traffic.max_delay[commodity, WORKING]
        if is_short and is_quick and (chosen < 0 or weight[arc] + guide[head] < least):
            chosen, least = arc, weight[arc] + guide[head]
    if chosen >= 0:
        walk.tried[chosen] = True
        return chosen
    for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
        walk.tried[arc] = False
    walk.visited[node] = False
    return chosen


@routine
def advance(network: Network, walk: Walk, depth: int, arc: int) -> int:
    """Follow an arc, and return the new depth."""
    head = network.graph.head[arc]
    walk.node[depth + 1], walk.visited[head] = head, True
    walk.delay[depth + 1] = walk.delay[depth] + network.graph.delay[arc]
    return depth + 1
