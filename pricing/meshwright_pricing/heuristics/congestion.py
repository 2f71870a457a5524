"""What loads cost while they are negotiated onto fixed capacities.

A channel in a state costs penalty * (its overload + toll * its load). Each pass raises the penalty
where there is overload, and lowers it where there is room. So the tolls come to act as the dual
prices of the split problem, and drive off even the traffic that would still fit.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.network import Graph
from meshwright_pricing.pricing.loads import load_in
from meshwright_pricing.support.arrays import Floats, FloatTable
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.references import by_reference

_MOST_PENALTY = 1e15


@by_reference
class Congestion(NamedTuple):
    """The loads, as `pricing.loads` lays them out, and what they are held against."""

    loads: FloatTable
    penalty: FloatTable  # [channel, state]; one column will do if no state adds any load
    target: Floats  # [channel]: more is overload
    limit: Floats  # [channel]: no circuit that is larger is put on it
    rate: Floats  # [channel]: what a unit of peak overload counts in the score
    toll: float
    rise: float  # what a pass with overload adds to a penalty
    growth: float  # and what it multiplies it by
    decay: float  # the share of its rises that it loses in a pass with ample room
    ample: float  # less room takes off less


@routine
def cost_of_loads(congestion: Congestion, low: int, high: int) -> float:
    """Return the cost in the states from `low` up to `high`."""
    total = 0.0
    for channel, target in enumerate(congestion.target):
        for state in range(low, high):
            load = load_in(congestion.loads, channel, state)
            cost = max(load - target, 0.0) + congestion.toll * load
            total += congestion.penalty[channel, state] * cost
    return total


@routine
def add_weights(
    graph: Graph, congestion: Congestion, low: int, high: int, amount: float, weight: Floats
) -> None:
    """Add to each arc's weight what a unit of the amount would cost there in these states."""
    added = 0.0
    for arc, channel in enumerate(graph.channel):
        if graph.is_directed or not arc & 1:
            added, room = 0.0, congestion.target[channel] - amount
            for state in range(low, high):
                over = min(max(load_in(congestion.loads, channel, state) - room, 0.0), amount)
                added += congestion.penalty[channel, state] * (over + congestion.toll * amount)
        weight[arc] += added / amount


@routine
def overload_of(congestion: Congestion, channel: int, low: int, high: int) -> float:
    """Return a channel's largest overload in these states."""
    most = -np.inf
    for state in range(low, high):
        most = max(most, load_in(congestion.loads, channel, state))
    return max(most - float(congestion.target[channel]), 0.0)


@routine
def review(congestion: Congestion) -> float:
    """Let the penalties follow the loads, and return the score of the peak overloads."""
    penalty, score = congestion.penalty, 0.0
    for channel, target in enumerate(congestion.target):
        for state in range(penalty.shape[1]):
            room = target - load_in(congestion.loads, channel, state)
            if room >= 0:
                lost = congestion.decay * min(room / congestion.ample, 1.0)
                penalty[channel, state] -= lost * (penalty[channel, state] - 1)
            else:
                raised = penalty[channel, state] * congestion.growth + congestion.rise
                penalty[channel, state] = min(raised, _MOST_PENALTY)
        score += congestion.rate[channel] * overload_of(congestion, channel, 0, penalty.shape[1])
    return score
