"""Pricing of protected commodities: the cheapest pair of a working path and its backup.

Given the working path, the best backup is a shortest path. So only working paths are searched:
shortest ones and Suurballe's pair first, which settle 1+1 under single failures, and then all.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.disjoint_paths import take_path
from meshwright_pricing.graph.network import DEDICATED, RESTORED, WORKING, Network
from meshwright_pricing.graph.routes import HEADER, copy_route, working_of
from meshwright_pricing.graph.shortest_paths import Tree, new_tree, weight_of
from meshwright_pricing.pricing.backups import cheapest_pair, is_exposed, protect
from meshwright_pricing.pricing.estimates import add_link_failures, add_node_failures, kept_weights
from meshwright_pricing.pricing.exact_search import Effort
from meshwright_pricing.pricing.path_walk import advance, new_walk, next_arc
from meshwright_pricing.pricing.prices import Prices, route_price
from meshwright_pricing.pricing.restoration import is_hit
from meshwright_pricing.pricing.working_paths import Priced
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import kernel, routine, subkernel
from meshwright_pricing.support.tolerances import TIE
from meshwright_pricing.support.vectors import copy


class _Search(NamedTuple):
    network: Network
    prices: Prices
    kept: Floats  # [arc]: what a working path pays
    least: Floats  # [arc]: that, and the least that the backup pays in the states that it brings
    standing: Floats  # [arc]: what a backup pays whatever hits its working path
    weight: Floats  # scratch, as are the rest
    tree: Tree
    by_node: Ints
    by_arc: Ints
    trial: Ints


@kernel
def price_pairs(network: Network, prices: Prices, effort: Effort, priced: Priced) -> None:
    """Price the commodities that have backups. A price is infinite where no pair is known."""
    graph, traffic, arcs = network.graph, network.traffic, len(network.graph.head)
    search = _Search(
        network,
        prices,
        np.empty(arcs),
        np.empty(arcs),
        np.empty(arcs),
        np.empty(arcs),
        new_tree(graph),
        np.empty(len(graph.first), np.int64),
        np.empty(arcs, np.int64),
        np.zeros(priced.route.shape[1], np.int64),
    )
    kept_weights(network, prices, search.by_node[:0], search.kept)
    for commodity, route in enumerate(priced.route):
        if traffic.protection[commodity] == RESTORED:
            continue
        best, bound = np.inf, 0.0
        if route[0]:
            best = route_price(network, prices, commodity, route, search.by_node)
        if best > 0:
            _set_weights(search, commodity)
            best, bound = _try_shortest(search, commodity, best, route)
        if effort.steps and bound < best * (1 - TIE):
            best, is_complete = _try_all(search, commodity, effort, best, route)
            bound = best if is_complete else bound
        priced.found[commodity], priced.proven[commodity] = best, min(bound, best)


@routine
def _set_weights(search: _Search, commodity: int) -> None:
    network, prices = search.network, search.prices
    share = network.traffic.share[commodity]
    is_dedicated = network.traffic.protection[commodity] == DEDICATED
    for arc, length in enumerate(prices.lengths.arc):
        capacity = max(search.kept[arc] - length, 0.0) if is_dedicated else 0.0
        search.standing[arc] = share * (capacity + prices.lengths.backup_factor * length)
    copy(search.kept, search.least, len(search.kept))
    if not is_dedicated:
        add_link_failures(network, prices, commodity, search.least)
        add_node_failures(network, prices, commodity, search.least, search.by_node)


@routine
def _protect_trial(search: _Search, commodity: int) -> float:
    """Give the trial's working path, or its beginning, the cheapest backup; return its price."""
    network, prices, weight = search.network, search.prices, search.weight
    copy(search.standing, weight, len(weight))
    if network.traffic.protection[commodity] != DEDICATED:
        share, path = network.traffic.share[commodity], working_of(search.trial)
        for entry, state in enumerate(prices.state):
            is_lost = network.states.lost[state, commodity]
            if not is_lost and is_hit(network.states.dead[state], path):
                for arc, channel in enumerate(network.graph.channel):
                    weight[arc] += share * prices.weight[entry, channel]
    return protect(network, commodity, search.trial, weight, search.tree)


