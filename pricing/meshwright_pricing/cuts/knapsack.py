"""A capacity row as a knapsack, and the mixed-integer rounding of it.

With F the rounding function for a divisor, each link counted from a base level, and b what the
bases leave of the need:   sum of F(gain over the base) + sum of F(module) * count  >=  F(b).
F is subadditive, never falls, and is 0 at 0, which is all that validity takes.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.cuts.capacity_rows import Layout
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.tolerances import SMALLEST_REMAINDER, TIE
from meshwright_pricing.support.vectors import fill


class Knapsack(NamedTuple):
    """What each level, or one of each module, gives towards `need`; and the point to cut off."""

    links: Ints
    gain: Floats  # [variable]
    need: float
    point: Floats  # in grains
    cap: float  # the most that one link gives


@routine
def rounded(amount: float, divisor: float, remainder: float) -> float:
    """Return F(amount). An infinite divisor gives the band inequality's function."""
    if divisor == np.inf:
        return min(max(amount, 0.0) / remainder, 1.0)
    whole = np.floor(amount / divisor)
    return float(whole + min(max(amount - whole * divisor, 0.0) / remainder, 1.0))


@routine
def gain_at(layout: Layout, knapsack: Knapsack, link: int, level: int) -> float:
    """Return the gain of a level, which is -1 or any lower variable for no design."""
    return float(knapsack.gain[level]) if level >= layout.first[link] else 0.0


@routine
def _remainder(
    layout: Layout, knapsack: Knapsack, base: Ints, divisor: float
) -> tuple[float, float]:
    """Return the remainder, 0 if rounding is of no use, and F of what the bases leave."""
    left = knapsack.need
    for link in knapsack.links:
        left -= gain_at(layout, knapsack, link, base[link])
    whole = 0.0 if divisor == np.inf else np.floor(left / divisor)
    remainder = left - whole * divisor if whole else left
    return (remainder if remainder > SMALLEST_REMAINDER * knapsack.need else 0.0), whole + 1


@routine
def violation(layout: Layout, knapsack: Knapsack, base: Ints, divisor: float) -> float:
    """Return by how much the point falls short of the rounded row."""
    remainder, short = _remainder(layout, knapsack, base, divisor)
    if remainder == 0:
        return -np.inf
    point = knapsack.point
    for link in knapsack.links:
        origin, above, below = gain_at(layout, knapsack, link, base[link]), 1.0, 0.0
        for level in range(layout.first[link], layout.first_module[link] + 1):
            share = point[level] if level < layout.first_module[link] else 0.0
            if share < above and below != origin:
                short -= (above - share) * rounded(below - origin, divisor, remainder)
            if share <= 0:
                break
            above, below = share, knapsack.gain[level]
        for module in range(layout.first_module[link], layout.end[link]):
            if point[module] > 0:
                short -= point[module] * rounded(knapsack.gain[module], divisor, remainder)
    return short


@routine
def write_rounded(
    layout: Layout, knapsack: Knapsack, base: Ints, divisor: float, terms: Floats
) -> float:
    """Write the rounded row in the form of a knapsack's gains, and return its need or 0."""
    remainder, need = _remainder(layout, knapsack, base, divisor)
    if remainder == 0:
        return 0.0
    for link in knapsack.links:
        origin = gain_at(layout, knapsack, link, base[link])
        bottom = rounded(-origin, divisor, remainder)
        need -= bottom
        for level in range(layout.first[link], layout.first_module[link]):
            terms[level] = rounded(knapsack.gain[level] - origin, divisor, remainder) - bottom
        for module in range(layout.first_module[link], layout.end[link]):
            terms[module] = rounded(knapsack.gain[module], divisor, remainder)
    return need


@routine
def write_cut(layout: Layout, knapsack: Knapsack, cut: Floats) -> float:
    """Write its links' coefficients for a right side of 1, and return the cut's efficacy.

    Where that is less at the point, a link's set-up stands in for all that it could buy.
    """
    point, most = knapsack.point, min(knapsack.cap / knapsack.need, 1.0)
    for link in knapsack.links:
        below, activity, setup = 0.0, 0.0, layout.setup[link]
        for variable in range(layout.first[link], layout.end[link]):
            term = min(knapsack.gain[variable] / knapsack.need, 1.0) / layout.grain[variable]
            if variable < layout.first_module[link]:
                term, below = term - below, max(term, below)
                term = term if term > TIE else 0.0
            # However little one module counts, a billion of them may count for much.
            cut[variable] = term
            activity += term * point[variable] * layout.grain[variable]
        if setup >= 0:
            cut[setup] = 0.0
        if setup >= 0 and most * point[setup] < activity:
            fill(cut[layout.first[link] :], 0.0, layout.end[link] - layout.first[link])
            cut[setup] = most
    short, norm = 1.0, 0.0
    if layout.has_switches:
        short, norm = _put_in_switches(layout, knapsack, cut)
    for link in knapsack.links:
        for variable in range(layout.first[link], layout.end[link]):
            short -= cut[variable] * point[variable] * layout.grain[variable]
            norm += cut[variable] * cut[variable]
        if layout.setup[link] >= 0:
            short -= cut[layout.setup[link]] * point[layout.setup[link]]
            norm += cut[layout.setup[link]] * cut[layout.setup[link]]
    return float(short / np.sqrt(norm if norm else 1.0)) if short > layout.least_violation else 0.0


@routine
def _put_in_switches(layout: Layout, knapsack: Knapsack, cut: Floats) -> tuple[float, float]:
    """Let a switch stand in for all modules that need it, where that is less at the point.

    Returns what the switches leave of the right side, and how many there are.
    """
    point, short, count = knapsack.point, 1.0, 0.0
    for link in knapsack.links:
        for module in range(layout.first_module[link], layout.end[link]):
            for switch in layout.switch[module]:
                if switch >= 0:
                    cut[switch] = 0.0
    while True:
        _add_up_switches(layout, knapsack, cut)
        chosen, most = -1, 1e-6
        for link in knapsack.links:
            for module in range(layout.first_module[link], layout.end[link]):
                for switch in layout.switch[module]:
                    if switch >= 0 and cut[switch] < 0 and -cut[switch] - point[switch] > most:
                        chosen, most = switch, -cut[switch] - point[switch]
        for link in knapsack.links:
            for module in range(layout.first_module[link], layout.end[link]):
                for switch in layout.switch[module]:
                    if switch >= 0:
                        cut[switch] = max(cut[switch], 0.0)
                    if switch == chosen >= 0:
                        cut[module] = 0.0
        if chosen < 0:
            return short, count
        cut[chosen], short, count = 1.0, short - point[chosen], count + 1


@routine
def _add_up_switches(layout: Layout, knapsack: Knapsack, cut: Floats) -> None:
    """Write, as a negative number in each unused switch's place, what its modules give."""
    for link in knapsack.links:
        for module in range(layout.first_module[link], layout.end[link]):
            for switch in layout.switch[module]:
                if switch >= 0 and cut[switch] <= 0:
                    cut[switch] -= cut[module] * knapsack.point[module]
