"""Find cuts with little slack by growing node sets, without listing all cuts."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.basis import fill
from meshwright_pricing.capacity_rows import Mixtures, Rows, capped_capacity, surviving_sum
from meshwright_pricing.compiling import kernel, routine
from meshwright_pricing.network import Graph, Network


class CutTables(NamedTuple):
    """The traffic and the states, arranged for summing over cuts."""

    demand: Floats  # [node, node]
    first_loss: Ints  # commodity k is lost in the states loss[first_loss[k] : first_loss[k + 1]]
    loss: Ints
    first_death: Ints  # likewise, the states in which a link is dead
    death: Ints
    node_key: Ints  # random; a cut's key is the exclusive or over one side
    combines_failures: bool  # whether a cut also gets one row for all its link failures
    known: Ints  # a hash table of the keys of the rows made so far


@kernel
def search_cuts(
    network: Network,
    tables: CutTables,
    mixture: Mixtures,
    seeds: Ints,
    noise: float,
    coverage: float,
    rows: Rows,
    random_seed: int,
) -> None:
    """While room lasts, append new rows of cuts that the point meets under `coverage` times.

    From each seed, the set takes in the neighbour that leaves the least capacity for each unit
    of demand across it, with `noise` on that choice.
    """
    np.random.seed(random_seed)
    graph, nodes, links = network.graph, len(tables.demand), len(network.graph.ends)
    capacity, inside, cut = np.empty(links), np.empty(nodes, np.bool_), np.empty(links, np.int64)
    more_capacity, more_demand, is_near = (
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes, np.bool_),
    )
    seen, stack = np.zeros(1 << 14, np.int64), np.empty((2, nodes), np.int64)
    need, all_nodes, total = np.empty(len(network.states.dead)), 0, tables.demand.sum()
    for key in tables.node_key:
        all_nodes ^= key
    for node in seeds:
        # Under a low cap the search follows the topology, under a high one the capacities.
        cap = total * np.random.random() ** 4 if noise else np.inf
        for link in range(links):
            capacity[link] = capped_capacity(mixture, link, cap) + 1e-9 * total
        for other in range(nodes):
            inside[other] = is_near[other] = False
            more_capacity[other], more_demand[other] = 0.0, tables.demand[other].sum()
            for arc in range(graph.first[other], graph.first[other + 1]):
                more_capacity[other] += capacity[graph.link[arc]]
        across, demand, key = 0.0, 0.0, 0
        while node >= 0:
            inside[node], key = True, key ^ tables.node_key[node]
            across, demand = across + more_capacity[node], demand + more_demand[node]
            for arc in range(graph.first[node], graph.first[node + 1]):
                more_capacity[graph.head[arc]] -= 2 * capacity[graph.link[arc]]
                is_near[graph.head[arc]] = True
            name = min(key, key ^ all_nodes)
            if seen[name & (len(seen) - 1)] != name:
                seen[name & (len(seen) - 1)] = name
                size = _bond(graph, inside, cut, stack)
                if size >= 0 and _may_bind(tables, mixture, cut[:size], demand, coverage, need):
                    _add_rows(
                        network,
                        tables,
                        mixture,
                        inside,
                        cut[:size],
                        name,
                        coverage,
                        need,
                        rows,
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
def _bond(graph: Graph, inside: Flags, cut: Ints, scratch: Ints) -> int:
    """List the links that leave the set; return -1 if their outer ends fall apart without it."""
    stack, reached, size, depth = scratch[0], scratch[1], 0, 0
    for node in range(len(inside)):
        reached[node] = inside[node]
    for node in range(len(inside)):
        for arc in range(graph.first[node], graph.first[node + 1] if inside[node] else 0):
            if inside[graph.head[arc]]:
                continue
            if size == 0:
                stack[0], reached[graph.head[arc]], depth = graph.head[arc], 1, 1
            while depth:
                depth -= 1
                tail = stack[depth]
                for step in range(graph.first[tail], graph.first[tail + 1]):
                    if not reached[graph.head[step]]:
                        stack[depth], reached[graph.head[step]] = graph.head[step], 1
                        depth += 1
            if not reached[graph.head[arc]]:
                return -1
            cut[size], size = graph.link[arc], size + 1
    return size


@routine
def _may_bind(
    tables: CutTables, mixture: Mixtures, cut: Ints, demand: float, coverage: float, dying: Floats
) -> bool:
    """A quick test that takes all traffic to be restored. `dying` is scratch for each state."""
    total, most_dying = 0.0, 0.0
    fill(dying, 0.0, len(dying))
    for link in cut:
        capacity = capped_capacity(mixture, link, demand)
        total += capacity
        for state in tables.death[tables.first_death[link] : tables.first_death[link + 1]]:
            dying[state] += capacity
            most_dying = max(most_dying, dying[state])
    if total - most_dying < coverage * demand:
        return True
    return bool(most_dying and len(cut) > 2 and surviving_sum(mixture, cut, demand) < coverage)


@routine
def _add_rows(
    network: Network,
    tables: CutTables,
    mixture: Mixtures,
    inside: Flags,
    cut: Ints,
    name: int,
    coverage: float,
    need: Floats,
    rows: Rows,
) -> None:
    """Add the cut's row for normal operation, for each state that hits it, and for all links."""
    traffic, states = network.traffic, network.states
    demand, restored = 0.0, 0.0
    for state in range(len(need)):
        need[state] = 0.0
    for commodity, value in enumerate(traffic.value):
        if inside[traffic.source[commodity]] != inside[traffic.target[commodity]]:
            demand, restored = demand + value, restored + value * traffic.share[commodity]
            for index in range(tables.first_loss[commodity], tables.first_loss[commodity + 1]):
                need[tables.loss[index]] -= value * traffic.share[commodity]
    _add_row(tables, mixture, cut, states.dead[0], demand, False, name, coverage, rows)
    least, fail_alone = np.inf, 0
    for link in cut:
        for state in tables.death[tables.first_death[link] : tables.first_death[link + 1]]:
            # Less a margin for the rounding error of the subtraction.
            left = restored + need[state] * (1 + 1e-12)
            need[state] = -np.inf
            if left > 0:
                key, dead = name + state * 2654435761, states.dead[state]
                _add_row(tables, mixture, cut, dead, left, False, key, coverage, rows)
                if states.only_link[state] >= 0:
                    least, fail_alone = min(least, left), fail_alone + 1
    if tables.combines_failures and fail_alone == len(cut) > 2:
        _add_row(tables, mixture, cut, states.dead[0], least, True, name + 1, coverage, rows)


@routine
def _add_row(
    tables: CutTables,
    mixture: Mixtures,
    cut: Ints,
    dead: Flags,
    need: float,
    survives: bool,
    key: int,
    coverage: float,
    rows: Rows,
) -> None:
    row, place = rows.used[0], key & (len(tables.known) - 1)
    entry, total = rows.start[row], 0.0
    if need <= 0 or tables.known[place] == key:
        return
    if row == len(rows.need) or entry + len(cut) > len(rows.link):
        return
    for link in cut:
        if not dead[link]:
            total += capped_capacity(mixture, link, need)
            rows.link[entry], rows.weight[entry], entry = link, 1.0, entry + 1
    if (surviving_sum(mixture, cut, need) if survives else total / need) < coverage:
        rows.start[row + 1], rows.need[row], rows.kind[row] = entry, need, survives
        rows.used[0], tables.known[place] = row + 1, key
