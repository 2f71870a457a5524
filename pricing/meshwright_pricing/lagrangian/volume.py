"""The volume algorithm of Barahona and Anbil: subgradient steps along a running mean.

The same mean of the relaxation's solutions is a fractional point, on which a tree can cut and
branch. Nothing here needs to be exact, since `evaluate` gives a valid bound at any multipliers.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.lagrangian.relaxation import (
    Evaluation,
    OptionCuts,
    Relaxation,
    evaluate,
    new_evaluation,
)
from meshwright_pricing.support.arrays import Flags, Floats, FloatTable
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.vectors import copy, fill

_STANDSTILL = 1e-18
"""The squared length of a direction at which the mean of the solutions is a routing."""
_FIRST_PACE, _MOST_PACE, _SPEED_UP = 0.11, 0.3, 1.08
"""A step's pace is its share of the length that would reach the target, were the bound linear."""
_OVERSHOOT = 0.045
"""Of the target. Steps aimed at the cutoff itself would only ever approach it."""
_WIDEST_GAP, _NARROWEST_GAP = 0.25, 0.02
"""Of the bound, and of the cutoff. A poor incumbent is no guide to the length of a step."""
_TOLERATED_LOSS = 0.15
"""Of the gap. Steps start from multipliers that are a little worse too, to get past kinks."""
_WINDOW = 16
"""The gain is looked at after so many steps."""


@by_reference
class Manner(NamedTuple):
    """How thoroughly to ascend."""

    most_steps: int
    least_gain: float  # of the gap, in a window
    slow_down: float  # of the pace, after a step without gain
    least_weight: float  # of a new solution in the mean
    most_weight: float


THOROUGH, BRISK = Manner(100, -1.0, 0.95, 0.012, 0.2), Manner(300, 0.13, 0.84, 0.035, 0.5)
"""For a round of cuts at the root, and for a node that starts from its parent's multipliers."""


class Multipliers(NamedTuple):
    """Also a direction in which they move."""

    potential: FloatTable  # [node, commodity]
    dual: Floats  # [cut]


class Ascent(NamedTuple):
    """The relaxation to ascend on, and scratch space."""

    relaxation: Relaxation
    cuts: OptionCuts
    trial: Multipliers
    direction: Multipliers
    evaluation: Evaluation
    products: FloatTable  # [3, commodity]


class Node(NamedTuple):
    """The designs that have only allowed options. `ascend` improves all three fields."""

    allowed: Flags
    multipliers: Multipliers
    share: Floats  # [option]: the fractional point


@subkernel
def new_ascent(relaxation: Relaxation, cuts: OptionCuts, nodes: int) -> Ascent:
    """Allocate one for a network of so many nodes."""
    shape, size = (nodes, len(relaxation.value)), len(cuts.weight)
    return Ascent(
        relaxation,
        cuts,
        Multipliers(np.empty(shape), np.empty(size)),
        Multipliers(np.zeros(shape), np.zeros(size)),
        new_evaluation(relaxation, cuts, nodes),
        np.empty((3, shape[1])),
    )


@routine
def ascend(
    ascent: Ascent, node: Node, cutoff: float, manner: Manner, stop: Flags
) -> tuple[float, int]:
    """Return a bound on the node's designs that are cheaper than `cutoff`, and the steps taken."""
    trial, result, pace, steps = ascent.trial, ascent.evaluation, _FIRST_PACE, 0
    _copy(node.multipliers, trial)
    best = here = before = -np.inf
    while steps < manner.most_steps and not stop[0]:
        steps += 1
        bound = evaluate(
            ascent.relaxation, ascent.cuts, trial.potential, trial.dual, node.allowed, result
        )
        if bound >= cutoff:
            return bound, steps
        for option, excess in enumerate(result.excess):
            node.allowed[option] &= not bound + excess >= cutoff
        length, agreement = _turn(ascent, node.share, manner, steps)
        gap = min(cutoff - best, max(_WIDEST_GAP * abs(best), _NARROWEST_GAP * cutoff))
        if steps == 1 or bound > best - _TOLERATED_LOSS * gap:
            _copy(trial, node.multipliers)
            here = bound
        if bound <= best:
            pace *= manner.slow_down
        elif agreement > 0:
            pace = min(pace * _SPEED_UP, _MOST_PACE)
        best = bound if bound > best else best
        if steps % _WINDOW == 1:
            if best - before < manner.least_gain * gap:
                break
            before = best
        if length < _STANDSTILL:
            break
        target = min(best + gap, cutoff)
        _move(ascent, node.multipliers, pace * (target + _OVERSHOOT * abs(target) - here) / length)
    return best, steps


