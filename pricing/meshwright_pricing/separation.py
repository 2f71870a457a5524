"""Cuts for a point of the master, from capacity rows."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.capacity_rows import Layout, Rows
from meshwright_pricing.compiling import kernel, routine
from meshwright_pricing.cut_families import find_band, find_cover, find_rounding, list_divisors
from meshwright_pricing.knapsack import Knapsack, write_cut, write_rounded

PLAIN, BAND, GUB_COVER, ROUNDING = range(4)
MARGIN = 1e-9
"""Every need is eased by this share, so that rounding error never makes an exact fit too small."""


class Cuts(NamedTuple):
    """Inequalities coefficients . variables >= 1, with the row and the family of each."""

    coefficients: Floats
    efficacy: Floats
    row: Ints
    family: Ints


class _Scratch(NamedTuple):
    base: Ints
    best: Ints
    terms: Floats
    divisors: Floats
    cut: Floats


@kernel
def separate(rows: Rows, chosen: Ints, layout: Layout, point: Floats, families: Flags) -> Cuts:
    """Return the best cut from each chosen row; its efficacy is 0 where none is violated."""
    size, links = len(layout.capacity), len(layout.first)
    cuts = Cuts(np.zeros((len(chosen), size)), np.zeros(len(chosen)), chosen, chosen.copy())
    bases = np.zeros((2, links), np.int64)
    scratch = _Scratch(bases[0], bases[1], np.empty(size), np.empty(8), np.empty(size))
    gain, regained, divisors = np.empty(size), np.empty(size), np.empty(5)
    for index, row in enumerate(chosen):
        knapsack = _knapsack(rows, row, layout, point, gain)
        if knapsack.need <= 0:
            continue
        if not rows.survives[row]:
            _try_families(layout, knapsack, families, scratch, cuts, index)
            continue
        # Each of the k rows without one link is rounded alike; their sum counts each link k - 1
        # times, and is rounded again.
        size = len(knapsack.links)
        count = list_divisors(layout, knapsack, divisors[1:]) if families[ROUNDING] else 0
        divisors[0] = np.inf
        for divisor in divisors[: count + 1]:
            for link in knapsack.links:
                scratch.base[link] = -1
            need = write_rounded(layout, knapsack, scratch.base, divisor, regained)
            if need > 0:
                need *= size / (size - 1) * (1 - MARGIN)
                total = Knapsack(knapsack.links, regained, need, point)
                _try_families(layout, total, families, scratch, cuts, index)
    return cuts


@kernel
def _knapsack(rows: Rows, row: int, layout: Layout, point: Floats, gain: Floats) -> Knapsack:
    begin, end = rows.start[row], rows.start[row + 1]
    need = rows.need[row] * (1 - MARGIN)
    for entry in range(begin, end):
        need -= rows.weight[entry] * layout.installed[rows.link[entry]]
    for entry in range(begin, end):
        for variable in range(layout.first[rows.link[entry]], layout.end[rows.link[entry]]):
            gain[variable] = rows.weight[entry] * layout.capacity[variable]
            if not rows.survives[row]:
                gain[variable] = min(gain[variable], need)
    return Knapsack(rows.link[begin:end], gain, need, point)


@routine
def _try_families(
    layout: Layout, knapsack: Knapsack, families: Flags, scratch: _Scratch, cuts: Cuts, index: int
) -> None:
    base, best, terms, divisors, cut = scratch
    for family in range(len(families)):
        gain, need = terms, 0.0
        if family == PLAIN:
            gain, need = knapsack.gain, knapsack.need
        elif family == BAND:
            if find_band(layout, knapsack, base, best) > 1e-4 and families[BAND]:
                need = write_rounded(layout, knapsack, best, np.inf, terms)
        elif family == GUB_COVER and families[GUB_COVER]:
            need = find_cover(layout, knapsack, base, terms)
        elif family == ROUNDING and families[ROUNDING]:
            short, divisor = find_rounding(layout, knapsack, divisors, base, best)
            if short > 1e-4:
                need = write_rounded(layout, knapsack, best, divisor, terms)
        if need > 0:
            efficacy = write_cut(layout, Knapsack(knapsack.links, gain, need, knapsack.point), cut)
            if efficacy > cuts.efficacy[index] * (1 + 1e-9):
                cuts.efficacy[index], cuts.family[index] = efficacy, family
                for variable, coefficient in enumerate(cut):
                    cuts.coefficients[index, variable] = coefficient


@kernel
def select_cuts(cuts: Cuts, order: Ints, most: int, parallel: float) -> Ints:
    """Take cuts in the given order, skipping those whose cosine with a taken one is `parallel`."""
    taken, norms, count = np.empty(most, np.int64), np.empty(most), 0
    support = np.empty(cuts.coefficients.shape[1], np.int64)
    for index in order:
        if count == most or cuts.efficacy[index] <= 0:
            break
        cut, size, norm, is_new = cuts.coefficients[index], 0, 0.0, True
        for variable, coefficient in enumerate(cut):
            if coefficient:
                support[size], size, norm = variable, size + 1, norm + coefficient**2
        for other in range(count):
            product = 0.0
            for variable in support[:size]:
                product += cut[variable] * cuts.coefficients[taken[other], variable]
            if product**2 > parallel**2 * norm * norms[other]:
                is_new = False
                break
        taken[count], norms[count] = index, norm
        count += is_new
    return taken[:count]
