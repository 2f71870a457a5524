"""What more load on a link would cost, given all that it carries in every state."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.heuristics.capacity_options import CapacityOptions, option_for
from meshwright_pricing.heuristics.pressure import pressure, total_pressure
from meshwright_pricing.pricing.loads import load_in, peak_of
from meshwright_pricing.support.arrays import Flags, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import EXACT_FIT

NO_LINK = -1
_SPECK = 1e-13
"""What taking paths off the loads may leave."""
_HOP = 1e-7
"""The pressure of any link, so that paths stay short where there is ample room."""


@by_reference
class Charges(NamedTuple):
    """How load is charged between two options: `jump` of the step at once, the rest evenly.

    With a `steepness`, the capacities are given instead, and load is charged by its pressure.
    """

    options: CapacityOptions
    jump: float
    slope: Floats  # [link]: a typical cost of a unit of capacity
    rate: Floats  # [link]: the routing cost of a unit of peak load
    penalty: float  # for a unit of load above the top option
    steepness: float
    given: Floats  # [link]


class Occupancy(NamedTuple):
    """The loads, as `pricing.loads` lays them out, and what they come to."""

    loads: FloatTable
    peak: Floats  # [channel]
    pressure: Floats  # [channel]: over all states; kept up in the peaks' stead where it is charged
    link_peak: Floats
    charged: Floats  # [link]
    is_stale: Flags  # [link]: the four above have not followed the loads yet
    steering: Floats  # as `steer` sets it
    scratch: Floats  # [column]


@routine
def charge(charges: Charges, link: int, load: float) -> float:
    """Return what a link is charged for a peak load."""
    options, routing = charges.options, charges.rate[link] * load
    option = option_for(options, link, load - _SPECK)
    above, cost = options.capacity[option], options.full_cost[option]
    if load > above * (1 + EXACT_FIT) + _SPECK:
        return float(routing + cost + charges.penalty * (load - above))
    if option == options.first[link]:
        return float(routing + cost)
    unused = (above - load) / (above - options.capacity[option - 1])
    step = cost - options.full_cost[option - 1]
    return float(routing + cost - (1 - charges.jump) * unused * step)


@routine
def added_charge(charges: Charges, occupancy: Occupancy, link: int, load: float) -> float:
    """Return how much more a link is charged if one of its channels carries this load."""
    if load <= occupancy.link_peak[link]:
        return 0.0
    steered, limit, sign = occupancy.steering[0], occupancy.steering[1], occupancy.steering[2]
    if link == steered and sign < 0 and load <= limit:
        return 0.0
    added = max(charge(charges, link, load) - float(occupancy.charged[link]), 0.0)
    if link == steered and sign > 0 and load > limit + _SPECK:
        return float(added + charges.penalty * (load - max(limit, occupancy.link_peak[link])))
    return added


@routine
def steer(occupancy: Occupancy, link: int, limit: float, sign: float) -> None:
    """Let paths shun a link's load above the limit (sign 1), or take that below it as free (-1)."""
    occupancy.steering[0], occupancy.steering[1], occupancy.steering[2] = link, limit, sign


@routine
def true_cost(charges: Charges, occupancy: Occupancy) -> float:
    """Return what the options that cover the loads cost, with the routing."""
    options, total = charges.options, 0.0
    for link, load in enumerate(occupancy.link_peak):
        option = option_for(options, link, load - _SPECK)
        over = max(load - _SPECK - options.capacity[option], 0.0)
        total += options.full_cost[option] + charges.rate[link] * load + charges.penalty * over
    return total


@routine
def mark_stale(occupancy: Occupancy, path: Ints) -> None:
    """Note that the loads along a path have changed."""
    for arc in path:
        occupancy.is_stale[arc >> 1] = True


@routine
def refresh(graph: Graph, charges: Charges, occupancy: Occupancy) -> None:
    """Let peaks and charges follow the loads."""
    for link, is_stale in enumerate(occupancy.is_stale):
        if not is_stale:
            continue
        one, other = graph.channel[2 * link], graph.channel[2 * link + 1]
        occupancy.is_stale[link], occupancy.charged[link] = False, 0.0
        if not charges.steepness:
            for channel in range(one, other + 1):
                occupancy.peak[channel] = max(peak_of(occupancy.loads, channel), 0.0)
            occupancy.link_peak[link] = max(occupancy.peak[one], occupancy.peak[other])
            occupancy.charged[link] = charge(charges, link, occupancy.link_peak[link])
        elif charges.given[link]:
            for channel in range(one, other + 1):
                occupancy.pressure[channel] = total_pressure(
                    charges.steepness,
                    occupancy.loads[channel],
                    charges.given[link],
                    occupancy.scratch,
                )
                occupancy.charged[link] += occupancy.pressure[channel]


