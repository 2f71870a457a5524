"""The Lagrangian relaxation of flow conservation, which falls apart by link.

Give each commodity a potential at each node. A unit of it that crosses a link earns the difference,
less the routing cost, and on its whole way it earns the difference between its ends. No link
carries more of a commodity than there is, so an option earns at most what a fractional knapsack of
its capacity does. For any potentials, and any duals u >= 0 of cuts a . options >= 1, no design
costs less than

    sum of traffic * (difference between the ends)  +  sum of u
    +  sum over the links of the least, among their options, of (cost - u . a - earnings).

An LP on capacities lets a tenth of a large option carry a whole commodity. This does not.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.support.arrays import Flags, Floats, FloatTable, Ints, IntTable
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.tolerances import NEED_MARGIN
from meshwright_pricing.support.vectors import add_scaled, fill

_EASED = 1 - NEED_MARGIN
"""All that adds to the bound is eased by this, which covers the rounding error of the rest."""
_MOST_BUCKETS = 64
_TRAFFIC, _EARNINGS, _BEST_RATE = range(3)
"""Rows of `Evaluation.buckets`."""


@by_reference
class Relaxation(NamedTuple):
    """Link e has the options first[e] to first[e + 1], by rising capacity, and one or two channels.

    A channel earns max(forward * rise, backward * rise) on a unit whose potential rises so much
    from the link's source to its target. Both factors are 0 where it is closed.
    """

    ends: IntTable
    forward: FloatTable  # [link, channel]
    backward: FloatTable
    rate: Floats  # [link]: the routing cost of a unit on each channel
    first: Ints
    capacity: Floats  # [option]
    cost: Floats
    source: Ints  # [commodity]
    target: Ints
    value: Floats


@by_reference
class OptionCuts(NamedTuple):
    """Cuts on the options, each with a need of 1. `weight` scales the steps of their duals."""

    by_cut: FloatTable  # [cut, option]
    by_option: FloatTable  # [option, cut]
    weight: Floats


class Evaluation(NamedTuple):
    """The relaxation's solution at some multipliers, and scratch space."""

    chosen: Ints  # [link]: its option
    excess: Floats  # [option]: how much higher the bound is for designs with it
    imbalance: FloatTable  # [node, commodity]: the share of it that is missing there
    shortfall: Floats  # [cut]
    earning: FloatTable  # [channel, place]: by the unit, of the commodities that earn anything
    earner: IntTable
    earners: Ints  # [channel]
    scale: Floats  # [channel]: turns an earning into its bucket
    buckets: FloatTable
    last_bucket: FloatTable  # [channel, option]: the one that fills it, plus the share left over


@subkernel
def new_evaluation(relaxation: Relaxation, cuts: OptionCuts, nodes: int) -> Evaluation:
    """Allocate one for a network of so many nodes."""
    commodities, options = len(relaxation.value), len(relaxation.cost)
    return Evaluation(
        np.empty(len(relaxation.rate), np.int64),
        np.empty(options),
        np.empty((nodes, commodities)),
        np.empty(len(cuts.weight)),
        np.empty((2, commodities + 1)),
        np.empty((2, commodities + 1), np.int64),
        np.empty(2, np.int64),
        np.empty(2),
        np.empty((3, _MOST_BUCKETS)),
        np.empty((2, options)),
    )


@routine
def evaluate(
    relaxation: Relaxation,
    cuts: OptionCuts,
    potential: FloatTable,
    dual: Floats,
    allowed: Flags,
    result: Evaluation,
) -> float:
    """Return the bound on designs of allowed options, of which each link must have one."""
    excess, imbalance, bound = result.excess, result.imbalance, 0.0
    for node in range(len(imbalance)):
        fill(imbalance[node], 0.0, imbalance.shape[1])
    for commodity, value in enumerate(relaxation.value):
        source, target = relaxation.source[commodity], relaxation.target[commodity]
        earned = value * (potential[target, commodity] - potential[source, commodity])
        bound += earned - NEED_MARGIN * abs(earned)
        imbalance[target, commodity], imbalance[source, commodity] = 1.0, -1.0
    fill(excess, 0.0, len(excess))
    add_scaled(excess, _EASED, relaxation.cost, len(excess))
    for cut in range(len(dual)):
        bound, result.shortfall[cut] = bound + _EASED * dual[cut], 1.0
        add_scaled(excess, -dual[cut], cuts.by_cut[cut], len(excess))
    for link in range(len(result.chosen)):
        bound += _solve_link(relaxation, link, potential, allowed, result)
        add_scaled(result.shortfall, -1.0, cuts.by_option[result.chosen[link]], len(dual))
    return bound


