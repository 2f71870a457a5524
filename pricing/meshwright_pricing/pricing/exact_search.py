"""The cheapest working path where prices do not add up along it: a depth-first search."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.network import Network
from meshwright_pricing.graph.routes import HEADER, copy_route
from meshwright_pricing.graph.shortest_paths import TO_ROOT, grow_tree, new_tree
from meshwright_pricing.pricing.path_walk import Walk, advance, new_walk, next_arc
from meshwright_pricing.pricing.prices import Prices, route_price
from meshwright_pricing.pricing.restoration import is_hit, restored_legs
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import TIE

_HIT = -1.0


@by_reference
class Effort(NamedTuple):
    """How long a search may go on: so many steps, or until the flag is raised."""

    steps: int
    stop: Flags


class _Release(NamedTuple):
    """What the search knows of each priced state under stub release."""

    detour: Floats  # [entry]: what it charges if it hits the path
    is_dead: Flags  # [link, entry]
    along: Floats  # [depth, entry]: the path's weight so far, or _HIT
    in_reach: Ints  # [depth, entry]: its dead links that the path could still take


@subkernel
def search_paths(
    network: Network,
    prices: Prices,
    commodity: int,
    additive: Floats,
    kept: Floats,
    effort: Effort,
    best: float,
    best_route: Ints,
) -> tuple[float, bool]:
    """Replace the best route by any cheaper one; return its price, and whether all were seen.

    `additive` holds arc weights that every path pays. Short paths under `kept` are tried first.
    """
    graph, target = network.graph, network.traffic.target[commodity]
    route, legs = best_route.copy(), np.empty(len(graph.first), np.int64)
    paid, guide = np.zeros(len(graph.first)), new_tree(graph)
    grow_tree(graph, kept, target, target, TO_ROOT, guide)
    walk, release = new_walk(network, commodity, additive), _new_release(network, prices, commodity)
    depth, steps = 0, effort.steps
    while depth >= 0:
        arc = next_arc(network, commodity, walk, depth, kept, guide.distance)
        if arc < 0:
            depth -= 1
            continue
        steps -= 1
        if steps < 0 or effort.stop[0]:
            return best, False
        route[0], route[HEADER + depth] = depth + 1, arc
        paid[depth + 1] = paid[depth] + additive[arc]
        bound = paid[depth + 1] + walk.to_go[0, graph.head[arc]]
        if network.concept.frees_hit:
            bound += _least_with_release(network, prices, release, walk, depth, arc, target)
        elif not network.concept.frees_all:
            bound += _restored_so_far(network, prices, commodity, route, legs)
        if bound >= best * (1 - TIE):
            continue
        if graph.head[arc] != target:
            depth = advance(network, walk, depth, arc)
            continue
        price = route_price(network, prices, commodity, route, legs)
        if price < best:
            best = price
            copy_route(route, best_route)
    return best, True


@subkernel
def _new_release(network: Network, prices: Prices, commodity: int) -> _Release:
    depths, entries = len(network.graph.first), len(prices.state)
    traffic, dead, lost = network.traffic, network.states.dead, network.states.lost
    release = _Release(
        np.zeros(entries),
        np.zeros((dead.shape[1], entries), np.bool_),
        np.zeros((depths, entries)),
        np.zeros((depths, entries), np.int64),
    )
    for entry, state in enumerate(prices.state):
        if not lost[state, commodity]:
            distance = prices.distance[entry, traffic.leg[commodity]]
            release.detour[entry] = traffic.share[commodity] * distance
        for link in range(dead.shape[1]):
            release.is_dead[link, entry] = dead[state, link]
            release.in_reach[0, entry] += dead[state, link]
    return release


@routine
def _least_with_release(
    network: Network,
    prices: Prices,
    release: _Release,
    walk: Walk,
    depth: int,
    arc: int,
    target: int,
) -> float:
    """Return what the states charge at least, once the path has gone on over the arc.

    A state that has hit it charges the detour. One that has not charges the path's weight to the
    target, or else the detour if it still can hit it.
    """
    graph, (detour, is_dead, along, in_reach) = network.graph, release
    node, head, least = walk.node[depth], graph.head[arc], 0.0
    for entry in range(len(detour)):
        in_reach[depth + 1, entry] = in_reach[depth, entry]
    for passed in graph.arc[graph.first[node] : graph.first[node + 1]]:
        if not walk.visited[graph.head[passed]]:
            for entry in range(len(detour)):
                in_reach[depth + 1, entry] -= is_dead[passed >> 1, entry]
    rest = head * (len(graph.first) - 1) + target
    for entry in range(len(detour)):
        if along[depth, entry] == _HIT or is_dead[arc >> 1, entry]:
            along[depth + 1, entry] = _HIT
            least += detour[entry]
            continue
        along[depth + 1, entry] = along[depth, entry] + prices.weight[entry, graph.channel[arc]]
        missed = along[depth + 1, entry] + prices.distance[entry, rest]
        can_hit = head != target and in_reach[depth + 1, entry] > 0
        least += min(missed, detour[entry]) if can_hit else missed
    return least


@routine
def _restored_so_far(
    network: Network, prices: Prices, commodity: int, route: Ints, legs: Ints
) -> float:
    """Return what a path's beginning pays in the states that are no single link's failure."""
    path, total = route[HEADER : HEADER + route[0]], 0.0
    for entry, state in enumerate(prices.state):
        if network.states.only_link[state] < 0 and is_hit(network.states.dead[state], path):
            for place in range(restored_legs(network, state, commodity, path, legs)):
                total += prices.distance[entry, legs[place]]
    return float(network.traffic.share[commodity] * total)
