"""The cheapest working path where prices do not add up along it: a depth-first search."""

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.compiling import subkernel
from meshwright_pricing.network import Network
from meshwright_pricing.prices import Prices, path_price
from meshwright_pricing.restoration import restored_pairs

TIE = 1e-13
"""Prices this close, relative, are equal but for rounding."""


@subkernel
def search_paths(
    network: Network,
    prices: Prices,
    commodity: int,
    additive: Floats,
    to_go: Floats,
    guide: Floats,
    hops_to_go: Floats,
    budget: int,
    stop: Flags,
    best: float,
    best_path: Ints,
) -> tuple[float, int, bool]:
    """Look for a simple path cheaper than `best`, trying at most `budget` steps.

    `additive` holds link weights that every path pays, and `to_go` their distances to the
    target. Nodes with a low `guide` are tried first. Returns the best price, the length of the
    path written (0 if none was cheaper), and whether the search was complete.
    """
    graph, traffic, states, concept = network
    source, target = traffic.source[commodity], traffic.target[commodity]
    share, nodes, entries = traffic.share[commodity], len(graph.first) - 1, len(prices.state)
    path, at = np.empty(nodes, np.int64), np.empty(nodes + 1, np.int64)
    pairs, paid = np.empty((nodes, 2), np.int64), np.empty(nodes + 1)
    visited, tried = np.zeros(nodes, np.bool_), np.zeros(len(graph.link), np.bool_)
    # For each depth and state: the weight so far (-1 once hit), and the dead links still in reach.
    along, in_reach = np.zeros((nodes + 1, entries)), np.zeros((nodes + 1, entries), np.int64)
    detour, dead = np.zeros(entries), np.empty((len(graph.ends), entries), np.bool_)
    for entry, state in enumerate(prices.state):
        if not states.lost[state, commodity]:
            detour[entry] = share * prices.distance[entry, source, target]
        for link in range(len(graph.ends)):
            dead[link, entry] = states.dead[state, link]
            in_reach[0, entry] += dead[link, entry]
    depth, best_length = 0, 0
    at[0], paid[0], visited[source] = source, 0.0, True
    while depth >= 0:
        node, step = at[depth], -1
        for arc in range(graph.first[node], graph.first[node + 1]):
            is_open = not (tried[arc] or visited[graph.head[arc]])
            if is_open and (step < 0 or guide[graph.head[arc]] < guide[graph.head[step]]):
                step = arc
        if step < 0:
            for arc in range(graph.first[node], graph.first[node + 1]):
                tried[arc] = False
            visited[node] = False
            depth -= 1
            continue
        budget -= 1
        if budget < 0 or stop[0]:
            return best, best_length, False
        tried[step] = True
        link, head = graph.link[step], graph.head[step]
        if depth + 1 + hops_to_go[head] > traffic.hops[commodity]:
            continue
        path[depth], paid[depth + 1] = link, paid[depth] + additive[link]
        bound = paid[depth + 1] + to_go[head]
        if concept.frees_hit:
            for entry in range(entries):
                in_reach[depth + 1, entry] = in_reach[depth, entry]
            for arc in range(graph.first[node], graph.first[node + 1]):
                if not visited[graph.head[arc]]:
                    for entry in range(entries):
                        in_reach[depth + 1, entry] -= dead[graph.link[arc], entry]
            for entry in range(entries):
                if along[depth, entry] < 0 or dead[link, entry]:
                    along[depth + 1, entry] = -1.0
                    bound += detour[entry]
                    continue
                along[depth + 1, entry] = along[depth, entry] + prices.weight[entry, link]
                missed = along[depth + 1, entry] + prices.distance[entry, target, head]
                can_hit = head != target and in_reach[depth + 1, entry] > 0
                bound += min(missed, detour[entry]) if can_hit else missed
        else:
            for entry, state in enumerate(prices.state):
                is_hit = along[depth, entry] < 0 or dead[link, entry]
                along[depth + 1, entry] = -1.0 if is_hit else 0.0
                if is_hit and states.only_link[state] < 0:
                    for pair in range(
                        restored_pairs(network, state, commodity, path[: depth + 1], pairs)
                    ):
                        bound += share * prices.distance[entry, pairs[pair, 0], pairs[pair, 1]]
        if bound >= best * (1 - TIE):
            continue
        if head != target:
            depth += 1
            at[depth], visited[head] = head, True
            continue
        price = path_price(network, prices, commodity, path[: depth + 1], pairs)
        if price < best:
            best, best_length = price, depth + 1
            for position in range(best_length):
                best_path[position] = path[position]
    return best, best_length, True