@routine
def _copy(source: Multipliers, target: Multipliers) -> None:
    copy(source.dual, target.dual, len(source.dual))
    for node in range(len(source.potential)):
        copy(source.potential[node], target.potential[node], source.potential.shape[1])


@routine
def _turn(ascent: Ascent, share: Floats, manner: Manner, steps: int) -> tuple[float, float]:
    """Blend the new solution into the means, so that the direction gets as short as it may.

    Returns its squared length, and the product of the new subgradient with the old direction.
    """
    result, direction = ascent.evaluation, ascent.direction
    new, both, old = _products(ascent)
    weight = min((old - both) / (new - 2 * both + old + 1e-300), manner.most_weight)
    weight = max(weight, manner.least_weight, 1 / steps)
    for node in range(len(result.imbalance)):
        _blend(direction.potential[node], weight, result.imbalance[node])
    _blend(direction.dual, weight, result.shortfall)
    for option in range(len(share)):
        share[option] *= 1 - weight
    for option in result.chosen:
        share[option] += weight
    rest = 1 - weight
    return weight * weight * new + 2 * weight * rest * both + rest * rest * old, both


@routine
def _blend(mean: Floats, weight: float, new: Floats) -> None:
    for index in range(len(mean)):
        mean[index] += weight * (new[index] - mean[index])


@routine
def _products(ascent: Ascent) -> tuple[float, float, float]:
    """Return the subgradient's product with itself, that with the direction, and the latter's."""
    result, direction, products = ascent.evaluation, ascent.direction, ascent.products
    for row in range(3):
        fill(products[row], 0.0, products.shape[1])
    # Summing by commodity first lets the inner loop run in vector registers.
    news, boths, olds = products[0], products[1], products[2]
    for node in range(len(result.imbalance)):
        imbalance, mean = result.imbalance[node], direction.potential[node]
        for commodity in range(len(mean)):
            news[commodity] += imbalance[commodity] * imbalance[commodity]
            boths[commodity] += imbalance[commodity] * mean[commodity]
            olds[commodity] += mean[commodity] * mean[commodity]
    new = both = old = 0.0
    for commodity, value in enumerate(ascent.relaxation.value):
        new, both = new + value * news[commodity], both + value * boths[commodity]
        old += value * olds[commodity]
    for cut, weight in enumerate(ascent.cuts.weight):
        shortfall, usual = result.shortfall[cut], direction.dual[cut]
        if ascent.trial.dual[cut] > 0 or usual > 0:
            new, both = new + weight * shortfall * shortfall, both + weight * shortfall * usual
            old += weight * usual * usual
    return new, both, old


@routine
def _move(ascent: Ascent, start: Multipliers, step: float) -> None:
    trial, direction = ascent.trial, ascent.direction
    for node in range(len(trial.potential)):
        moved, origin, way = trial.potential[node], start.potential[node], direction.potential[node]
        for commodity in range(len(moved)):
            moved[commodity] = origin[commodity] + step * way[commodity]
    for cut, weight in enumerate(ascent.cuts.weight):
        trial.dual[cut] = max(start.dual[cut] + step * weight * direction.dual[cut], 0.0)
