"""Shortest paths under link weights that are not negative. An infinite weight bars a link."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.compiling import kernel, routine, subkernel
from meshwright_pricing.network import Graph, Traffic


class Tree(NamedTuple):
    """Distances to a root, each node's link towards it, and the heap that finds them."""

    distance: Floats
    via: Ints
    heap_key: Floats
    heap_node: Ints


@subkernel
def new_tree(graph: Graph) -> Tree:
    """Allocate a tree for `grow_tree`."""
    nodes, room = len(graph.first) - 1, len(graph.link) + 2
    return Tree(
        np.empty(nodes), np.empty(nodes, np.int64), np.empty(room), np.empty(room, np.int64)
    )


@routine
def grow_tree(graph: Graph, weight: Floats, root: int, goal: int, tree: Tree) -> None:
    """Run Dijkstra's algorithm from `root` until it reaches `goal`; a goal of `root` means all."""
    distance, via, keys, nodes = tree
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[root] = 0.0
    keys[0], nodes[0], size = 0.0, root, 1
    while size:
        reached, node = keys[0], nodes[0]
        size -= 1
        hole, child = 0, 1
        while child < size:
            child += keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[hole], nodes[hole] = keys[child], nodes[child]
            hole, child = child, 2 * child + 1
        keys[hole], nodes[hole] = keys[size], nodes[size]
        if reached > distance[node]:
            continue
        if node == goal and goal != root:
            return
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, further = graph.head[arc], reached + weight[graph.link[arc]]
            if further < distance[head]:
                distance[head], via[head] = further, graph.link[arc]
                hole = size
                size += 1
                while hole and keys[(hole - 1) >> 1] > further:
                    parent = (hole - 1) >> 1
                    keys[hole], nodes[hole] = keys[parent], nodes[parent]
                    hole = parent
                keys[hole], nodes[hole] = further, head


@routine
def trace(graph: Graph, tree: Tree, start: int, root: int, path: Ints) -> int:
    """Write the tree's path from a reached node to the root, and return its number of links."""
    length = 0
    while start != root:
        link = tree.via[start]
        path[length] = link
        start = graph.ends[link, 0] + graph.ends[link, 1] - start
        length += 1
    return length


@subkernel
def hop_limited_path(
    graph: Graph, weight: Floats, source: int, target: int, hops: int, tree: Tree, path: Ints
) -> tuple[float, int]:
    """Write a shortest simple path of at most `hops` links; return its weight and its length.

    The weight is infinite if there is none.
    """
    grow_tree(graph, weight, target, source, tree)
    if tree.distance[source] == np.inf:
        return np.inf, 0
    length = trace(graph, tree, source, target, path)
    if length <= hops:
        return tree.distance[source], length
    nodes = len(tree.distance)
    before, after = np.empty(nodes), np.empty(nodes)
    via = np.empty((hops, nodes), np.int64)
    for node in range(nodes):
        before[node] = 0.0 if node == target else np.inf
    for layer in range(hops):
        for node in range(nodes):
            after[node], via[layer, node] = before[node], -1
            for arc in range(graph.first[node], graph.first[node + 1]):
                further = before[graph.head[arc]] + weight[graph.link[arc]]
                # Only a strict gain counts, so that no cycle of weight 0 is taken.
                if further < after[node]:
                    after[node], via[layer, node] = further, arc
        before, after = after, before
    length, node = 0, source
    for layer in range(hops - 1, -1, -1):
        arc = via[layer, node]
        if arc >= 0:
            path[length], node = graph.link[arc], graph.head[arc]
            length += 1
    return before[source], length


@kernel
def all_distances(graph: Graph, weight: Floats, distance: Floats) -> None:
    """Write the distances between all nodes (Floyd and Warshall's algorithm)."""
    nodes = len(distance)
    for node in range(nodes):
        for other in range(nodes):
            distance[node, other] = np.inf
        distance[node, node] = 0.0
        for arc in range(graph.first[node], graph.first[node + 1]):
            head = graph.head[arc]
            distance[node, head] = min(distance[node, head], weight[graph.link[arc]])
    for middle in range(nodes):
        onward = distance[middle]
        for node in range(nodes):
            row = distance[node]
            first_leg = row[middle]
            if node != middle and first_leg < np.inf:
                for other in range(nodes):
                    through = first_leg + onward[other]
                    row[other] = through if through < row[other] else row[other]


@kernel
def first_paths(graph: Graph, traffic: Traffic) -> tuple[Ints, Ints]:
    """Return a path of fewest links for each commodity, and its length: 0 if it has none."""
    tree, weight = new_tree(graph), np.ones(len(graph.ends))
    paths = np.zeros((len(traffic.value), len(tree.via)), np.int64)
    lengths = np.zeros(len(traffic.value), np.int64)
    for commodity, source in enumerate(traffic.source):
        grow_tree(graph, weight, traffic.target[commodity], source, tree)
        if tree.distance[source] <= traffic.hops[commodity]:
            lengths[commodity] = trace(
                graph, tree, source, traffic.target[commodity], paths[commodity]
            )
    return paths, lengths


@kernel
def components(graph: Graph, dead: Flags) -> Ints:
    """Label each node with the first node that it is joined to by live links."""
    tree, weight = new_tree(graph), np.empty(len(dead))
    label = np.arange(len(tree.via))
    for link in range(len(dead)):
        weight[link] = np.inf if dead[link] else 0.0
    for root in range(len(label)):
        if label[root] == root:
            grow_tree(graph, weight, root, root, tree)
            for node in range(len(label)):
                if tree.distance[node] == 0:
                    label[node] = root
    return label
