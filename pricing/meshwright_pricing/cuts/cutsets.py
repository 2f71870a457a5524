"""Find cutsets with little slack by growing node sets, without listing them all."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.cuts.capacity_rows import (
    ORDINARY,
    SURVIVING,
    Mixtures,
    Rows,
    capped_capacity,
    surviving_sum,
)
from meshwright_pricing.graph.network import Graph, Network, States
from meshwright_pricing.support.arrays import Flags, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.vectors import fill

_STATE_KEY, _SIDE_KEY = 2654435761, 40503
"""Added to a cutset's key for each state, and for its second direction."""


@by_reference
class CutTables(NamedTuple):
    """The traffic and the states, arranged for summing over cutsets."""

    demand: FloatTable  # [node, node]: a symmetric estimate, which guides the search
    values: FloatTable  # [matrix, commodity]
    copies: Floats  # [commodity]: how many times over it crosses in normal operation, at least
    first_loss: Ints  # commodity k is lost in the states loss[first_loss[k] : first_loss[k + 1]]
    loss: Ints
    node_key: Ints  # random; a cutset's key is the exclusive or over one side
    combines_failures: bool  # whether a cutset also gets one row for all its link failures
    known: Ints  # a hash table of the keys of the rows made so far


@by_reference
class Wanted(NamedTuple):
    """Rows that the point meets under `coverage` times, to be appended while room lasts."""

    mixture: Mixtures
    coverage: float
    rows: Rows


class _Cutset(NamedTuple):
    inside: Flags
    arcs: Ints  # that leave it
    links: Ints  # that can carry traffic in the direction at hand
    lost: Floats  # [state], scratch
    need: Floats  # [state]


@kernel
def search_cutsets(
    network: Network, tables: CutTables, wanted: Wanted, seeds: Ints, noise: float, random_seed: int
) -> None:
    """Append the rows of new cutsets.

    From each seed, the set takes in the neighbour that leaves the least capacity for each unit
    of demand across it, with `noise` on that choice.
    """
    np.random.seed(random_seed)
    graph, nodes, states = network.graph, len(tables.demand), len(network.states.dead)
    links = len(graph.head) // 2
    inside, is_near = np.empty(nodes, np.bool_), np.empty(nodes, np.bool_)
    lists, by_state = np.empty((2, links), np.int64), np.empty((2, states))
    cutset = _Cutset(inside, lists[0], lists[1], by_state[0], by_state[1])
    capacity, more_capacity, more_demand = np.empty(links), np.empty(nodes), np.empty(nodes)
    seen, stack = np.zeros(1 << 14, np.int64), np.empty((2, nodes), np.int64)
    own_demand, all_nodes, total = np.zeros(nodes), 0, 0.0
    for node, key in enumerate(tables.node_key):
        all_nodes ^= key
        for amount in tables.demand[node]:
            own_demand[node], total = own_demand[node] + amount, total + amount
    for node in seeds:
        # Under a low cap the search follows the topology, under a high one the capacities.
        luck = np.random.random()
        cap = total * (luck * luck) * (luck * luck) if noise else np.inf
        for link in range(links):
            capacity[link] = capped_capacity(wanted.mixture, link, cap) + 1e-9 * total
        for other in range(nodes):
            inside[other] = is_near[other] = False
            more_capacity[other], more_demand[other] = 0.0, own_demand[other]
            for arc in graph.arc[graph.first[other] : graph.first[other + 1]]:
                more_capacity[other] += capacity[arc >> 1]
        across, demand, key = 0.0, 0.0, 0
        while node >= 0:
            inside[node], key = True, key ^ tables.node_key[node]
            across, demand = across + more_capacity[node], demand + more_demand[node]
            for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
                more_capacity[graph.head[arc]] -= 2 * capacity[arc >> 1]
                is_near[graph.head[arc]] = True
            name = min(key, key ^ all_nodes)
            if seen[name & (len(seen) - 1)] != name:
                seen[name & (len(seen) - 1)] = name
                size = _bond(graph, inside, cutset.arcs, stack)
                if size >= 0 and _may_bind(network.states, wanted, cutset, size, demand):
                    for way in range(2 if graph.is_directed else 1):
                        side = way ^ (name != key) if graph.is_directed else 0
                        _add_rows(
                            network, tables, wanted, cutset, size, way, name + side * _SIDE_KEY
                        )
            added, node, least = node, -1, np.inf
            for other in range(nodes):
                more_demand[other] -= 2 * tables.demand[added, other]
                if is_near[other] and not inside[other]:
                    ratio = across + more_capacity[other]
                    ratio /= min(max(demand + more_demand[other], 1e-9 * total), cap)
                    ratio *= 1 + noise * np.random.random()
                    if ratio < least:
                        node, least = other, ratio


