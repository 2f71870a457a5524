"""Try the working program's solution in every state: restore it, or add the row that it breaks."""

import numpy as np

from meshwright_pricing.arrays import NORMAL, Flags, Floats, Ints
from meshwright_pricing.basis import fill
from meshwright_pricing.compiling import kernel, routine, subkernel
from meshwright_pricing.flows import POOLED, Flows, record
from meshwright_pricing.metric_rows import Metrics, add_metric_row
from meshwright_pricing.network import Network
from meshwright_pricing.path_program import COLUMNS, GROUPS, ROWS, Program, path_of
from meshwright_pricing.restoration import is_hit, is_released, restored_pairs
from meshwright_pricing.shortest_paths import new_tree
from meshwright_pricing.state_flow import (
    FITS,
    IS_PARTED,
    OVERLOAD_TOLERANCE,
    STALLS,
    Request,
    Scaling,
    route_state,
)


@kernel
def scan_states(
    network: Network,
    working: Program,
    metrics: Metrics,
    restoring: Program,
    scaling: Scaling,
    capacity: Floats,
    order: Ints,
    most_rows: int,
    stop: Flags,
    flows: Flows,
) -> tuple[int, Floats]:
    """Scan normal operation, then the failure states in `order`, until `most_rows` are added.

    Returns how many failure states were scanned, and each link's worst overload. With no row
    added, `flows` is the whole routing, and the overloads are its own: infinite if it is not whole.
    """
    graph, traffic, states, concept = network
    nodes, links, first_row = len(graph.first) - 1, len(graph.ends), working.used[ROWS]
    tree, pairs = new_tree(graph), np.empty((nodes, 2), np.int64)
    flow, restored = np.empty(len(working.cost)), np.empty(len(restoring.cost))
    load, room, spare, worst = np.zeros(links), np.empty(links), np.empty(links), np.zeros(links)
    used, count = np.empty(working.used[COLUMNS], np.int64), 0
    flows.used[0] = flows.used[1] = 0
    _clean_flows(working, traffic.value, flow)
    for column in range(1, working.used[COLUMNS]):
        if flow[column] > 0:
            used[count], count = column, count + 1
            commodity, path = working.group[column], path_of(working, column)
            source, target = traffic.source[commodity], traffic.target[commodity]
            record(flows, NORMAL, commodity, source, target, path, flow[column])
            for link in path:
                load[link] += flow[column]
    for link in range(links):
        worst[link] = load[link] - capacity[link]
        if worst[link] > OVERLOAD_TOLERANCE * scaling.link[link]:
            fill(metrics.weight[working.used[ROWS]], 0.0, links)
            metrics.weight[working.used[ROWS], link] = 1 / scaling.link[link]
            add_metric_row(network, working, metrics, NORMAL, 0.0, capacity, pairs)
    if working.used[ROWS] > first_row and not concept.frees_all:
        return 0, worst
    wanted, most = np.zeros((nodes, nodes)), len(restoring.demand)
    sources, targets, amounts = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    for scanned, state in enumerate(order):
        if stop[0] or working.used[ROWS] >= first_row + most_rows:
            worst[0] = np.inf
            return scanned, worst
        dead = states.dead[state]
        for link in range(links):
            room[link] = capacity[link] - load[link]
        for column in used[:count]:
            path, commodity = path_of(working, column), working.group[column]
            if not (concept.frees_all or is_hit(dead, path)):
                continue
            if is_released(concept, state, True):
                for link in path:
                    room[link] += flow[column]
            for pair in range(restored_pairs(network, state, commodity, path, pairs)):
                one, other = pairs[pair, 0], pairs[pair, 1]
                wanted[min(one, other), max(one, other)] += flow[column] * traffic.share[commodity]
        size = _take_pairs(wanted, sources, targets, amounts)
        for link in range(links):
            spare[link] = 0.0 if dead[link] else max(room[link], 0.0)
        request = Request(sources[:size], targets[:size], amounts[:size], spare, dead)
        weight = metrics.weight[working.used[ROWS]]
        outcome = route_state(graph, request, scaling, restoring, tree, weight)
        if outcome == STALLS:
            worst[0] = np.inf
        elif outcome != FITS:
            if outcome == IS_PARTED:
                fill(weight, 0.0, links)
            # Any finite distance is valid between parted nodes; this one keeps the row violated.
            parted = 1 / scaling.link.min() if outcome == IS_PARTED else weight.sum()
            add_metric_row(network, working, metrics, state, parted, capacity, pairs)
        elif working.used[ROWS] == first_row:
            _clean_flows(restoring, request.amount, restored)
            for column in range(1, restoring.used[COLUMNS]):
                if restored[column] > 0:
                    pair, path = restoring.group[column], path_of(restoring, column)
                    start, end = targets[pair], sources[pair]
                    record(flows, state, POOLED, start, end, path, restored[column])
                    for link in path:
                        room[link] -= restored[column]
                        worst[link] = max(worst[link], -room[link])
    return len(order), worst


@routine
def _take_pairs(wanted: Floats, sources: Ints, targets: Ints, amounts: Floats) -> int:
    size = 0
    for source in range(len(wanted)):
        for target in range(source + 1, len(wanted)):
            if wanted[source, target] > 0:
                sources[size], targets[size], amounts[size] = source, target, wanted[source, target]
                wanted[source, target] = 0.0
                size += 1
    return size


@subkernel
def _clean_flows(program: Program, amount: Floats, flow: Floats) -> None:
    """Write each column's flow, without specks, to sum to each group's amount."""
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
        flow[column] = flow[column] / total[group] * amount[group]
