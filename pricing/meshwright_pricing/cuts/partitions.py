"""Partition rows: to join k parts of a network, at least k - 1 links between them are built.

Cutsets alone are met by half a ring, which costs half as much as a tree. A link that is built has
at least the smallest piece of capacity, so the row is one on capacities that are capped at that.
"""

import numpy as np

from meshwright_pricing.cuts.capacity_rows import PARTITION, capped_capacity
from meshwright_pricing.cuts.cutsets import CutTables, Wanted
from meshwright_pricing.graph.network import Network
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import kernel, routine

_NOISE = 0.3
_STATE_KEY = 2654435761
_FEWEST_LINKS = 2
"""A row that needs fewer is a cutset's."""


@kernel
def search_partitions(
    network: Network, tables: CutTables, wanted: Wanted, states: Ints, piece: float, seed: int
) -> None:
    """For each state, merge the two parts with the most links between them, again and again."""
    np.random.seed(seed)
    nodes, links = len(network.graph.first) - 1, len(network.graph.head) // 2
    built, between = np.empty(links), np.zeros(nodes)
    part, group = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for state in states:
        total, need = 0.0, _join_groups(network, state, group)
        for node in range(nodes):
            part[node] = node
        for link in range(links):
            built[link] = capped_capacity(wanted.mixture, link, piece) / piece
            if network.states.dead[state, link]:
                built[link] = -1.0
            total += max(built[link], 0.0)
        was_added = False
        while need >= _FEWEST_LINKS:
            one, other, weight = _closest_parts(network, built, part, group, between)
            lost = one >= 0 and group[one] == group[other]
            # Where a merge makes the row tighter, this one is not worth keeping.
            if total < wanted.coverage * need and (weight < lost or not was_added):
                _add_row(network, tables, wanted, part, state, need, piece)
                was_added = True
            if one < 0:
                break
            total, need = total - weight, need - lost
            _rename(part, other, one)
            _rename(group, group[other], group[one])


@routine
def _rename(labels: Ints, old: int, new: int) -> None:
    for node in range(len(labels)):
        if labels[node] == old:
            labels[node] = new


@routine
def _join_groups(network: Network, state: int, group: Ints) -> int:
    """Label the nodes that traffic joins in the state; return how many links that takes."""
    traffic, need = network.traffic, 0
    for node in range(len(group)):
        group[node] = node
    for commodity, source in enumerate(traffic.source):
        is_carried = traffic.share[commodity] > 0 and not network.states.lost[state, commodity]
        if (is_carried or state == 0) and group[source] != group[traffic.target[commodity]]:
            _rename(group, group[source], group[traffic.target[commodity]])
            need += 1
    return need


@routine
def _closest_parts(
    network: Network, built: Floats, part: Ints, group: Ints, between: Floats
) -> tuple[int, int, float]:
    """Return the two parts whose merging leaves the tightest row, and the links between them."""
    head, chosen, other, weight, best = network.graph.head, -1, -1, 0.0, -np.inf
    for one in range(len(part)):
        if part[one] != one:
            continue
        for is_summed in range(2):
            for node in range(len(part)):
                if part[node] != one:
                    continue
                for arc in network.graph.arc[
                    network.graph.first[node] : network.graph.first[node + 1]
                ]:
                    far = part[head[arc]]
                    if far <= one or built[arc >> 1] <= 0:
                        continue
                    if not is_summed:
                        between[far] += built[arc >> 1]
                    elif between[far]:
                        gain = (
                            between[far] - (group[one] == group[far]) + _NOISE * np.random.random()
                        )
                        if gain > best:
                            chosen, other, weight, best = one, far, between[far], gain
                        between[far] = 0.0
    return chosen, other, weight


@routine
def _add_row(
    network: Network,
    tables: CutTables,
    wanted: Wanted,
    part: Ints,
    state: int,
    need: int,
    piece: float,
) -> None:
    rows, graph, key = wanted.rows, network.graph, state * _STATE_KEY + need
    row, entry = rows.used[0], rows.start[rows.used[0]]
    if row == len(rows.need) or entry + len(graph.arc) > len(rows.link):
        return
    for arc in graph.arc:
        tail, head = graph.head[arc ^ 1], graph.head[arc]
        if not arc & 1 and part[tail] != part[head] and not network.states.dead[state, arc >> 1]:
            rows.link[entry], rows.weight[entry], entry = arc >> 1, 1.0, entry + 1
            key += tables.node_key[tail] * tables.node_key[head] >> 7
    if tables.known[key & (len(tables.known) - 1)] != key:
        rows.start[row + 1], rows.kind[row] = entry, PARTITION
        rows.need[row], rows.cap[row] = need * piece, piece
        rows.used[0], tables.known[key & (len(tables.known) - 1)] = row + 1, key
