"""Route and restore one commodity at marginal cost.

It takes one working path, and one path for each leg, so the routing is a whole one.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.allowed_paths import shortest_allowed
from meshwright_pricing.graph.disjoint_paths import take_path
from meshwright_pricing.graph.flows import BACKUP, Flows, record
from meshwright_pricing.graph.legs import shortest_for_leg
from meshwright_pricing.graph.network import DEDICATED, RESTORED, WORKING, Network
from meshwright_pricing.graph.routes import HEADER, backup_of, copy_route, working_of
from meshwright_pricing.graph.shortest_paths import Tree, weight_of
from meshwright_pricing.heuristics.marginal_costs import (
    Charges,
    Occupancy,
    detour_weights,
    follow_detour,
    mark_stale,
    refresh,
    standing_weights,
)
from meshwright_pricing.pricing.backups import cheapest_pair, protect
from meshwright_pricing.pricing.loads import add_entry, hitting_states
from meshwright_pricing.pricing.restoration import restored_legs
from meshwright_pricing.support.arrays import NORMAL, Floats, Ints
from meshwright_pricing.support.compiling import routine

PLACED, UNRESTORABLE, OUT_OF_ROOM = range(3)


class Builder(NamedTuple):
    """A routing in the making."""

    network: Network
    charges: Charges
    occupancy: Occupancy
    flows: Flows
    weight: Floats  # scratch, as are the rest
    tree: Tree
    states: Ints
    by_node: Ints
    by_arc: Ints
    route: Ints


@routine
def insert(builder: Builder, commodity: int, fallback: Ints) -> int:
    """Route and restore a commodity, and append its paths to the flows. `fallback` is allowed."""
    if not _choose_route(builder, commodity, builder.route):
        copy_route(fallback, builder.route)
    return _place_route(builder, commodity, builder.route)


@routine
def _choose_route(builder: Builder, commodity: int, route: Ints) -> bool:
    """Write the cheapest working path with its backup; False if it has none that it needs."""
    network, weight, tree = builder.network, builder.weight, builder.tree
    graph, traffic = network.graph, network.traffic
    standing_weights(graph, builder.charges, builder.occupancy, traffic.value[commodity], weight)
    route[1] = 0
    _, route[0] = shortest_allowed(network, commodity, WORKING, weight, tree, route[HEADER:])
    if traffic.protection[commodity] == RESTORED or not route[0]:
        return bool(route[0])
    if _protect(builder, commodity, route):
        return True
    # The shortest path blocks every backup: take one of two that leave room for each other.
    standing_weights(graph, builder.charges, builder.occupancy, traffic.value[commodity], weight)
    is_listed = network.listed.span[commodity, WORKING, 0] >= 0
    if is_listed or cheapest_pair(network, commodity, weight, tree, builder.by_arc) == np.inf:
        return False
    ends = traffic.source[commodity], traffic.target[commodity]
    route[0] = take_path(graph, builder.by_arc, ends, builder.by_node, route[HEADER:])
    is_quick = weight_of(graph.delay, working_of(route)) <= traffic.max_delay[commodity, WORKING]
    is_allowed = is_quick and route[0] <= traffic.hops[commodity]
    return bool(is_allowed and _protect(builder, commodity, route))


@routine
def _protect(builder: Builder, commodity: int, route: Ints) -> bool:
    network, charges, occupancy = builder.network, builder.charges, builder.occupancy
    amount = network.traffic.value[commodity] * network.traffic.share[commodity]
    states = builder.states[: hitting_states(network, working_of(route), builder.states)]
    if network.traffic.protection[commodity] == DEDICATED:
        standing_weights(network.graph, charges, occupancy, amount, builder.weight)
    elif len(states) and amount:
        detour_weights(network.graph, charges, occupancy, states, amount, builder.weight)
    return protect(network, commodity, route, builder.weight, builder.tree) < np.inf


@routine
def _place_route(builder: Builder, commodity: int, route: Ints) -> int:
    """Put a route on the loads, and restore it in each state that hits it."""
    network, charges, occupancy = builder.network, builder.charges, builder.occupancy
    value, path, weight = network.traffic.value[commodity], working_of(route), builder.weight
    amount = value * network.traffic.share[commodity]
    if not _place(builder, NORMAL, commodity, path, value):
        return OUT_OF_ROOM
    if route[1] and not _place(builder, BACKUP, commodity, backup_of(route), amount):
        return OUT_OF_ROOM
    mark_stale(occupancy, route[HEADER : HEADER + route[0] + route[1]])
    refresh(network.graph, charges, occupancy)
    if not amount:
        return PLACED
    legs, detour = builder.by_node, builder.by_arc
    for hit in range(hitting_states(network, path, builder.states)):
        state = builder.states[hit]
        for place in range(restored_legs(network, state, commodity, path, legs)):
            only = builder.states[hit : hit + 1]
            detour_weights(network.graph, charges, occupancy, only, amount, weight)
            for link, is_dead in enumerate(network.states.dead[state]):
                if is_dead:
                    weight[2 * link] = weight[2 * link + 1] = np.inf
            distance, length = shortest_for_leg(network, legs[place], weight, builder.tree, detour)
            if distance == np.inf:
                return UNRESTORABLE
            if not _place(builder, state, commodity, detour[:length], amount):
                return OUT_OF_ROOM
            follow_detour(network.graph, charges, occupancy, state, detour[:length], amount)
    return PLACED


@routine
def _place(builder: Builder, state: int, commodity: int, path: Ints, flow: float) -> bool:
    flows = builder.flows
    if flows.used[0] == len(flows.flow) or flows.used[1] + len(path) > len(flows.arcs):
        return False
    record(flows, state, commodity, path, flow)
    add_entry(
        builder.network, builder.occupancy.loads, flows, flows.used[0] - 1, 1.0, builder.states
    )
    return True
