"""The cheapest two paths that share nothing that can fail: Suurballe's algorithm."""

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.graph.shortest_paths import FROM_ROOT, Tree, grow_tree, trace
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.heap import pop, push
from meshwright_pricing.support.vectors import fill

_NO_ARC = -1


@subkernel
def disjoint_pair(
    graph: Graph,
    weight: Floats,
    ends: tuple[int, int],
    link_fails: Flags,
    node_fails: Flags,
    tree: Tree,
    flow: Ints,
) -> float:
    """Send two units between the ends, at most one over each link or node that fails.

    Returns the least weight, infinite if it cannot be done, and leaves each arc's units in `flow`.
    """
    (source, target), nodes = ends, len(graph.first) - 1
    grow_tree(graph, weight, source, source, FROM_ROOT, tree)
    potential = tree.distance
    if potential[target] == np.inf:
        return np.inf
    first_path, is_taken = np.empty(nodes, np.int64), np.zeros(nodes, np.bool_)
    fill(flow, 0, len(flow))
    for arc in first_path[: trace(graph, tree, target, source, FROM_ROOT, first_path)]:
        flow[arc], is_taken[graph.head[arc]] = 1, node_fails[graph.head[arc]]
    # A place is 2 * node, or one more if the second path must turn back along the first from there.
    reached, came_from = np.empty(2 * nodes), np.empty(2 * nodes, np.int64)
    came_by, keys = np.empty(2 * nodes, np.int64), np.empty(2 * len(flow) + 2)
    heap = np.empty(len(keys), np.int64)
    fill(reached, np.inf, 2 * nodes)
    reached[2 * source] = 0.0
    size = push(keys, heap, 0, 0.0, 2 * source)
    while size and heap[0] >> 1 != target:
        so_far, place = keys[0], heap[0]
        size, node = pop(keys, heap, size), place >> 1
        if so_far > reached[place]:
            continue
        for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
            head = graph.head[arc]
            if flow[arc ^ 1]:
                further, onward = so_far, 2 * head
            elif place & 1 or not graph.is_open[arc] or (flow[arc] and link_fails[arc >> 1]):
                continue
            else:
                reduced = weight[arc] + potential[node] - potential[head]
                further, onward = so_far + max(reduced, 0.0), 2 * head + is_taken[head]
            if further < reached[onward] and (flow[arc ^ 1] or weight[arc] < np.inf):
                reached[onward], came_from[onward], came_by[onward] = further, place, arc
                size = push(keys, heap, size, further, onward)
    if not size:
        return np.inf
    place = heap[0]
    while place != 2 * source:
        arc = came_by[place]
        if flow[arc ^ 1]:
            flow[arc ^ 1] -= 1
        else:
            flow[arc] += 1
        place = came_from[place]
    return float(2 * potential[target] + keys[0])


@routine
def take_path(graph: Graph, flow: Ints, ends: tuple[int, int], leave: Ints, path: Ints) -> int:
    """Take one unit off the flow, write its way without loops, and return the length."""
    node, target = ends
    while node != target:
        leave[node] = _NO_ARC
        for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
            if flow[arc]:
                leave[node] = arc
        flow[leave[node]] -= 1
        node = graph.head[leave[node]]
    length, node = 0, ends[0]
    while node != target:
        path[length], node = leave[node], graph.head[leave[node]]
        length += 1
    return length
