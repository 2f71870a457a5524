"""Try the working program's solution in every state: restore it, or add the row that it breaks."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.flows import BACKUP, POOLED, Flows, record
from meshwright_pricing.graph.legs import leg_distances, owner_of
from meshwright_pricing.graph.network import DEDICATED, SHARED_BACKUP, Network
from meshwright_pricing.graph.routes import backup_of, working_of
from meshwright_pricing.graph.shortest_paths import new_tree
from meshwright_pricing.path_lp.metric_rows import Metrics, add_metric_row, write_channel_row
from meshwright_pricing.path_lp.path_program import COLUMNS, GROUPS, ROWS, Program
from meshwright_pricing.path_lp.state_flow import route_state
from meshwright_pricing.path_lp.state_request import (
    FITS,
    IS_PARTED,
    STALLS,
    Request,
    Scaling,
    Workspace,
)
from meshwright_pricing.pricing.restoration import (
    is_backup_on,
    is_hit,
    is_released,
    restored_legs,
)
from meshwright_pricing.support.arrays import NORMAL, Flags, Floats, Ints
from meshwright_pricing.support.compiling import kernel, routine, subkernel
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import OVERLOAD_TOLERANCE
from meshwright_pricing.support.vectors import copy, fill


@by_reference
class Programs(NamedTuple):
    """The working program with its rows, the program of one state, and how both measure."""

    working: Program
    metrics: Metrics
    restoring: Program
    scaling: Scaling


@by_reference
class Scan(NamedTuple):
    """What to scan: the states in `order`, until `most_rows` are added or the flag is raised."""

    capacity: Floats  # [channel]
    order: Ints
    most_rows: int
    length: Floats  # [arc], for the shortest restoration; else empty
    stop: Flags


@kernel
def scan_states(network: Network, programs: Programs, scan: Scan, flows: Flows) -> tuple[int, bool]:
    """Scan normal operation, then the failure states.

    Returns how many of those were scanned, and whether `flows` is a whole routing.
    """
    graph, scaling = network.graph, programs.scaling
    working, metrics, restoring = programs.working, programs.metrics, programs.restoring
    channels, first_row, most_legs = len(scan.capacity), working.used[ROWS], len(restoring.demand)
    legs, flow = np.empty(len(graph.first), np.int64), np.empty(len(working.cost))
    normal_room, room = scan.capacity.copy(), np.empty(channels)
    flows.used[0] = flows.used[1] = 0
    _clean_flows(working, metrics.unit, flow)
    _take_normal(network, working, flow, normal_room, flows)
    _add_channel_rows(network, programs, NORMAL, normal_room, scan, legs)
    if working.used[ROWS] > first_row and not network.concept.frees_all:
        return 0, False
    root, tree = np.empty(1, np.int64), new_tree(graph)
    space = Workspace(restoring, np.empty(len(graph.head)), np.empty(channels), tree, root)
    wanted, restored, unit = (
        np.zeros(network.legs),
        np.empty(len(restoring.cost)),
        np.empty(most_legs),
    )
    wanted_legs, amounts, is_whole = np.empty(most_legs, np.int64), np.empty(most_legs), True
    for scanned, state in enumerate(scan.order):
        if scan.stop[0] or working.used[ROWS] >= first_row + scan.most_rows:
            return scanned, False
        dead = network.states.dead[state]
        copy(normal_room, room, channels)
        if _apply_failure(network, state, working, flow, room, wanted, legs):
            _add_channel_rows(network, programs, state, room, scan, legs)
            continue
        size = _take_legs(wanted, wanted_legs, amounts)
        for channel in range(channels):
            room[channel] = 0.0 if dead[graph.link_of[channel]] else max(room[channel], 0.0)
        request = Request(wanted_legs[:size], amounts[:size], room, dead)
        weight, distance = metrics.weight[working.used[ROWS]], metrics.distance[working.used[ROWS]]
        outcome = route_state(network, request, scaling, scan.length, space, weight)
        if outcome == STALLS:
            is_whole = False
        elif outcome != FITS:
            parted = _parted_distance(outcome, scaling, weight)
            leg_distances(network, state, weight, parted, distance)
            add_metric_row(network, working, metrics, state, scan.capacity, legs)
        elif working.used[ROWS] == first_row:
            for group in range(size):
                unit[group] = amounts[group] / restoring.demand[group]
            _clean_flows(restoring, unit, restored)
            for column in range(1, restoring.used[COLUMNS]):
                if restored[column] > 0:
                    owner = max(owner_of(graph, wanted_legs[restoring.group[column]]), POOLED)
                    record(
                        flows, state, owner, working_of(restoring.route[column]), restored[column]
                    )
    return len(scan.order), is_whole and working.used[ROWS] == first_row


@routine
def _take_normal(
    network: Network, working: Program, flow: Floats, room: Floats, flows: Flows
) -> None:
    """Record the routes with flow, and take what they need in normal operation off the room."""
    traffic, channel = network.traffic, network.graph.channel
    for column in range(1, working.used[COLUMNS]):
        group, route = working.group[column], working.route[column]
        if not flow[column]:
            continue
        if not route[0]:
            for blocked in backup_of(route):
                room[blocked] -= flow[column]
            flow[column] = 0.0
            continue
        record(flows, NORMAL, group, working_of(route), flow[column])
        for arc in working_of(route):
            room[channel[arc]] -= flow[column]
        if route[1]:
            record(flows, BACKUP, group, backup_of(route), flow[column] * traffic.share[group])
        if traffic.protection[group] == DEDICATED:
            for arc in backup_of(route):
                room[channel[arc]] -= flow[column] * traffic.share[group]


@routine
def _apply_failure(
    network: Network,
    state: int,
    working: Program,
    flow: Floats,
    room: Floats,
    wanted: Floats,
    legs: Ints,
) -> bool:
    """Change the room as the state does, and add up what each leg must carry.

    Returns whether shared backups came on. Then no leg is wanted: no scenario has both.
    """
    traffic, channel, dead = network.traffic, network.graph.channel, network.states.dead[state]
    has_backups = False
    for column in range(1, working.used[COLUMNS]):
        if not flow[column]:
            continue
        commodity, route = working.group[column], working.route[column]
        hit = is_hit(dead, working_of(route))
        if not (hit or network.concept.frees_all):
            continue
        restored = flow[column] * traffic.share[commodity]
        if is_released(network, state, commodity, hit):
            for arc in working_of(route):
                room[channel[arc]] += flow[column]
        if traffic.protection[commodity] == SHARED_BACKUP:
            if is_backup_on(network, state, commodity, hit):
                has_backups = True
                for arc in backup_of(route):
                    room[channel[arc]] -= restored
            continue
        for place in range(restored_legs(network, state, commodity, working_of(route), legs)):
            wanted[legs[place]] += restored
    return has_backups


@routine
def _add_channel_rows(
    network: Network, programs: Programs, state: int, room: Floats, scan: Scan, legs: Ints
) -> None:
    """Add a row for each live channel that has less than no room; at a stop, only for some."""
    working, metrics, scaling = programs.working, programs.metrics, programs.scaling
    for channel, size in enumerate(scaling.channel):
        is_dead = network.states.dead[state, network.graph.link_of[channel]]
        if room[channel] < -OVERLOAD_TOLERANCE * size and not is_dead:
            write_channel_row(metrics, working.used[ROWS], channel, 1 / size)
            add_metric_row(network, working, metrics, state, scan.capacity, legs)
            if scan.stop[0]:
                return


@routine
def _parted_distance(outcome: int, scaling: Scaling, weight: Floats) -> float:
    """Any finite distance is valid for a leg without a path; this one keeps the row violated."""
    parted = 0.0
    for channel, size in enumerate(scaling.channel):
        parted = max(parted, 1 / size) if outcome == IS_PARTED else parted + weight[channel]
    if outcome == IS_PARTED:
        fill(weight, 0.0, len(weight))
    return parted


@routine
def _take_legs(wanted: Floats, legs: Ints, amounts: Floats) -> int:
    size = 0
    for leg, amount in enumerate(wanted):
        if amount > 0:
            legs[size], amounts[size], wanted[leg] = leg, amount, 0.0
            size += 1
    return size


@subkernel
def _clean_flows(program: Program, unit: Floats, flow: Floats) -> None:
    """Write each column's flow, without specks, to sum to each group's demand times its unit."""
    total, largest = np.zeros(program.used[GROUPS]), np.zeros(program.used[GROUPS], np.int64)
    for column in range(1, program.used[COLUMNS]):
        group, value = program.group[column], program.value[column]
        flow[column] = value if value > 1e-12 * program.demand[group] + 1e-14 else 0.0
        total[group] += flow[column]
        if largest[group] == 0 or value > program.value[largest[group]]:
            largest[group] = column
    for group, column in enumerate(largest):
        if total[group] == 0:
            flow[column] = total[group] = 1.0
    for column in range(1, program.used[COLUMNS]):
        group = program.group[column]
        flow[column] = flow[column] / total[group] * (program.demand[group] * unit[group])
