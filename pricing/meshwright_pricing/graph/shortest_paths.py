"""Shortest paths under arc weights that are not negative. An infinite weight bars an arc."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import kernel, routine, subkernel
from meshwright_pricing.support.heap import pop, push

FROM_ROOT, TO_ROOT = 0, 1
"""The way that a tree's paths run. It is also what turns an arc into the one that they use."""


class Tree(NamedTuple):
    """Each node's distance and its arc in the tree, and the heap that finds them."""

    distance: Floats
    via: Ints
    heap_key: Floats
    heap_node: Ints


@subkernel
def new_tree(graph: Graph) -> Tree:
    """Allocate a tree for `grow_tree`."""
    nodes, room = len(graph.first) - 1, len(graph.arc) + 2
    return Tree(
        np.empty(nodes), np.empty(nodes, np.int64), np.empty(room), np.empty(room, np.int64)
    )


@routine
def grow_tree(graph: Graph, weight: Floats, root: int, goal: int, way: int, tree: Tree) -> None:
    """Run Dijkstra's algorithm from `root` until it reaches `goal`; a goal of `root` means all."""
    distance, via, keys, nodes = tree
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[root] = 0.0
    size = push(keys, nodes, 0, 0.0, root)
    while size:
        reached, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if reached > distance[node]:
            continue
        if node == goal and goal != root:
            return
        for position in range(graph.first[node], graph.first[node + 1]):
            neighbour, arc = graph.head[graph.arc[position]], graph.arc[position] ^ way
            further = reached + weight[arc]
            if further < distance[neighbour] and graph.is_open[arc]:
                distance[neighbour], via[neighbour] = further, arc
                size = push(keys, nodes, size, further, neighbour)


@routine
def trace(graph: Graph, tree: Tree, node: int, root: int, way: int, path: Ints) -> int:
    """Write the tree's path between a reached node and the root; return its number of arcs."""
    length = 0
    while node != root:
        path[length] = tree.via[node]
        node = graph.head[tree.via[node] ^ way ^ 1]
        length += 1
    if way == FROM_ROOT:
        for position in range(length // 2):
            last = length - 1 - position
            path[position], path[last] = path[last], path[position]
    return length


@routine
def weight_of(weight: Floats, path: Ints) -> float:
    """Return the sum of the arcs' weights."""
    total = 0.0
    for arc in path:
        total += weight[arc]
    return total


@routine
def spread(graph: Graph, by_channel: Floats, dead: Flags, by_arc: Floats) -> None:
    """Give each arc the weight of its channel, or bar it if its link is dead."""
    for arc, channel in enumerate(graph.channel):
        by_arc[arc] = np.inf if dead[arc >> 1] else by_channel[channel]


@routine
def all_distances(graph: Graph, weight: Floats, distance: Floats) -> None:
    """Write the distance from a to b at a * nodes + b (Floyd and Warshall's algorithm)."""
    nodes = len(graph.first) - 1
    for node in range(nodes):
        row = distance[node * nodes :]
        for other in range(nodes):
            row[other] = 0.0 if other == node else np.inf
        for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
            if graph.is_open[arc]:
                row[graph.head[arc]] = min(row[graph.head[arc]], weight[arc])
    for middle in range(nodes):
        onward = distance[middle * nodes :]
        for node in range(nodes):
            row = distance[node * nodes :]
            first_leg = row[middle]
            if node != middle and first_leg < np.inf:
                for other in range(nodes):
                    through = first_leg + onward[other]
                    row[other] = through if through < row[other] else row[other]


@kernel
def distances(graph: Graph, weight: Floats, sources: Ints, targets: Ints) -> Floats:
    """Return the distance of each pair of nodes. One search serves all pairs with one source."""
    tree, found = new_tree(graph), np.empty(len(sources))
    is_done = np.zeros(len(graph.first), np.bool_)
    for first, source in enumerate(sources):
        if not is_done[source]:
            grow_tree(graph, weight, source, source, FROM_ROOT, tree)
            is_done[source] = True
            for pair in range(first, len(sources)):
                if sources[pair] == source:
                    found[pair] = tree.distance[targets[pair]]
    return found