@routine
def _solve_link(
    relaxation: Relaxation, link: int, potential: FloatTable, allowed: Flags, result: Evaluation
) -> float:
    """Choose the link's best option, route on it what earns the most, and return its value."""
    first, top, excess = relaxation.first[link], relaxation.first[link + 1] - 1, result.excess
    while top > first and not allowed[top]:
        top -= 1
    channels = relaxation.forward.shape[1] if relaxation.capacity[top] else 0
    for channel in range(channels):
        _list_earners(relaxation, link, channel, potential, result)
        _credit_earnings(relaxation, channel, first, top, result)
    best = top
    for option in range(first, top):
        if allowed[option] and excess[option] < excess[best]:
            best = option
    least, result.chosen[link] = excess[best], best
    for option in range(first, top + 1):
        excess[option] -= least
    for channel in range(channels if relaxation.capacity[best] else 0):
        _carry(relaxation, link, channel, potential, result)
    return float(least)


@routine
def _list_earners(
    relaxation: Relaxation, link: int, channel: int, potential: FloatTable, result: Evaluation
) -> None:
    at_source, at_target = potential[relaxation.ends[link, 0]], potential[relaxation.ends[link, 1]]
    forward, backward = relaxation.forward[link, channel], relaxation.backward[link, channel]
    earning, earner = result.earning[channel], result.earner[channel]
    rate, count = _EASED * relaxation.rate[link], np.uint64(0)
    for commodity in range(len(at_source)):
        rise = at_target[commodity] - at_source[commodity]
        one, other = forward * rise, backward * rise
        earning[commodity] = (one if one > other else other) - rate
    # Without a branch, which would be mispredicted half of the time.
    for commodity in range(len(at_source)):
        earned = earning[commodity]
        earning[count], earner[count] = earned, commodity
        count += np.uint64(earned > 0)
    result.earners[channel] = count


@routine
def _credit_earnings(
    relaxation: Relaxation, channel: int, first: int, top: int, result: Evaluation
) -> None:
    """Take off each option's excess no less than its knapsack earns. Buckets spare a sort."""
    earning, earner, count = (
        result.earning[channel],
        result.earner[channel],
        result.earners[channel],
    )
    traffic, earnings = result.buckets[_TRAFFIC], result.buckets[_EARNINGS]
    best_rate, size, most = result.buckets[_BEST_RATE], min(2 * count + 1, _MOST_BUCKETS), 1e-300
    for place in range(count):
        most = earning[place] if earning[place] > most else most
    scale = result.scale[channel] = (size - 0.5) / most
    for bucket in range(size):
        traffic[bucket] = earnings[bucket] = best_rate[bucket] = 0.0
    for place in range(count):
        earned, value = earning[place], relaxation.value[np.uint64(earner[place])]
        into = np.uint64(np.int64(earned * scale))
        traffic[into] += value
        earnings[into] += value * earned
        best_rate[into] = earned if earned > best_rate[into] else best_rate[into]
    bucket, used, total = size - 1, 0.0, 0.0
    for option in range(first, top + 1):
        capacity = relaxation.capacity[option]
        while bucket >= 0 and used + traffic[bucket] <= capacity:
            bucket, used, total = bucket - 1, used + traffic[bucket], total + earnings[bucket]
        result.excess[option] -= total
        result.last_bucket[channel, option] = 0.0
        if bucket >= 0:
            room = capacity - used
            result.excess[option] -= min(best_rate[bucket] * room, earnings[bucket])
            result.last_bucket[channel, option] = bucket + 1 - room / traffic[bucket]


@routine
def _carry(
    relaxation: Relaxation, link: int, channel: int, potential: FloatTable, result: Evaluation
) -> None:
    """Book the flows of the chosen option's knapsack, each towards its higher potential."""
    source, target = relaxation.ends[link, 0], relaxation.ends[link, 1]
    at_source, at_target = potential[source], potential[target]
    from_source, to_target = result.imbalance[source], result.imbalance[target]
    earning, earner, scale = result.earning[channel], result.earner[channel], result.scale[channel]
    last = result.last_bucket[channel, result.chosen[link]]
    for place in range(result.earners[channel]):
        commodity, share = np.uint64(earner[place]), np.floor(earning[place] * scale) + 1 - last
        share = share if share > 0 else 0.0
        share = np.copysign(
            share if share < 1 else 1.0, at_target[commodity] - at_source[commodity]
        )
        from_source[commodity] += share
        to_target[commodity] -= share
