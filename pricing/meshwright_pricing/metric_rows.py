"""The rows of the working program. Each says that one state has room under one set of weights:

    sum over working paths of flow * state_price(path)  <=  weight . capacity

With a row for every set of weights, that is exactly what restoration asks of the working paths.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.basis import add_scaled
from meshwright_pricing.compiling import kernel, routine
from meshwright_pricing.network import Network
from meshwright_pricing.path_program import (
    COLUMNS,
    ROWS,
    Program,
    append_column,
    append_row,
    drop_row,
    path_of,
)
from meshwright_pricing.prices import Prices, path_price
from meshwright_pricing.restoration import state_price
from meshwright_pricing.shortest_paths import all_distances
from meshwright_pricing.simplex import DUAL_TOLERANCE


class Metrics(NamedTuple):
    """For each row: its state, link weights, their distances, and when it was last tight."""

    state: Ints
    weight: Floats
    distance: Floats
    last_tight: Ints


def new_metrics(rows: int, nodes: int, links: int) -> Metrics:
    """Allocate room for so many rows."""
    states, times = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    return Metrics(states, np.zeros((rows, links)), np.zeros((rows, nodes, nodes)), times)


@routine
def live_distances(
    network: Network, state: int, weight: Floats, parted: float, distance: Floats
) -> None:
    """Write the distances over the state's live links, with `parted` where there is no path."""
    dead = network.states.dead[state]
    for link in range(len(weight)):
        weight[link] = np.inf if dead[link] else weight[link]
    all_distances(network.graph, weight, distance)
    for link in range(len(weight)):
        weight[link] = 0.0 if dead[link] else weight[link]
    for node in range(len(distance)):
        for other in range(len(distance)):
            if distance[node, other] == np.inf:
                distance[node, other] = parted


@routine
def add_metric_row(
    network: Network,
    program: Program,
    metrics: Metrics,
    state: int,
    parted: float,
    capacity: Floats,
    pairs: Ints,
) -> None:
    """Take in the next row, whose weights are in `metrics` already."""
    row = program.used[ROWS]
    weight, distance = metrics.weight[row], metrics.distance[row]
    metrics.state[row], metrics.last_tight[row] = state, -1
    if state:
        live_distances(network, state, weight, parted, distance)
    for column in range(1, program.used[COLUMNS]):
        commodity, path = program.group[column], path_of(program, column)
        unit = network.traffic.value[commodity] / program.demand[commodity]
        price = state_price(network, state, weight, distance, commodity, path, pairs)
        program.matrix[row, column] = unit * price
    limit = 0.0
    for link in range(len(weight)):
        limit += weight[link] * capacity[link]
    append_row(program, limit)


@kernel
def add_working_paths(
    network: Network,
    program: Program,
    metrics: Metrics,
    prices: Prices,
    hop_cost: float,
    paths: Ints,
    lengths: Ints,
) -> int:
    """Add each commodity's path if it is its first, or cheaper than its key; return how many."""
    pairs, before = np.empty((paths.shape[1], 2), np.int64), program.used[COLUMNS]
    for commodity, length in enumerate(lengths):
        path, key = paths[commodity, :length], program.key[commodity]
        unit = network.traffic.value[commodity] / program.demand[commodity]
        if key >= 0:
            gain = path_price(network, prices, commodity, path_of(program, key), pairs)
            gain -= path_price(network, prices, commodity, path, pairs)
            if gain * unit <= 2 * DUAL_TOLERANCE:
                continue
        column = program.used[COLUMNS]
        for row in range(program.used[ROWS]):
            weight, distance = metrics.weight[row], metrics.distance[row]
            price = state_price(
                network, metrics.state[row], weight, distance, commodity, path, pairs
            )
            program.matrix[row, column] = unit * price
        append_column(program, commodity, path, hop_cost * unit * length)
    return int(program.used[COLUMNS] - before)


@kernel
def dual_prices(network: Network, program: Program, metrics: Metrics, is_exact: bool) -> Prices:
    """Sum the rows of each state by their duals.

    The sum of their distances is what the program's columns pay. If `is_exact`, distances are
    computed anew under the summed weights, which can only raise them.
    """
    links, nodes = metrics.weight.shape[1], metrics.distance.shape[1]
    duals = program.reduced[len(program.cost) :]
    entry_of, entries = np.zeros(len(network.states.dead), np.int64), 0
    for row in range(program.used[ROWS]):
        if duals[row] > 1e-13 and metrics.state[row] and not entry_of[metrics.state[row]]:
            entries += 1
            entry_of[metrics.state[row]] = entries
    normal, states = np.zeros(links), np.zeros(entries, np.int64)
    weight, distance = np.zeros((entries, links)), np.zeros((entries, nodes, nodes))
    for row in range(program.used[ROWS]):
        entry = entry_of[metrics.state[row]] - 1
        if duals[row] <= 1e-13:
            continue
        add_scaled(weight[entry] if entry >= 0 else normal, duals[row], metrics.weight[row], links)
        if entry >= 0:
            states[entry] = metrics.state[row]
            for node in range(nodes):
                add_scaled(distance[entry, node], duals[row], metrics.distance[row, node], nodes)
    exact = np.empty((nodes, nodes))
    for entry in range(entries if is_exact else 0):
        live_distances(network, states[entry], weight[entry], np.inf, exact)
        for node in range(nodes):
            for other in range(nodes):
                if exact[node, other] < np.inf:
                    distance[entry, node, other] = exact[node, other]
    return Prices(normal, states, weight, distance)


@kernel
def drop_idle_rows(program: Program, metrics: Metrics, before: int) -> None:
    """Drop the rows that are slack and were last tight before the given time."""
    for row in range(program.used[ROWS] - 1, -1, -1):
        if metrics.last_tight[row] >= before or program.place[len(program.cost) + row] >= 0:
            continue
        drop_row(program, row)
        last = program.used[ROWS]
        metrics.state[row], metrics.last_tight[row] = metrics.state[last], metrics.last_tight[last]
        for link in range(metrics.weight.shape[1]):
            metrics.weight[row, link] = metrics.weight[last, link]
        for node in range(metrics.distance.shape[1]):
            for other in range(metrics.distance.shape[1]):
                metrics.distance[row, node, other] = metrics.distance[last, node, other]
