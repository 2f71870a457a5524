"""Move restoration paths and backups to shorter ways that have room, until none is left."""

import numpy as np

from meshwright_pricing.graph.flows import (
    BACKUP,
    BEGIN,
    COMMODITY,
    END,
    STATE,
    Flows,
    path_at,
)
from meshwright_pricing.graph.legs import shortest_for_leg
from meshwright_pricing.graph.network import DEDICATED, Network
from meshwright_pricing.graph.shortest_paths import Tree, new_tree, weight_of
from meshwright_pricing.pricing.backups import bar_shared_risks
from meshwright_pricing.pricing.loads import add_entry, hitting_states, load_in, peak_of
from meshwright_pricing.support.arrays import NORMAL, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.tolerances import EXACT_FIT

_SHORTER = 1 - 1e-9
"""A way must be shorter by more than rounding error, or paths could swap for ever."""


@kernel
def shorten_detours(
    network: Network, capacity: Floats, length: Floats, loads: FloatTable, flows: Flows
) -> int:
    """Move each detour once, as a whole, and return how many moved. New paths take new arcs.

    `capacity` is by link, and `loads` are those of the flows.
    """
    graph, moved = network.graph, 0
    tree, weight = new_tree(graph), np.empty(len(graph.head))
    path, states = (
        np.empty(len(graph.first), np.int64),
        np.empty(len(network.states.dead), np.int64),
    )
    for index in range(flows.used[0]):
        if flows.entry[index, STATE] == NORMAL:
            continue
        if flows.used[1] + len(path) > len(flows.arcs):
            return moved + 1
        add_entry(network, loads, flows, index, -1.0, states)
        _open_arcs(network, capacity, length, loads, flows, index, states, weight)
        count = _shorter_path(network, length, weight, flows, index, tree, path)
        if count:
            begin, moved = flows.used[1], moved + 1
            flows.entry[index, BEGIN], flows.entry[index, END] = begin, begin + count
            flows.used[1] += count
            for position in range(count):
                flows.arcs[begin + position] = path[position]
        add_entry(network, loads, flows, index, 1.0, states)
    return moved


@routine
def _open_arcs(
    network: Network,
    capacity: Floats,
    length: Floats,
    loads: FloatTable,
    flows: Flows,
    index: int,
    states: Ints,
    weight: Floats,
) -> None:
    """Give each arc its length if it is live and has room for the detour, and bar the others."""
    state, commodity = flows.entry[index, STATE], flows.entry[index, COMMODITY]
    count, states[0] = 1, state
    if state == BACKUP:
        count = hitting_states(network, path_at(flows, index - 1), states)
    is_always_on = state == BACKUP and network.traffic.protection[commodity] == DEDICATED
    for arc, channel in enumerate(network.graph.channel):
        load = peak_of(loads, channel) if is_always_on else 0.0
        for active in states[:count]:
            if state != BACKUP or not network.states.lost[active, commodity]:
                load = max(load, load_in(loads, channel, active))
        has_room = load + flows.flow[index] <= capacity[arc >> 1] * (1 + EXACT_FIT)
        is_dead = state != BACKUP and network.states.dead[state, arc >> 1]
        weight[arc] = length[arc] if has_room and not is_dead else np.inf
    # It may stay where it is, even on a link that is over by the routing tolerance.
    for arc in path_at(flows, index):
        weight[arc] = length[arc]
    if state == BACKUP:
        bar_shared_risks(network, commodity, path_at(flows, index - 1), weight)


@routine
def _shorter_path(
    network: Network,
    length: Floats,
    weight: Floats,
    flows: Flows,
    index: int,
    tree: Tree,
    path: Ints,
) -> int:
    graph, old, commodity = network.graph, path_at(flows, index), flows.entry[index, COMMODITY]
    leg = graph.head[old[0] ^ 1] * (len(graph.first) - 1) + graph.head[old[-1]]
    if commodity >= 0 and network.traffic.leg[commodity] >= (len(graph.first) - 1) ** 2:
        leg = network.traffic.leg[commodity]
    distance, count = shortest_for_leg(network, leg, weight, tree, path)
    return count if distance < _SHORTER * weight_of(length, old) else 0
