"""The search for a violated band, GUB cover or rounding inequality on one knapsack."""

import numpy as np

from meshwright_pricing.cuts.capacity_rows import Layout
from meshwright_pricing.cuts.knapsack import Knapsack, gain_at, violation
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.tolerances import SMALLEST_REMAINDER

_WHOLE = 1 - 1e-6
_HOPELESS = -0.5
"""A rounding with this much slack is not worth moving its bases for."""


@routine
def set_bases(layout: Layout, knapsack: Knapsack, at_least: float, base: Ints) -> None:
    """Base each link on its highest level that the point takes to at least this extent."""
    for link in knapsack.links:
        level = layout.first[link]
        while level < layout.first_module[link] and knapsack.point[level] >= at_least:
            level += 1
        base[link] = level - 1


@routine
def find_band(layout: Layout, knapsack: Knapsack, base: Ints, best: Ints) -> float:
    """Choose levels that together fall short, so that some link must rise above its own.

    Writes them to `best` and returns the violation. `base` ends as the highest band tried.
    """
    set_bases(layout, knapsack, _WHOLE, base)
    point, most = knapsack.point, -np.inf
    while True:
        short, left = violation(layout, knapsack, base, np.inf), knapsack.need
        for link in knapsack.links:
            left -= gain_at(layout, knapsack, link, base[link])
            best[link] = base[link] if short > most else best[link]
        most, chosen, chosen_level, best_rate = max(most, short), -1, -1, 0.0
        for link in knapsack.links:
            end = layout.first_module[link]
            for level in range(base[link] + 1, end):
                added = knapsack.gain[level] - gain_at(layout, knapsack, link, base[link])
                if point[level] <= 0 or added >= left - 2 * SMALLEST_REMAINDER * knapsack.need:
                    break
                saved = point[base[link] + 1] - (point[level + 1] if level + 1 < end else 0.0)
                if saved > best_rate * added:
                    chosen, chosen_level, best_rate = link, level, saved / (added + 1e-300)
        if chosen < 0:
            return most
        base[chosen] = chosen_level


@routine
def find_cover(layout: Layout, knapsack: Knapsack, base: Ints, terms: Floats) -> float:
    """Turn a band into an extended GUB cover, written as gains; return its need, or 0 for none.

    The cover is the links that cannot all stay at their base even with the others at the top.
    Another link, at a level as far below its top as any in the cover, can stand in for one of them.
    """
    left, need, deepest = knapsack.need * (1 - SMALLEST_REMAINDER), 1.0, 0.0
    for link in knapsack.links:
        left -= gain_at(layout, knapsack, link, base[link])
        if layout.first_module[link] < layout.end[link]:
            return 0.0
    for link in knapsack.links:
        top = layout.end[link] - 1
        depth = gain_at(layout, knapsack, link, top) - gain_at(layout, knapsack, link, base[link])
        if depth < left:
            base[link], left = top, left - depth
        else:
            deepest = max(deepest, depth)
    if left <= 0 or deepest == 0:
        return 0.0
    for link in knapsack.links:
        top = layout.end[link] - 1
        highest, last_short = gain_at(layout, knapsack, link, top), base[link]
        if base[link] == top and highest >= deepest:
            need += 1
            while highest - gain_at(layout, knapsack, link, last_short) < deepest:
                last_short -= 1
        for level in range(layout.first[link], top + 1):
            terms[level] = level > last_short
    return need


@routine
def find_rounding(
    layout: Layout, knapsack: Knapsack, divisors: Floats, base: Ints, best: Ints
) -> tuple[float, float]:
    """Choose bases, written to `best`, and a divisor; return the violation and the divisor."""
    most, best_divisor, point = -np.inf, 0.0, knapsack.point
    count = list_divisors(layout, knapsack, divisors)
    for at_least in (2.0, _WHOLE, 0.5, 1e-6):
        set_bases(layout, knapsack, at_least, base)
        is_new = at_least == 2.0
        for link in knapsack.links:
            is_new |= base[link] != best[link]
        if not is_new:
            continue
        for divisor in divisors[:count]:
            short = violation(layout, knapsack, base, divisor)
            if short > most:
                most, best_divisor = short, divisor
                for link in knapsack.links:
                    best[link] = base[link]
    if most <= _HOPELESS:
        return most, best_divisor
    for link in knapsack.links:
        kept = best[link]
        for level in range(layout.first[link] - 1, layout.first_module[link]):
            share = point[level] if level >= layout.first[link] else 1.0
            onward = point[level + 1] if level + 1 < layout.first_module[link] else 0.0
            if level != kept and share > onward + 1e-6:
                best[link] = level
                short = violation(layout, knapsack, best, best_divisor)
                if short > most + 1e-9:
                    most, kept = short, level
        best[link] = kept
    return most, best_divisor


@routine
def list_divisors(layout: Layout, knapsack: Knapsack, divisors: Floats) -> int:
    """List the distinct steps between the levels that the point mixes, and its modules."""
    count, point = 0, knapsack.point
    for link in knapsack.links:
        below, above = 0.0, 1.0
        for variable in range(layout.first[link], layout.end[link]):
            share, step = point[variable], knapsack.gain[variable]
            if variable < layout.first_module[link]:
                onward = point[variable + 1] if variable + 1 < layout.first_module[link] else 0.0
                if share <= onward + 1e-6:
                    continue
                step, below = step - below if above < 1 else step, step
                above = onward
                if share > _WHOLE:
                    continue
            if share > 1e-6 and step > 1e-5 * knapsack.need and count < len(divisors):
                is_new = True
                for known in divisors[:count]:
                    is_new &= abs(known - step) > 1e-9 * step
                divisors[count] = step
                count += is_new
    return count
