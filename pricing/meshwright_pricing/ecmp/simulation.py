"""ECMP, one target at a time, and never path by path.

The arcs that start a shortest path to a target form an acyclic graph. Taken from the farthest node
to the nearest, each node passes on all that has reached it, in equal parts. Metrics are whole
numbers, so equal lengths are equal floats. A failure changes nothing for a target unless a dead
link carried some of its traffic.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.support.arrays import Flags, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.heap import pop, push


class Routers(NamedTuple):
    """The lengths of the arcs, infinite where they cannot be used, and the traffic."""

    built: Floats  # [arc]
    candidate: Floats  # [arc], were every link built
    gives_up: bool  # traffic that a failure parts whatever is built
    targets: Ints
    sent: FloatTable  # [target's place, node]


class Outages(NamedTuple):
    """In state s, the links dead[first_dead[s] : first_dead[s + 1]] are dead; nodes likewise."""

    first_dead: Ints
    dead: Ints
    first_down: Ints
    down: Ints


class Search(NamedTuple):
    """Scratch space. `order` lists the nodes that reach the target, the nearest first."""

    distance: Floats
    order: Ints
    heap_key: Floats
    heap_node: Ints
    waiting: Floats  # [node]: the traffic that is there
    length: Floats  # [arc], in the present state


def new_search(graph: Graph) -> Search:
    """Allocate scratch space for one thread."""
    nodes, room = len(graph.first) - 1, len(graph.arc) + 2
    by_node, heap = (np.empty(nodes), np.empty(nodes, np.int64)), np.empty(room, np.int64)
    return Search(*by_node, np.empty(room), heap, np.empty(nodes), np.empty(len(graph.head)))


@kernel
def simulate(
    graph: Graph,
    routers: Routers,
    outages: Outages,
    search: Search,
    loads: FloatTable,
    stranded: Floats,
    stop: Flags,
) -> None:
    """Add up each state's loads by arc, and the traffic that must arrive and finds no path.

    `loads` has one more row than there are states, which is used as scratch space.
    """
    normal = loads[len(stranded)]
    for place, target in enumerate(routers.targets):
        if stop[0]:
            return
        sent = routers.sent[place]
        for arc in range(len(normal)):
            normal[arc] = 0.0
        reached = _settle(graph, routers.built, outages.dead[:0], target, search)
        is_whole = not _apart(sent, outages.down[:0], search)
        _forward(graph, sent, reached, search, normal)
        for state in range(len(stranded)):
            dead = outages.dead[outages.first_dead[state] : outages.first_dead[state + 1]]
            down = outages.down[outages.first_down[state] : outages.first_down[state + 1]]
            is_untouched, is_alive, own = is_whole, True, loads[state]
            for link in dead:
                is_untouched &= normal[2 * link] + normal[2 * link + 1] == 0
            for node in down:
                is_alive &= node != target
            if is_untouched:
                for arc in range(len(normal)):
                    own[arc] += normal[arc]
            elif is_alive:
                _forward(
                    graph, sent, _settle(graph, routers.built, dead, target, search), search, own
                )
                apart = _apart(sent, down, search)
                if apart and routers.gives_up and len(dead):
                    # Only what found no path is still waiting.
                    apart = _joinable(graph, routers.candidate, dead, target, search)
                stranded[state] += apart


@kernel
def delivered_shares(
    graph: Graph, length: Floats, passing: Floats, targets: Ints, search: Search, shares: FloatTable
) -> None:
    """Write, by target and node, the share of the traffic that arrives; leave it if none can.

    An arc lets its `passing` share through, and what is sent over it slows down to the tightest
    arc ahead.
    """
    distance = search.distance
    for place, target in enumerate(targets):
        share = shares[place]
        share[target] = 1.0
        for node in search.order[1 : _settle(graph, length, targets[:0], target, search)]:
            ways, total = 0, 0.0
            for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
                if length[arc] + distance[graph.head[arc]] == distance[node]:
                    ways, total = ways + 1, total + min(passing[arc], share[graph.head[arc]])
            share[node] = total / ways


@routine
def _settle(graph: Graph, lengths: Floats, dead: Ints, target: int, search: Search) -> int:
    """Find each node's distance to the target, and return how many reach it (Dijkstra)."""
    distance, order, keys, nodes, _, length = search
    for arc in range(len(length)):
        length[arc] = lengths[arc]
    for link in dead:
        length[2 * link] = length[2 * link + 1] = np.inf
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[target] = 0.0
    size, count = push(keys, nodes, 0, 0.0, target), 0
    while size:
        reached, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if reached > distance[node]:
            continue
        order[count], count = node, count + 1
        for position in range(graph.first[node], graph.first[node + 1]):
            arc = graph.arc[position]
            neighbour, further = graph.head[arc], reached + length[arc ^ 1]
            if further < distance[neighbour]:
                distance[neighbour] = further
                size = push(keys, nodes, size, further, neighbour)
    return count


@routine
def _forward(graph: Graph, sent: Floats, reached: int, search: Search, loads: Floats) -> None:
    """Add the loads of all traffic that has a path, and leave the rest waiting at its source."""
    distance, order, _, ways, waiting, length = search
    for node in range(len(waiting)):
        waiting[node] = sent[node]
    for place in range(reached - 1, 0, -1):
        node, count = order[place], 0
        for position in range(graph.first[node], graph.first[node + 1]):
            ways[count] = arc = graph.arc[position]
            count += length[arc] + distance[graph.head[arc]] == distance[node]
        part, waiting[node] = waiting[node] / count, 0.0
        for way in range(count):
            loads[ways[way]] += part
            waiting[graph.head[ways[way]]] += part
    waiting[order[0]] = 0.0


@routine
def _apart(sent: Floats, down: Ints, search: Search) -> float:
    """Return the traffic of the live nodes that do not reach the target."""
    total = 0.0
    for node in range(len(sent)):
        if search.distance[node] == np.inf:
            is_alive = True
            for other in down:
                is_alive &= other != node
            total += sent[node] * is_alive
    return total


@routine
def _joinable(graph: Graph, lengths: Floats, dead: Ints, target: int, search: Search) -> float:
    """Return the waiting traffic that would have a path under these lengths."""
    total = 0.0
    for node in search.order[: _settle(graph, lengths, dead, target, search)]:
        total += search.waiting[node]
    return total
