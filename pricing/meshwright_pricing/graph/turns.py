"""Shortest paths with costs on turns, as link restoration of node failures prices them."""

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import subkernel


@subkernel
def turn_path(
    graph: Graph,
    weight: Floats,
    turn_table: Ints,
    turn_cost: Floats,
    factor: float,
    source: int,
    target: int,
    hops: int,
    path: Ints,
) -> tuple[float, int]:
    """Find the cheapest walk of at most `hops` links, and write it without its loops.

    Passing from a over v to b costs factor * turn_cost[turn_table[v], a * nodes + b], or
    nothing if turn_table[v] is -1. Returns the walk's cost, which no simple path undercuts, and
    the length of the path.
    """
    nodes, arcs = len(graph.first) - 1, len(graph.head)
    best = np.empty(arcs)
    for arc in range(arcs):
        best[arc] = np.inf
    # A label is a walk that ends in an arc. Labels are made in order of their number of links,
    # and kept only if they are cheaper than every earlier label of that arc.
    room = arcs * hops + 1
    label_arc, label_tail = np.empty(room, np.int64), np.empty(room, np.int64)
    label_parent, label_cost = np.empty(room, np.int64), np.empty(room)
    latest = np.empty(arcs, np.int64)
    count = 0
    for arc in graph.arc[graph.first[source] : graph.first[source + 1]]:
        if not graph.is_open[arc]:
            continue
        best[arc], latest[arc] = weight[arc], count
        label_arc[count], label_tail[count] = arc, source
        label_parent[count], label_cost[count] = -1, best[arc]
        count += 1
    cheapest, last, begin = np.inf, -1, 0
    for layer in range(1, hops + 1):
        end = count
        for label in range(begin, end):
            if graph.head[label_arc[label]] == target and label_cost[label] < cheapest:
                cheapest, last = label_cost[label], label
        if layer == hops:
            break
        for label in range(begin, end):
            node, tail = graph.head[label_arc[label]], label_tail[label]
            if label_cost[label] >= cheapest:
                continue
            for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
                head = graph.head[arc]
                cost = label_cost[label] + weight[arc]
                if turn_table[node] >= 0:
                    cost += factor * turn_cost[turn_table[node], tail * nodes + head]
                is_onward = graph.is_open[arc] and head != tail and head != source
                if is_onward and cost < best[arc] and cost < cheapest:
                    if best[arc] == np.inf or latest[arc] < end:
                        latest[arc] = count
                        count += 1
                    best[arc], new = cost, latest[arc]
                    label_arc[new], label_tail[new] = arc, node
                    label_parent[new], label_cost[new] = label, cost
        begin = end
        if begin == count:
            break
    if last < 0:
        return np.inf, 0
    # Leaving each node by the arc that the walk takes from it last skips every loop.
    leave = np.empty(nodes, np.int64)
    for node in range(nodes):
        leave[node] = -1
    while last >= 0:
        if leave[label_tail[last]] < 0:
            leave[label_tail[last]] = label_arc[last]
        last = label_parent[last]
    length, node = 0, source
    while node != target:
        path[length], node = leave[node], graph.head[leave[node]]
        length += 1
    return cheapest, length
