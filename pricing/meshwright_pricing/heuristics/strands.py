"""Any flows, rounded to whole circuits and bundled into strands.

A *strand* is a number of one commodity's circuits that share all their paths: a working path, and
after it in the flows its backup or its detours. Where every failure frees every path, the states
have nothing to do with each other, and each path is a strand by itself.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.flows import BACKUP, STATE, Flows, has_overflowed, path_at, record
from meshwright_pricing.graph.legs import shortest_for_leg
from meshwright_pricing.graph.network import RESTORED, Network
from meshwright_pricing.graph.routes import backup_of, working_of
from meshwright_pricing.graph.shortest_paths import Tree, new_tree
from meshwright_pricing.pricing.loads import hitting_states
from meshwright_pricing.pricing.restoration import restored_legs
from meshwright_pricing.support.arrays import NORMAL, Floats, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference

_NO_WAY = -1


@by_reference
class Guide(NamedTuple):
    """The flows to follow. A *way* is a place in the three arrays, which are sorted by key."""

    flows: Flows
    key: Ints  # [way]: as `way_key` has it
    entry: Ints  # [way]: its path in the flows
    left: Floats  # [way]: its flow that no strand has taken yet
    fallback: IntTable  # [commodity]: a route, for one that has none in the flows


class _Bundler(NamedTuple):
    network: Network
    guide: Guide
    strands: Flows
    followed: Ints  # [path of the strands]: its way
    weight: Floats  # scratch, as are the rest
    tree: Tree
    states: Ints
    legs: Ints
    path: Ints


@routine
def way_key(network: Network, state: int, leg: int, commodity: int) -> int:
    """Return a number that sorts paths by what they serve. Working paths count as leg 0."""
    commodities, nodes = len(network.traffic.value), len(network.graph.first)
    return (state * (nodes * nodes + commodities) + leg) * (commodities + 1) + commodity + 1


@routine
def is_routed_anew(network: Network, commodity: int) -> bool:
    """Whether each of the commodity's paths is a strand by itself."""
    return bool(network.concept.frees_all and network.traffic.protection[commodity] == RESTORED)


@kernel
def round_to_strands(
    network: Network, circuit: Floats, order: Ints, guide: Guide, strands: Flows
) -> bool:
    """Write strands that follow the guide, exactly so if it is whole and names its commodities.

    `circuit` is each commodity's size of one. A leg that the guide lacks takes the fewest links.
    Returns False if it has no path at all, or if the strands have overflowed.
    """
    graph, traffic, states = network.graph, network.traffic, network.states
    bundler = _Bundler(
        network,
        guide,
        strands,
        np.empty(len(strands.flow), np.int64),
        np.empty(len(graph.head)),
        new_tree(graph),
        np.empty(len(states.dead), np.int64),
        np.empty(len(graph.first), np.int64),
        np.empty(len(graph.first), np.int64),
    )
    for commodity in order:
        has_more = is_routed_anew(network, commodity) and traffic.share[commodity] > 0
        for state in range(len(states.dead) if has_more else 1):
            count = np.rint(traffic.value[commodity] / circuit[commodity])
            while count > 0 and not states.lost[state, commodity]:
                first = strands.used[0]
                if not _write_paths(bundler, state, commodity):
                    return False
                count -= _fill(bundler, first, circuit[commodity], count)
    return True


@routine
def _write_paths(bundler: _Bundler, state: int, commodity: int) -> bool:
    network, guide, strands = bundler.network, bundler.guide, bundler.strands
    if state != NORMAL:
        return _write_detour(bundler, state, network.traffic.leg[commodity], commodity)
    way = _fullest_way(guide, way_key(network, state, 0, commodity))
    path, backup = working_of(guide.fallback[commodity]), backup_of(guide.fallback[commodity])
    if way != _NO_WAY:
        flows, after = guide.flows, guide.entry[way] + 1
        has_backup = after < flows.used[0] and flows.entry[after, STATE] == BACKUP
        path, backup = path_at(flows, after - 1), path_at(flows, after) if has_backup else path[:0]
    _write(bundler, state, commodity, path, way)
    if len(backup):
        _write(bundler, BACKUP, commodity, backup, _NO_WAY)
    if network.traffic.share[commodity] and not is_routed_anew(network, commodity):
        for hitting in bundler.states[: hitting_states(network, path, bundler.states)]:
            for place in range(restored_legs(network, hitting, commodity, path, bundler.legs)):
                if not _write_detour(bundler, hitting, bundler.legs[place], commodity):
                    return False
    return not has_overflowed(strands)


@routine
def _write_detour(bundler: _Bundler, state: int, leg: int, commodity: int) -> bool:
    network, guide, weight = bundler.network, bundler.guide, bundler.weight
    key = way_key(network, state, leg, commodity)
    way = _fullest_way(guide, key)
    if way == _NO_WAY:
        way = _fullest_way(guide, key - commodity - 1)
    if way != _NO_WAY:
        path = path_at(guide.flows, guide.entry[way])
    else:
        for arc in range(len(weight)):
            weight[arc] = np.inf if network.states.dead[state, arc >> 1] else 1.0
        path = bundler.path[: shortest_for_leg(network, leg, weight, bundler.tree, bundler.path)[1]]
    _write(bundler, state, commodity, path, way)
    return len(path) > 0 and not has_overflowed(bundler.strands)


@routine
def _write(bundler: _Bundler, state: int, commodity: int, path: Ints, way: int) -> None:
    record(bundler.strands, state, commodity, path, 0.0)
    if not has_overflowed(bundler.strands):
        bundler.followed[bundler.strands.used[0] - 1] = way


@routine
def _fullest_way(guide: Guide, key: int) -> int:
    way, high, fullest = 0, len(guide.key), _NO_WAY
    while way < high:
        middle = (way + high) >> 1
        if guide.key[middle] < key:
            way = middle + 1
        else:
            high = middle
    while way < len(guide.key) and guide.key[way] == key:
        if fullest == _NO_WAY or guide.left[way] > guide.left[fullest]:
            fullest = way
        way += 1
    return fullest


@routine
def _fill(bundler: _Bundler, first: int, circuit: float, count: float) -> float:
    """Give the last strand as many circuits as all its ways have left, and return how many."""
    left, strands = bundler.guide.left, bundler.strands
    for way in bundler.followed[first : strands.used[0]]:
        if way != _NO_WAY and left[way] > 0:
            count = min(count, max(np.rint(left[way] / circuit), 1.0))
    for index in range(first, strands.used[0]):
        strands.flow[index] = count * circuit
        if bundler.followed[index] != _NO_WAY:
            left[bundler.followed[index]] -= count * circuit
    return count
