"""Find partitions of the nodes whose parts are too loosely joined, by contracting heavy links.

If every cut between k parts must carry D, then with c the capacity of each item between parts,

    sum of min(1, 2 (k - 1) / k * c / D)  >=  k - 1.

Contract the items that count 1. If j > 1 parts remain, each has D around it, so the other items
sum to at least j D / 2, and count at least j (k - 1) / k >= j - 1.
"""

import numpy as np

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.basis import add_scaled
from meshwright_pricing.capacity_rows import Mixtures, Rows, capped_capacity, partition_cap
from meshwright_pricing.compiling import kernel, routine
from meshwright_pricing.cut_search import CutTables


@kernel
def search_partitions(
    ends: Ints,
    tables: CutTables,
    mixture: Mixtures,
    targets: Floats,
    coverage: float,
    rows: Rows,
    random_seed: int,
) -> None:
    """Append new partition rows that the point meets fewer than `coverage` times, while room lasts.

    Each of the `targets` starts a contraction that aims at parts with that much demand.
    """
    np.random.seed(random_seed)
    nodes, links = len(tables.demand), len(ends)
    part, alive, keys = (
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
    )
    around, scratch = np.empty(nodes), np.empty((nodes + 2, nodes))
    for target in targets:
        demand, joined = tables.demand.copy(), np.zeros((nodes, nodes))
        for link in range(links):
            weight = capped_capacity(mixture, link, 0.6 * target) + 1e-6 * target
            weight *= 1 + 0.3 * np.random.random()
            joined[ends[link, 0], ends[link, 1]] += weight
            joined[ends[link, 1], ends[link, 0]] += weight
        for node in range(nodes):
            part[node], alive[node], keys[node] = node, node, tables.node_key[node]
            around[node] = demand[node].sum()
        for parts in range(nodes, 2, -1):
            weakest, key = alive[0], 0
            for one in alive[:parts]:
                weakest = one if around[one] < around[weakest] else weakest
                key += (keys[one] ^ (keys[one] >> 31)) * keys[one]
            is_ready = around[weakest] >= target
            place, row = key & (len(tables.known) - 1), rows.used[0]
            has_room = row < len(rows.need) and rows.start[row] + links <= len(rows.link)
            if is_ready and has_room and tables.known[place] != key:
                cap, total, entry = partition_cap(around[weakest], parts), 0.0, rows.start[row]
                for link in range(links):
                    if part[ends[link, 0]] != part[ends[link, 1]]:
                        total += capped_capacity(mixture, link, cap)
                        rows.link[entry], rows.weight[entry], entry = link, 1.0, entry + 1
                if total < coverage * cap * (parts - 1):
                    tables.known[place] = key
                    need = _least_cut(demand, alive[:parts], scratch)
                    if need > 1e-9 * around[weakest]:
                        rows.start[row + 1], rows.need[row], rows.kind[row] = entry, need, parts
                        rows.used[0] = row + 1
            heaviest, kept, gone = -1.0, 0, 0
            for one in alive[:parts]:
                for index in range(parts if is_ready or around[one] < target else 0):
                    if alive[index] != one and joined[one, alive[index]] > heaviest:
                        heaviest, kept, gone = joined[one, alive[index]], one, index
            alive[gone], gone = alive[parts - 1], alive[gone]
            around[kept] += around[gone] - 2 * demand[kept, gone]
            keys[kept] ^= keys[gone]
            _merge(demand, kept, gone)
            _merge(joined, kept, gone)
            for node in range(nodes):
                part[node] = kept if part[node] == gone else part[node]


@routine
def _merge(matrix: Floats, kept: int, gone: int) -> None:
    add_scaled(matrix[kept], 1.0, matrix[gone], len(matrix))
    matrix[kept, kept] = matrix[kept, gone] = 0.0
    for other in range(len(matrix)):
        matrix[other, kept], matrix[other, gone] = matrix[kept, other], 0.0


@routine
def _least_cut(weight: Floats, alive: Ints, scratch: Floats) -> float:
    """Return the minimum cut among the living nodes (Stoer and Wagner's algorithm)."""
    size, least = len(alive), np.inf
    matrix, pull, is_merged = scratch[:size], scratch[size], scratch[size + 1]
    for one in range(size):
        is_merged[one] = 0.0
        for other in range(size):
            matrix[one, other] = weight[alive[one], alive[other]]
    for left in range(size, 1, -1):
        for one in range(size):
            pull[one] = -np.inf if is_merged[one] else 0.0
        previous, last, cut = 0, 0, 0.0
        for _ in range(left):
            previous = last
            for one in range(size):
                last = one if pull[one] > pull[last] else last
            cut, pull[last] = pull[last], -np.inf
            add_scaled(pull, 1.0, matrix[last], size)
        least, is_merged[last] = min(least, cut), 1.0
        _merge(matrix, previous, last)
    return float(least)