@routine
def _bond(graph: Graph, inside: Flags, arcs: Ints, scratch: Ints) -> int:
    """List the arcs that leave the set; return -1 if their heads fall apart without it."""
    stack, reached, size, depth = scratch[0], scratch[1], 0, 0
    for node in range(len(inside)):
        reached[node] = inside[node]
    for node in range(len(inside)):
        if not inside[node]:
            continue
        for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
            if inside[graph.head[arc]]:
                continue
            if size == 0:
                stack[0], reached[graph.head[arc]], depth = graph.head[arc], 1, 1
            while depth:
                depth -= 1
                tail = stack[depth]
                for step in graph.arc[graph.first[tail] : graph.first[tail + 1]]:
                    if not reached[graph.head[step]]:
                        stack[depth], reached[graph.head[step]] = graph.head[step], 1
                        depth += 1
            if not reached[graph.head[arc]]:
                return -1
            arcs[size], size = arc, size + 1
    return size


@routine
def _may_bind(states: States, wanted: Wanted, cutset: _Cutset, size: int, demand: float) -> bool:
    """A quick test that takes all traffic to be restored."""
    total, most_dying, dying, links = 0.0, 0.0, cutset.lost, cutset.links[:size]
    fill(dying, 0.0, len(dying))
    for place in range(size):
        link = links[place] = cutset.arcs[place] >> 1
        capacity = capped_capacity(wanted.mixture, link, demand)
        total += capacity
        for state in states.death[states.first_death[link] : states.first_death[link + 1]]:
            dying[state] += capacity
            most_dying = max(most_dying, dying[state])
    if total - most_dying < wanted.coverage * demand:
        return True
    if not most_dying or size <= 2:
        return False
    return surviving_sum(wanted.mixture, links, demand) < wanted.coverage


@routine
def _write_needs(network: Network, tables: CutTables, cutset: _Cutset, way: int) -> float:
    """Write what must cross in each state, in the matrix that asks the most there.

    Returns the most that one link can carry of normal operation's need: one copy of the traffic.
    """
    traffic, inside, lost, need = network.traffic, cutset.inside, cutset.lost, cutset.need
    fill(need, 0.0, len(need))
    cap = 0.0
    for values in tables.values:
        normal, once, restored = 0.0, 0.0, 0.0
        fill(lost, 0.0, len(lost))
        for commodity, value in enumerate(values):
            starts_inside = inside[traffic.source[commodity]]
            if starts_inside == inside[traffic.target[commodity]]:
                continue
            if network.graph.is_directed and starts_inside == way:
                continue
            normal, once = normal + value * tables.copies[commodity], once + value
            restored += value * traffic.share[commodity]
            for index in range(tables.first_loss[commodity], tables.first_loss[commodity + 1]):
                lost[tables.loss[index]] += value * traffic.share[commodity]
        if normal > need[0]:
            need[0], cap = normal, once
        for state in range(1, len(need)):
            # Less a margin for the rounding error of the subtraction.
            need[state] = max(need[state], restored - lost[state] * (1 + 1e-12))
    return cap


@routine
def _add_rows(
    network: Network,
    tables: CutTables,
    wanted: Wanted,
    cutset: _Cutset,
    size: int,
    way: int,
    name: int,
) -> None:
    """Add the rows for normal operation, for each state that hits the cutset, and for all links.

    In a directed network, `way` is 0 for the traffic that leaves the set, and 1 for what enters.
    """
    states, need, count = network.states, cutset.need, 0
    for arc in cutset.arcs[:size]:
        if network.graph.is_open[arc ^ way]:
            cutset.links[count], count = arc >> 1, count + 1
    links, least, fail_alone = cutset.links[:count], np.inf, 0
    cap = _write_needs(network, tables, cutset, way)
    _add_row(tables, wanted, links, states.dead[0], (need[0], cap), ORDINARY, name)
    for link in links:
        for state in states.death[states.first_death[link] : states.first_death[link + 1]]:
            if need[state] > 0:
                key, dead = name + state * _STATE_KEY, states.dead[state]
                _add_row(tables, wanted, links, dead, (need[state], need[state]), ORDINARY, key)
                if states.only_link[state] >= 0:
                    least, fail_alone = min(least, need[state]), fail_alone + 1
                need[state] = 0.0
    if tables.combines_failures and fail_alone == count > 2:
        _add_row(tables, wanted, links, states.dead[0], (least, least), SURVIVING, name + 1)


@routine
def _add_row(
    tables: CutTables,
    wanted: Wanted,
    links: Ints,
    dead: Flags,
    need_and_cap: tuple[float, float],
    kind: int,
    key: int,
) -> None:
    need, cap = need_and_cap
    mixture, coverage, rows = wanted.mixture, wanted.coverage, wanted.rows
    row, place = rows.used[0], key & (len(tables.known) - 1)
    entry, total = rows.start[row], 0.0
    if need <= 0 or tables.known[place] == key:
        return
    if row == len(rows.need) or entry + len(links) > len(rows.link):
        return
    for link in links:
        if not dead[link]:
            total += capped_capacity(mixture, link, cap)
            rows.link[entry], rows.weight[entry], entry = link, 1.0, entry + 1
    if (surviving_sum(mixture, links, need) if kind == SURVIVING else total / need) < coverage:
        rows.start[row + 1], rows.need[row], rows.kind[row] = entry, need, kind
        rows.cap[row] = cap
        rows.used[0], tables.known[place] = row + 1, key
