"""Pricing of restored commodities: the cheapest working path, and a proven bound on its price."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.network import RESTORED, WORKING, Network
from meshwright_pricing.graph.routes import HEADER, copy_route, working_of
from meshwright_pricing.graph.shortest_paths import (
    FROM_ROOT,
    Tree,
    grow_tree,
    new_tree,
    trace,
    weight_of,
)
from meshwright_pricing.graph.turns import turn_path
from meshwright_pricing.pricing.estimates import (
    add_link_failures,
    add_node_failures,
    kept_weights,
    normal_weights,
    restoration_floor,
)
from meshwright_pricing.pricing.exact_search import Effort, search_paths
from meshwright_pricing.pricing.prices import Prices, route_price
from meshwright_pricing.support.arrays import Floats, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import TIE
from meshwright_pricing.support.vectors import copy


@by_reference
class Priced(NamedTuple):
    """For each commodity: its cheapest route so far, that route's price, and a bound on any's."""

    route: IntTable  # empty where none is known
    found: Floats
    proven: Floats


class _Scratch(NamedTuple):
    base: Floats  # [arc]: what every path pays, whatever its commodity
    kept: Floats  # [arc]: what it pays if no state frees it
    weight: Floats
    tree: Tree
    shared_tree: Tree  # under `base`, from shared_root[0]
    shared_root: Ints
    turn_table: Ints
    legs: Ints
    route: Ints


@kernel
def price_working_paths(network: Network, prices: Prices, effort: Effort, priced: Priced) -> None:
    """Price the RESTORED commodities.

    Price and bound differ only where the exact search was needed and the effort ran out.
    """
    graph, traffic, concept = network.graph, network.traffic, network.concept
    nodes, arcs = len(graph.first) - 1, len(graph.head)
    scratch = _Scratch(
        np.empty(arcs),
        np.empty(arcs),
        np.empty(arcs),
        new_tree(graph),
        new_tree(graph),
        np.zeros(1, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.zeros(priced.route.shape[1], np.int64),
    )
    scratch.shared_root[0] = -1
    kept_weights(network, prices, scratch.legs[:0], scratch.kept)
    releases = concept.frees_hit or concept.frees_all
    if releases:
        normal_weights(network, prices, scratch.base)
    else:
        copy(scratch.kept, scratch.base, arcs)
    for commodity, route in enumerate(priced.route):
        if traffic.protection[commodity] != RESTORED:
            continue
        best = route_price(network, prices, commodity, route, scratch.legs) if route[0] else np.inf
        if network.listed.span[commodity, WORKING, 0] >= 0:
            best = bound = _try_listed(network, prices, commodity, scratch, best, route)
        elif best > 0:
            best, bound = _try_estimates(network, prices, commodity, scratch, best, route)
        else:
            bound = best
        if effort.steps and bound < best * (1 - TIE):
            copy(scratch.base, scratch.weight, arcs)
            if not releases:
                add_link_failures(network, prices, commodity, scratch.weight)
            best, is_complete = search_paths(
                network, prices, commodity, scratch.weight, scratch.kept, effort, best, route
            )
            bound = best if is_complete else bound
        priced.found[commodity], priced.proven[commodity] = best, min(bound, best)


@routine
def _try(
    network: Network, prices: Prices, commodity: int, scratch: _Scratch, best: float, route: Ints
) -> float:
    """Take the scratch route if it is cheaper than the best, and return the price of the best."""
    if scratch.route[0]:
        price = route_price(network, prices, commodity, scratch.route, scratch.legs)
        if price < best:
            copy_route(scratch.route, route)
            return price
    return best


@routine
def _try_listed(
    network: Network, prices: Prices, commodity: int, scratch: _Scratch, best: float, route: Ints
) -> float:
    span, start, arcs = network.listed.span, network.listed.start, network.listed.arcs
    for choice in range(span[commodity, WORKING, 0], span[commodity, WORKING, 1]):
        scratch.route[0] = start[choice + 1] - start[choice]
        copy(arcs[start[choice] :], scratch.route[HEADER:], scratch.route[0])
        best = _try(network, prices, commodity, scratch, best, route)
    return best


@routine
def _try_estimates(
    network: Network, prices: Prices, commodity: int, scratch: _Scratch, best: float, route: Ints
) -> tuple[float, float]:
    """Try shortest paths; return the best price, and the bound from the terms that add up."""
    concept, weight, trial = network.concept, scratch.weight, scratch.route
    if concept.frees_hit or concept.frees_all or not len(prices.state):
        bound = _shortest_under_base(network, commodity, scratch)
        bound += restoration_floor(network, prices, commodity)
    else:
        bound = _shortest_with_restoration(network, prices, commodity, scratch)
    if bound < best * (1 - TIE):
        best = _try(network, prices, commodity, scratch, best, route)
    if not concept.frees_hit:
        return best, bound
    # Three more guesses: nothing is released; what the best path releases is; and that once more.
    for guess in range(3):
        if bound >= best * (1 - TIE):
            break
        if guess:
            kept_weights(network, prices, working_of(route), weight)
        guessed, before = weight if guess else scratch.kept, best
        _, trial[0] = shortest_allowed(
            network, commodity, WORKING, guessed, scratch.tree, trial[HEADER:]
        )
        best = _try(network, prices, commodity, scratch, best, route)
        if guess and best == before:
            break
    return best, bound


@routine
def _shortest_under_base(network: Network, commodity: int, scratch: _Scratch) -> float:
    """One search serves all commodities of a source, but for those whose limits it breaks."""
    graph, traffic, tree, trial = network.graph, network.traffic, scratch.shared_tree, scratch.route
    source, target = traffic.source[commodity], traffic.target[commodity]
    if scratch.shared_root[0] != source:
        grow_tree(graph, scratch.base, source, source, FROM_ROOT, tree)
        scratch.shared_root[0] = source
    if tree.distance[target] < np.inf:
        trial[0] = trace(graph, tree, target, source, FROM_ROOT, trial[HEADER:])
        if _is_within_limits(network, commodity, trial):
            return float(tree.distance[target])
    distance, trial[0] = shortest_allowed(
        network, commodity, WORKING, scratch.base, scratch.tree, trial[HEADER:]
    )
    return distance


@routine
def _shortest_with_restoration(
    network: Network, prices: Prices, commodity: int, scratch: _Scratch
) -> float:
    traffic, weight, trial = network.traffic, scratch.weight, scratch.route
    copy(scratch.base, weight, len(weight))
    add_link_failures(network, prices, commodity, weight)
    if not add_node_failures(network, prices, commodity, weight, scratch.turn_table):
        distance, trial[0] = shortest_allowed(
            network, commodity, WORKING, weight, scratch.tree, trial[HEADER:]
        )
        return distance
    distance, trial[0] = turn_path(
        network.graph,
        weight,
        scratch.turn_table,
        prices.distance,
        traffic.share[commodity],
        traffic.source[commodity],
        traffic.target[commodity],
        traffic.hops[commodity],
        trial[HEADER:],
    )
    if not _is_within_limits(network, commodity, trial):
        _, trial[0] = shortest_allowed(
            network, commodity, WORKING, weight, scratch.tree, trial[HEADER:]
        )
    return distance


@routine
def _is_within_limits(network: Network, commodity: int, route: Ints) -> bool:
    traffic, delay = network.traffic, weight_of(network.graph.delay, working_of(route))
    is_quick = delay <= traffic.max_delay[commodity, WORKING]
    return bool(is_quick and route[0] <= traffic.hops[commodity])