@routine
def _try(search: _Search, commodity: int, best: float, route: Ints) -> float:
    """Take the trial's working path if it makes a cheaper pair; return the best price."""
    price = weight_of(search.kept, working_of(search.trial)) if search.trial[0] else np.inf
    if price < best:
        price += _protect_trial(search, commodity)
    if price < best * (1 - TIE):
        copy_route(search.trial, route)
        return price
    return best


@routine
def _try_shortest(search: _Search, commodity: int, best: float, route: Ints) -> tuple[float, float]:
    """Try the likely working paths; return the best price, and a bound on any pair's."""
    network, trial = search.network, search.trial
    span, start, arcs = network.listed.span, network.listed.start, network.listed.arcs
    if span[commodity, WORKING, 0] >= 0:
        for choice in range(span[commodity, WORKING, 0], span[commodity, WORKING, 1]):
            trial[0] = start[choice + 1] - start[choice]
            copy(arcs[start[choice] :], trial[HEADER:], trial[0])
            best = _try(search, commodity, best, route)
        return best, best
    copy_route(route, trial)
    best = _try(search, commodity, best, route)
    bound = _shortest_trial(search, commodity, search.least)
    best = _try(search, commodity, best, route)
    is_dedicated = network.traffic.protection[commodity] == DEDICATED
    if bound >= best * (1 - TIE) or not (is_dedicated or best == np.inf):
        return best, bound
    # A working path needs no backup, or else it is one of a disjoint pair.
    for arc, weight in enumerate(search.kept):
        search.weight[arc] = np.inf if is_exposed(network, commodity, arc >> 1) else weight
    alone = _shortest_trial(search, commodity, search.weight)
    best = _try(search, commodity, best, route)
    paired = cheapest_pair(network, commodity, search.standing, search.tree, search.by_arc)
    if paired < np.inf:
        ends = network.traffic.source[commodity], network.traffic.target[commodity]
        for _ in range(2):
            trial[0] = take_path(network.graph, search.by_arc, ends, search.by_node, trial[HEADER:])
            delay = weight_of(network.graph.delay, working_of(trial))
            is_quick = delay <= network.traffic.max_delay[commodity, WORKING]
            if is_quick and trial[0] <= network.traffic.hops[commodity]:
                best = _try(search, commodity, best, route)
        for arc, weight in enumerate(search.kept):
            search.weight[arc] = max(weight - search.standing[arc], 0.0)
        paired += _shortest_trial(search, commodity, search.weight)
    return best, max(bound, min(alone, paired))


@routine
def _shortest_trial(search: _Search, commodity: int, weight: Floats) -> float:
    distance, search.trial[0] = shortest_allowed(
        search.network, commodity, WORKING, weight, search.tree, search.trial[HEADER:]
    )
    return distance


@subkernel
def _try_all(
    search: _Search, commodity: int, effort: Effort, best: float, route: Ints
) -> tuple[float, bool]:
    """Search depth first. A path's beginning pays for itself, its own backup, and the way to go."""
    network, trial = search.network, search.trial
    walk, path = new_walk(network, commodity, search.least), search.by_arc
    paid, backup = np.zeros(len(walk.node)), np.zeros(len(walk.node))
    depth, steps = 0, effort.steps
    while depth >= 0:
        arc = next_arc(network, commodity, walk, depth, search.least, walk.to_go[0])
        if arc < 0:
            depth -= 1
            continue
        head = network.graph.head[arc]
        to_go = walk.to_go[0, head]
        if paid[depth] + backup[depth] + search.least[arc] + to_go >= best * (1 - TIE):
            continue
        steps -= 1
        if steps < 0 or effort.stop[0]:
            return best, False
        path[depth], trial[0] = arc, depth + 1
        copy(path, trial[HEADER:], depth + 1)
        paid[depth + 1] = paid[depth] + search.kept[arc]
        backup[depth + 1] = _protect_trial(search, commodity)
        price = paid[depth + 1] + backup[depth + 1] + to_go
        if price >= best * (1 - TIE):
            continue
        if head == network.traffic.target[commodity]:
            best = price
            copy_route(trial, route)
        else:
            depth = advance(network, walk, depth, arc)
    return best, True
