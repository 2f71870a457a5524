"""Restoration in one failure state: a multicommodity flow within the spare capacity."""

import numpy as np

from meshwright_pricing.graph.network import Network
from meshwright_pricing.graph.routes import working_of
from meshwright_pricing.graph.shortest_paths import weight_of
from meshwright_pricing.path_lp.path_program import COLUMNS, append_column, clear, drop_columns
from meshwright_pricing.path_lp.simplex import optimise
from meshwright_pricing.path_lp.state_request import (
    FITS,
    NO_ROOT,
    OVERLOADS,
    STALLS,
    Request,
    Scaling,
    Workspace,
    find_path,
    route_greedily,
)
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.tolerances import DUAL_TOLERANCE, NO_DUAL, OVERLOAD_TOLERANCE

_TIE_BREAK = 1e-7
"""For each link of a path, beside the heaviest weight: of equally cheap paths, take a short one."""
_SLIGHT_OVERLOAD = 1e-4
"""Below this the tie-break could blur the proof, so it is left out before the end."""


@subkernel
def route_state(
    network: Network,
    request: Request,
    scaling: Scaling,
    length: Floats,
    space: Workspace,
    metric: Floats,
) -> int:
    """Route a request; with arc lengths, on the shortest paths that fit together.

    If it FITS, the flows are the program's columns and values. If it OVERLOADS, `metric` holds
    weights under which it needs more than is spare. A leg IS_PARTED if it has no live path.
    """
    program, channels, groups = space.program, len(metric), len(request.amount)
    outcome, wants_short = route_greedily(network, request, scaling, space, metric), len(length) > 0
    if outcome != STALLS and not (outcome == FITS and wants_short):
        return outcome
    columns = program.used[COLUMNS]
    clear(program, channels, groups)
    for channel in range(channels):
        program.limit[channel] = request.spare[channel] / scaling.channel[channel]
    for group, amount in enumerate(request.amount):
        program.demand[group] = 1.0 if scaling.by_share else amount
    for column in range(1, columns):
        group, route = program.group[column], program.route[column]
        _add_path(network, request, scaling, length, space, group, route)
    tie_break = 0.0 if wants_short else _TIE_BREAK
    for _ in range(50 + 2 * channels):
        if not optimise(program, 100 * channels + 10 * groups):
            break
        overload = program.value[0]
        if overload <= OVERLOAD_TOLERANCE and not wants_short:
            return FITS
        if program.used[COLUMNS] + groups >= len(program.cost):
            drop_columns(program, -np.inf)
        columns = program.used[COLUMNS]
        violation = _price(network, request, scaling, length, space, metric, tie_break)
        is_final = columns == program.used[COLUMNS]
        if wants_short:
            if is_final:
                return FITS if overload <= OVERLOAD_TOLERANCE else STALLS
        elif violation > 0.9 * overload and (overload > _SLIGHT_OVERLOAD or not tie_break):
            return OVERLOADS
        elif is_final and not tie_break:
            break
        elif is_final:
            tie_break = 0.0
    return STALLS


@routine
def _price(
    network: Network,
    request: Request,
    scaling: Scaling,
    length: Floats,
    space: Workspace,
    metric: Floats,
    tie_break: float,
) -> float:
    """Write the duals as a metric, and add cheaper paths; return by how much it is violated."""
    program, weight, violation, heaviest = space.program, space.weight, 0.0, 0.0
    for channel in range(len(metric)):
        dual = program.reduced[len(program.cost) + channel]
        metric[channel] = dual / scaling.channel[channel] if dual > NO_DUAL else 0.0
        if request.dead[network.graph.link_of[channel]]:
            metric[channel] = 0.0
        violation -= metric[channel] * request.spare[channel]
        heaviest = max(heaviest, metric[channel])
    per_link, space.root[0] = tie_break * heaviest, NO_ROOT
    for arc, channel in enumerate(network.graph.channel):
        weight[arc] = metric[channel] + (length[arc] if len(length) else per_link)
        if request.dead[arc >> 1]:
            weight[arc] = np.inf
    for group, leg in enumerate(request.leg):
        route, key = program.route[program.used[COLUMNS]], program.route[program.key[group]]
        price = find_path(network, leg, space, route) - per_link * route[0]
        violation += request.amount[group] * price
        gain = weight_of(weight, working_of(key)) - per_link * key[0] - price
        if gain * request.amount[group] / program.demand[group] > 2 * DUAL_TOLERANCE:
            _add_path(network, request, scaling, length, space, group, route)
    return violation


@routine
def _add_path(
    network: Network,
    request: Request,
    scaling: Scaling,
    length: Floats,
    space: Workspace,
    group: int,
    route: Ints,
) -> None:
    program, cost = space.program, 0.0
    column, unit = program.used[COLUMNS], request.amount[group] / program.demand[group]
    for channel in range(len(request.spare)):
        program.matrix[channel, column] = 0.0
    for arc in working_of(route):
        channel = network.graph.channel[arc]
        program.matrix[channel, column] = unit / scaling.channel[channel]
        cost += unit * length[arc] if len(length) else 0.0
    append_column(program, group, route, cost)