@routine
def follow_detour(
    graph: Graph, charges: Charges, occupancy: Occupancy, state: int, path: Ints, flow: float
) -> None:
    """Like `mark_stale`, after flow was put on a path in one failure state; but mostly cheaper."""
    if charges.steepness:
        _follow_pressure(graph, charges, occupancy, state, path, flow)
    elif flow > 0:
        _raise_peaks(graph, charges, occupancy, state, path)
    else:
        mark_stale(occupancy, path)


@routine
def _follow_pressure(
    graph: Graph, charges: Charges, occupancy: Occupancy, state: int, path: Ints, flow: float
) -> None:
    for arc in path:
        link, channel = arc >> 1, graph.channel[arc]
        if charges.given[link]:
            load = load_in(occupancy.loads, channel, state)
            before = pressure(charges.steepness, (load - flow) / charges.given[link])
            change = pressure(charges.steepness, load / charges.given[link]) - before
            occupancy.pressure[channel] += change
            occupancy.charged[link] += change
            # What is left of a far larger sum is rounding error.
            occupancy.is_stale[link] |= occupancy.pressure[channel] < 1e-6 * before


@routine
def _raise_peaks(
    graph: Graph, charges: Charges, occupancy: Occupancy, state: int, path: Ints
) -> None:
    for arc in path:
        link, channel = arc >> 1, graph.channel[arc]
        load = load_in(occupancy.loads, channel, state)
        occupancy.peak[channel] = max(occupancy.peak[channel], load)
        if load > occupancy.link_peak[link]:
            occupancy.link_peak[link], occupancy.charged[link] = load, charge(charges, link, load)


@routine
def standing_weights(
    graph: Graph, charges: Charges, occupancy: Occupancy, amount: float, weight: Floats
) -> None:
    """Weigh each arc for an amount that it would carry in every state."""
    for arc, channel in enumerate(graph.channel):
        if arc & 1 and not graph.is_directed:
            weight[arc] = weight[arc - 1]
            continue
        if charges.steepness:
            weight[arc] = np.inf
            if charges.given[arc >> 1]:
                growth = pressure(charges.steepness, 1 + amount / charges.given[arc >> 1]) - 1
                weight[arc] = _HOP + growth * occupancy.pressure[channel]
            continue
        added = added_charge(charges, occupancy, arc >> 1, occupancy.peak[channel] + amount)
        weight[arc] = added + 0.2 * charges.slope[arc >> 1] * amount


@routine
def detour_weights(
    graph: Graph,
    charges: Charges,
    occupancy: Occupancy,
    states: Ints,
    amount: float,
    weight: Floats,
) -> None:
    """Weigh each arc for an amount that it would carry in these failure states."""
    for arc, channel in enumerate(graph.channel):
        if arc & 1 and not graph.is_directed:
            weight[arc] = weight[arc - 1]
            continue
        link, load = arc >> 1, -np.inf
        if charges.steepness:
            weight[arc] = _added_pressure(charges, occupancy, link, channel, states, amount)
            continue
        for state in states:
            load = max(load, load_in(occupancy.loads, channel, state) + amount)
        # Keep clear of the peak, or no state could ever lower it.
        fullness = min(load / (occupancy.link_peak[link] + amount), 1.0)
        fullness *= fullness
        weight[arc] = (0.01 + 0.1 * fullness * fullness) * charges.slope[link] * amount
        weight[arc] += added_charge(charges, occupancy, link, load)


@routine
def _added_pressure(
    charges: Charges, occupancy: Occupancy, link: int, channel: int, states: Ints, amount: float
) -> float:
    if not charges.given[link]:
        return np.inf
    added, inverse = _HOP, 1 / charges.given[link]
    for state in states:
        load = load_in(occupancy.loads, channel, state)
        after = pressure(charges.steepness, (load + amount) * inverse)
        added += after - pressure(charges.steepness, load * inverse)
    return added
