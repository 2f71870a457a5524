"""Pricing: the cheapest working path of every commodity, with a proven bound on its price."""

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.basis import copy
from meshwright_pricing.compiling import kernel
from meshwright_pricing.estimates import (
    add_link_failures,
    add_node_failures,
    release_estimate,
    restoration_floor,
)
from meshwright_pricing.exact_search import TIE, search_paths
from meshwright_pricing.network import Network
from meshwright_pricing.prices import Prices, path_price
from meshwright_pricing.shortest_paths import grow_tree, hop_limited_path, new_tree
from meshwright_pricing.turns import turn_path


@kernel
def price_working_paths(
    network: Network,
    prices: Prices,
    hop_distance: Floats,
    budget: int,
    stop: Flags,
    paths: Ints,
    lengths: Ints,
) -> tuple[Floats, Floats]:
    """Replace each commodity's path by the cheapest found; return its price and a lower bound.

    The two differ only where the exact search was needed and took more than `budget` steps.
    """
    graph, traffic, _, concept = network
    nodes, links = len(graph.first) - 1, len(graph.ends)
    found, proven = np.empty(len(lengths)), np.empty(len(lengths))
    tree, guide = new_tree(graph), new_tree(graph)
    path, pairs = np.empty(nodes, np.int64), np.empty((nodes, 2), np.int64)
    weight, unreleased, turn_table = np.empty(links), np.empty(links), np.empty(nodes, np.int64)
    release_estimate(network, prices, path[:0], unreleased)
    releases = concept.frees_hit or concept.frees_all
    for commodity in range(len(lengths)):
        source, target = traffic.source[commodity], traffic.target[commodity]
        hops, best_path = traffic.hops[commodity], paths[commodity]
        best = path_price(network, prices, commodity, best_path[: lengths[commodity]], pairs)
        found[commodity] = proven[commodity] = best
        if traffic.fixed[commodity] or best == 0:
            continue
        has_turns = False
        copy(prices.normal if releases else unreleased, weight, links)
        if not releases:
            add_link_failures(network, prices, commodity, weight)
            has_turns = add_node_failures(network, prices, commodity, weight, turn_table)
        if has_turns:
            share = traffic.share[commodity]
            bound, length = turn_path(
                graph, weight, turn_table, prices.distance, share, source, target, hops, path
            )
        else:
            bound, length = hop_limited_path(graph, weight, source, target, hops, tree, path)
        if releases:
            bound += restoration_floor(network, prices, commodity)
        # Stub release has three more guesses: nothing is released; what the best path so far
        # releases is; and that once more.
        for guess in range(4 if concept.frees_hit else 1):
            if bound >= best * (1 - TIE):
                break
            if guess:
                like = best_path[: lengths[commodity] if guess > 1 else 0]
                release_estimate(network, prices, like, weight)
                _, length = hop_limited_path(graph, weight, source, target, hops, tree, path)
            price = path_price(network, prices, commodity, path[:length], pairs)
            if price < best:
                best, lengths[commodity] = price, length
                copy(path, best_path, length)
            elif guess > 1:
                break
        if budget and bound < best * (1 - TIE):
            copy(prices.normal if releases else unreleased, weight, links)
            if not releases:
                add_link_failures(network, prices, commodity, weight)
            grow_tree(graph, weight, target, target, tree)
            grow_tree(graph, unreleased, target, target, guide)
            best, length, is_complete = search_paths(
                network,
                prices,
                commodity,
                weight,
                tree.distance,
                guide.distance,
                hop_distance[target],
                budget,
                stop,
                best,
                best_path,
            )
            if length:
                lengths[commodity] = length
            if is_complete:
                bound = best
        found[commodity], proven[commodity] = best, min(bound, best)
    return found, proven
