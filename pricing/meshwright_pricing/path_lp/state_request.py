"""What one failure state asks to be routed, and a greedy first try at it."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.legs import leg_ends, owner_of, shortest_for_leg
from meshwright_pricing.graph.network import Network
from meshwright_pricing.graph.routes import HEADER, working_of
from meshwright_pricing.graph.shortest_paths import FROM_ROOT, Tree, grow_tree, trace
from meshwright_pricing.path_lp.path_program import COLUMNS, GROUPS, Program
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import OVERLOAD_TOLERANCE

FITS, OVERLOADS, IS_PARTED, STALLS = range(4)
NO_ROOT = -1
_FULL_WEIGHT = 10.0
"""Of a full arc, in a first path that has to overload some."""


class Request(NamedTuple):
    """Amounts to route on legs, in rising order of the legs."""

    leg: Ints
    amount: Floats
    spare: Floats  # [channel]; 0 on dead links
    dead: Flags


@by_reference
class Scaling(NamedTuple):
    """How a program measures: overload in units of `channel`, flow as such or as a share."""

    channel: Floats
    by_share: bool


class Workspace(NamedTuple):
    """The program of a state, and scratch. The tree is under `weight`, from root[0] if any."""

    program: Program
    weight: Floats  # [arc]
    left: Floats  # [channel]
    tree: Tree
    root: Ints


@routine
def find_path(network: Network, leg: int, space: Workspace, route: Ints) -> float:
    """Write a leg's shortest path, and return its weight. Legs with one start share a tree."""
    graph, (start, end) = network.graph, leg_ends(network, leg)
    route[0] = route[1] = 0
    if owner_of(graph, leg) >= 0:
        space.root[0] = NO_ROOT
        distance, route[0] = shortest_for_leg(
            network, leg, space.weight, space.tree, route[HEADER:]
        )
        return distance
    if space.root[0] != start:
        grow_tree(graph, space.weight, start, start, FROM_ROOT, space.tree)
        space.root[0] = start
    if space.tree.distance[end] < np.inf:
        route[0] = trace(graph, space.tree, end, start, FROM_ROOT, route[HEADER:])
    return float(space.tree.distance[end])


@routine
def route_greedily(
    network: Network, request: Request, scaling: Scaling, space: Workspace, metric: Floats
) -> int:
    """Route leg by leg on what is left. If that STALLS, each leg still has a first path."""
    program, left, channel = space.program, space.left, network.graph.channel
    total, column, outcome, space.root[0] = 0.0, 1, FITS, NO_ROOT
    for amount in request.amount:
        total += amount
    for index, spare in enumerate(request.spare):
        left[index] = spare
    for group, leg in enumerate(request.leg):
        amount, first = request.amount[group], column
        while amount > 1e-13 * request.amount[group]:
            route, flow = program.route[column], amount
            is_fresh = (
                space.root[0] != leg_ends(network, leg)[0] or owner_of(network.graph, leg) >= 0
            )
            if is_fresh:
                for arc, used in enumerate(channel):
                    space.weight[arc] = 1 + total / left[used] if left[used] > 0 else np.inf
            if find_path(network, leg, space, route) < np.inf:
                for arc in working_of(route):
                    flow = min(flow, left[channel[arc]])
                if flow < amount:
                    space.root[0] = NO_ROOT
                    if not is_fresh:
                        continue
                for arc in working_of(route):
                    left[channel[arc]] -= flow
            elif space.root[0] != NO_ROOT and _is_short_cut(
                network, request, scaling, space, metric
            ):
                return OVERLOADS
            else:
                outcome, space.root[0] = STALLS, NO_ROOT
                if column > first:
                    break
                if not _overloading_path(network, request, leg, space, route):
                    return IS_PARTED
            program.group[column], program.value[column] = group, flow
            amount -= flow
            column += 1
    program.used[COLUMNS], program.used[GROUPS] = column, len(request.amount)
    for group, amount in enumerate(request.amount):
        program.demand[group] = amount
    return outcome


@routine
def _overloading_path(
    network: Network, request: Request, leg: int, space: Workspace, route: Ints
) -> bool:
    """Write a live path over few full arcs, if there is one."""
    for arc, channel in enumerate(network.graph.channel):
        weight = 1.0 if space.left[channel] > 0 else _FULL_WEIGHT
        space.weight[arc] = np.inf if request.dead[arc >> 1] else weight
    distance = find_path(network, leg, space, route)
    space.root[0] = NO_ROOT
    return distance < np.inf


@routine
def _is_short_cut(
    network: Network, request: Request, scaling: Scaling, space: Workspace, metric: Floats
) -> bool:
    """Whether the arcs that leave the tree's nodes have less spare than must cross them."""
    graph, reach, shortfall, size = network.graph, space.tree.distance, 0.0, 0.0
    for group, leg in enumerate(request.leg):
        start, end = leg_ends(network, leg)
        crosses = (reach[start] < np.inf) != (reach[end] < np.inf)
        if crosses and (reach[start] < np.inf or not graph.is_directed):
            shortfall += request.amount[group]
    for channel in range(len(metric)):
        metric[channel] = 0.0
    for arc, channel in enumerate(graph.channel):
        leaves = reach[graph.head[arc ^ 1]] < np.inf and reach[graph.head[arc]] == np.inf
        if leaves and graph.is_open[arc] and not request.dead[arc >> 1]:
            metric[channel] = 1.0
            shortfall -= request.spare[channel]
            size += scaling.channel[channel]
    if size == 0 or shortfall <= 10 * OVERLOAD_TOLERANCE * size:
        return False
    for channel in range(len(metric)):
        metric[channel] /= size
    return True
