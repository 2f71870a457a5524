"""The shortest path that a commodity may take: listed, or within limits on hops and delay."""

import numpy as np

from meshwright_pricing.graph.network import WORKING, Graph, Network
from meshwright_pricing.graph.shortest_paths import (
    TO_ROOT,
    Tree,
    grow_tree,
    new_tree,
    trace,
    weight_of,
)
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.heap import pop, push
from meshwright_pricing.support.vectors import copy, fill

_PARENT, _ARC, _HOPS, _NEXT = range(4)
"""Columns of a label. _NEXT chains the labels that were taken at one node."""
_OUT_OF_ROOM = -1


@routine
def shortest_allowed(
    network: Network, commodity: int, role: int, weight: Floats, tree: Tree, path: Ints
) -> tuple[float, int]:
    """Write the shortest simple path for the role; return its weight, or infinity, and length."""
    graph, traffic, listed = network.graph, network.traffic, network.listed
    best, length = np.inf, 0
    if listed.span[commodity, role, 0] >= 0:
        for choice in range(listed.span[commodity, role, 0], listed.span[commodity, role, 1]):
            arcs = listed.arcs[listed.start[choice] : listed.start[choice + 1]]
            if weight_of(weight, arcs) < best:
                best, length = weight_of(weight, arcs), len(arcs)
                copy(arcs, path, length)
        return best, length
    source, target = traffic.source[commodity], traffic.target[commodity]
    hops = traffic.hops[commodity] if role == WORKING else len(graph.first)
    max_delay = traffic.max_delay[commodity, role]
    grow_tree(graph, weight, target, source, TO_ROOT, tree)
    if tree.distance[source] == np.inf:
        return best, length
    length = trace(graph, tree, source, target, TO_ROOT, path)
    if length <= hops and weight_of(graph.delay, path[:length]) <= max_delay:
        return tree.distance[source], length
    length = _limited_path(graph, weight, source, target, hops, max_delay, path)
    return (weight_of(weight, path[:length]) if length else np.inf), length


@subkernel
def least_to_go(graph: Graph, weight: Floats, target: int) -> Floats:
    """Return the least [weight, delay, hops] from each node to the target, over unbarred arcs."""
    tree, measure = new_tree(graph), np.empty(len(weight))
    to_go = np.empty((3, len(tree.via)))
    for kind in range(3):
        for arc in range(len(weight)):
            is_weight = kind == 0 or weight[arc] == np.inf
            measure[arc] = weight[arc] if is_weight else graph.delay[arc] if kind == 1 else 1.0
        grow_tree(graph, measure, target, target, TO_ROOT, tree)
        copy(tree.distance, to_go[kind], len(tree.via))
    return to_go


@subkernel
def _limited_path(
    graph: Graph, weight: Floats, source: int, target: int, hops: int, max_delay: float, path: Ints
) -> int:
    """Search labels by weight plus distance to go, so the first at the target is the shortest.

    A label is dropped if one that was taken before at its node has no more hops and no more
    delay. That also drops every loop. Returns the length of the path written, 0 if there is none.
    """
    to_go, room, length = least_to_go(graph, weight, target), 4 * len(weight) + 4, _OUT_OF_ROOM
    counts_hops, counts_delay = hops < len(graph.first) - 2, max_delay < np.inf
    latest = np.empty(len(graph.first), np.int64)
    while length == _OUT_OF_ROOM:
        label, heap = np.zeros((room, 4), np.int64), np.empty(room, np.int64)
        paid, delay, keys = np.empty(room), np.empty(room), np.empty(room)
        fill(latest, -1, len(latest))
        paid[0] = delay[0] = 0.0
        size, count, length = push(keys, heap, 0, 0.0, 0), 1, 0
        while size and not length:
            at = heap[0]
            size = pop(keys, heap, size)
            node = graph.head[label[at, _ARC]] if at else source
            rival = latest[node]
            while rival >= 0 and (
                (counts_hops and label[rival, _HOPS] > label[at, _HOPS])
                or (counts_delay and delay[rival] > delay[at])
            ):
                rival = label[rival, _NEXT]
            if rival >= 0:
                continue
            label[at, _NEXT], latest[node] = latest[node], at
            if node == target:
                length = label[at, _HOPS]
                while at:
                    path[label[at, _HOPS] - 1], at = label[at, _ARC], label[at, _PARENT]
                break
            for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
                head = graph.head[arc]
                key = paid[at] + weight[arc] + to_go[0, head]
                is_short = label[at, _HOPS] + 1 + to_go[2, head] <= hops
                is_quick = delay[at] + graph.delay[arc] + to_go[1, head] <= max_delay
                if not (graph.is_open[arc] and key < np.inf and is_short and is_quick):
                    continue
                if count == room:
                    length = _OUT_OF_ROOM
                    break
                label[count, _PARENT], label[count, _ARC] = at, arc
                label[count, _HOPS] = label[at, _HOPS] + 1
                paid[count], delay[count] = paid[at] + weight[arc], delay[at] + graph.delay[arc]
                size, count = push(keys, heap, size, key, count), count + 1
        room *= 4
    return length
