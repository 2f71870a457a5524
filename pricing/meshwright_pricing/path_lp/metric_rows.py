"""The rows of the working program. Each says that one state has room under one set of weights:

    sum over routes of flow * state_price(route)  <=  weight . capacity

With a row for every set of weights, that is exactly what restoration asks of the working paths.

The first groups of the program are the commodities. Each further one is a step of priced
capacity, with a column for what is bought and one for what is not. The latter blocks the channels
that its route lists in the place of a backup.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.legs import leg_distances
from meshwright_pricing.graph.network import Network
from meshwright_pricing.graph.routes import HEADER, backup_of
from meshwright_pricing.path_lp.path_program import (
    COLUMNS,
    ROWS,
    Program,
    append_column,
    append_row,
    drop_row,
)
from meshwright_pricing.pricing.prices import Lengths, Prices, route_length, route_price
from meshwright_pricing.pricing.restoration import state_price
from meshwright_pricing.support.arrays import Floats, FloatTable, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import NO_DUAL
from meshwright_pricing.support.vectors import add_scaled, copy, fill

NEW = -1
"""In `Metrics.last_tight`: the row was added since the program was last solved."""


@by_reference
class Metrics(NamedTuple):
    """For each row: its state, weights by channel, distances by leg, and when it was last tight."""

    state: Ints
    weight: FloatTable
    distance: FloatTable
    last_tight: Ints
    unit: Floats  # [group]: the flow that a value of 1 stands for


def new_metrics(network: Network, rows: int, unit: Floats) -> Metrics:
    """Allocate room for so many rows."""
    states, times = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    weight, distance = np.zeros((rows, len(network.graph.link_of))), np.zeros((rows, network.legs))
    return Metrics(states, weight, distance, times, unit)


@routine
def _entry(
    network: Network, metrics: Metrics, row: int, group: int, route: Ints, legs: Ints
) -> float:
    weight, entry = metrics.weight[row], 0.0
    if route[0]:
        state, distance = metrics.state[row], metrics.distance[row]
        entry = state_price(network, state, weight, distance, group, route, legs)
    else:
        for channel in backup_of(route):
            entry += weight[channel]
    return float(metrics.unit[group] * entry)


@routine
def add_metric_row(
    network: Network, program: Program, metrics: Metrics, state: int, capacity: Floats, legs: Ints
) -> None:
    """Take in the next row, whose weights and distances are in `metrics` already."""
    row, limit = program.used[ROWS], 0.0
    metrics.state[row], metrics.last_tight[row] = state, NEW
    for column in range(1, program.used[COLUMNS]):
        group, route = program.group[column], program.route[column]
        program.matrix[row, column] = _entry(network, metrics, row, group, route, legs)
    for channel, weight in enumerate(metrics.weight[row]):
        limit += weight * capacity[channel]
    append_row(program, limit)


@routine
def write_channel_row(metrics: Metrics, row: int, channel: int, weight: float) -> None:
    """Write the weights of a row that holds one channel to its capacity. It charges no detour."""
    fill(metrics.weight[row], 0.0, metrics.weight.shape[1])
    fill(metrics.distance[row], 0.0, metrics.distance.shape[1])
    metrics.weight[row, channel] = weight


@kernel
def route_gains(network: Network, program: Program, prices: Prices, routes: IntTable) -> Floats:
    """Return by how much each commodity's route is cheaper than its key."""
    legs, gain = np.empty(routes.shape[1], np.int64), np.zeros(len(routes))
    for commodity, route in enumerate(routes):
        key = program.route[program.key[commodity]]
        if not _are_equal(route, key):
            gain[commodity] = route_price(network, prices, commodity, key, legs)
            gain[commodity] -= route_price(network, prices, commodity, route, legs)
    return gain


@routine
def _are_equal(one: Ints, other: Ints) -> bool:
    position, end = 0, HEADER + one[0] + one[1]
    while position < end and one[position] == other[position]:
        position += 1
    return bool(position == end)


@kernel
def add_routes(
    network: Network,
    program: Program,
    metrics: Metrics,
    lengths: Lengths,
    routes: IntTable,
    chosen: Ints,
) -> None:
    """Add the routes of the chosen commodities."""
    legs = np.empty(routes.shape[1], np.int64)
    for commodity in chosen:
        column, route = program.used[COLUMNS], routes[commodity]
        for row in range(program.used[ROWS]):
            program.matrix[row, column] = _entry(network, metrics, row, commodity, route, legs)
        length = route_length(lengths, network.traffic.share[commodity], route)
        append_column(program, commodity, route, metrics.unit[commodity] * length)


@kernel
def dual_prices(
    network: Network, program: Program, metrics: Metrics, lengths: Lengths, is_exact: bool
) -> Prices:
    """Sum the rows of each state by their duals.

    The sum of their distances is what the program's columns pay. If `is_exact`, distances are
    computed anew under the summed weights, which can only raise them.
    """
    channels, duals = metrics.weight.shape[1], program.reduced[len(program.cost) :]
    entry_of, entries = np.zeros(len(network.states.dead), np.int64), 0
    for row in range(program.used[ROWS]):
        if duals[row] > NO_DUAL and metrics.state[row] and not entry_of[metrics.state[row]]:
            entries += 1
            entry_of[metrics.state[row]] = entries
    normal, states = np.zeros(channels), np.zeros(entries, np.int64)
    weight, distance = np.zeros((entries, channels)), np.zeros((entries, network.legs))
    for row in range(program.used[ROWS]):
        entry = entry_of[metrics.state[row]] - 1
        if duals[row] > NO_DUAL and entry < 0:
            add_scaled(normal, duals[row], metrics.weight[row], channels)
        elif duals[row] > NO_DUAL:
            states[entry] = metrics.state[row]
            add_scaled(weight[entry], duals[row], metrics.weight[row], channels)
            add_scaled(distance[entry], duals[row], metrics.distance[row], network.legs)
    if is_exact:
        exact = np.empty(network.legs)
        for entry in range(entries):
            leg_distances(network, states[entry], weight[entry], np.inf, exact)
            for leg in range(network.legs):
                if exact[leg] < np.inf:
                    distance[entry, leg] = exact[leg]
    return Prices(normal, states, weight, distance, lengths)


@kernel
def drop_idle_rows(program: Program, metrics: Metrics, before: int) -> None:
    """Drop the rows that are slack and were last tight before the given time."""
    for row in range(program.used[ROWS] - 1, -1, -1):
        if metrics.last_tight[row] >= before or program.place[len(program.cost) + row] >= 0:
            continue
        drop_row(program, row)
        last = program.used[ROWS]
        metrics.state[row], metrics.last_tight[row] = metrics.state[last], metrics.last_tight[last]
        copy(metrics.weight[last], metrics.weight[row], metrics.weight.shape[1])
        copy(metrics.distance[last], metrics.distance[row], metrics.distance.shape[1])
