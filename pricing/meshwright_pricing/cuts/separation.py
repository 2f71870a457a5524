"""Cuts for a point of the master, from capacity rows."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.cuts.capacity_rows import (
    SURVIVING,
    Layout,
    Rows,
    surviving_share,
)
from meshwright_pricing.cuts.families import find_band, find_cover, find_rounding, list_divisors
from meshwright_pricing.cuts.knapsack import Knapsack, write_cut, write_rounded
from meshwright_pricing.support.arrays import Flags, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.tolerances import NEED_MARGIN

PLAIN, BAND, GUB_COVER, ROUNDING = range(4)
FAMILY_NAMES = "plain", "band", "GUB cover", "rounding"


class Cuts(NamedTuple):
    """Inequalities coefficients . variables >= 1, with the family of each."""

    coefficients: FloatTable
    efficacy: Floats
    family: Ints


@kernel
def separate(rows: Rows, chosen: Ints, layout: Layout, values: Floats, families: Flags) -> Cuts:
    """Return the best cut from each chosen row; its efficacy is 0 where none is violated.

    The search looks only at the links that the point uses. The others join the cut that wins.
    """
    size, count = len(layout.capacity), len(layout.first)
    cuts = Cuts(np.zeros((len(chosen), size)), np.zeros(len(chosen)), chosen.copy())
    numbers, amounts = np.empty((4, count), np.int64), np.empty((4, size))
    used, base, trial, best = numbers[0], numbers[1], numbers[2], numbers[3]
    gain, combined, terms, cut = amounts[0], amounts[1], amounts[2], amounts[3]
    firsts, divisors, point = np.empty(5), np.empty(8), np.empty(size)
    for variable in range(size):
        point[variable] = values[variable] / layout.grain[variable]
    for index, row in enumerate(chosen):
        links, kind = rows.link[rows.start[row] : rows.start[row + 1]], rows.kind[row]
        need, count = _write_gains(rows, row, layout, point, gain, used, best)
        if need <= 0:
            continue
        part, firsts[0], count_firsts = (
            Knapsack(used[:count], gain, need, point, rows.cap[row]),
            np.inf,
            1,
        )
        if kind == SURVIVING and families[ROUNDING]:
            count_firsts += list_divisors(layout, part, firsts[1:])
        most, winner, winning_first, winning_divisor = 0.0, -1, 0.0, 0.0
        for first in firsts[:count_firsts]:
            knapsack = part
            if kind == SURVIVING:
                total = _combine(layout, part, len(links), first, base, combined)
                knapsack = Knapsack(part.links, combined, total, point, np.inf)
            if not knapsack.need:
                continue
            for family in range(len(families)):
                short, divisor = 1.0, np.inf
                if family == BAND:
                    short = find_band(layout, knapsack, base, trial)
                elif family == GUB_COVER:
                    short = 1.0 if count == len(links) else 0.0
                    for link in part.links:
                        trial[link] = base[link]
                elif family == ROUNDING and families[ROUNDING]:
                    short, divisor = find_rounding(layout, knapsack, divisors, base, trial)
                if short < 1e-4 or not families[family]:
                    continue
                efficacy = _write(layout, knapsack, family, trial, divisor, terms, cut)
                if efficacy > most * (1 + 1e-9):
                    most, winner, winning_first, winning_divisor = efficacy, family, first, divisor
                    for link in part.links:
                        best[link] = trial[link]
        if winner < 0:
            continue
        whole = Knapsack(links, gain, need, point, rows.cap[row])
        if kind == SURVIVING:
            total = _combine(layout, whole, len(links), winning_first, base, combined)
            whole = Knapsack(links, combined, total, point, np.inf)
        cut_of_row, cuts.family[index] = cuts.coefficients[index], winner
        cuts.efficacy[index] = _write(
            layout, whole, winner, best, winning_divisor, terms, cut_of_row
        )
    return cuts


@routine
def _write_gains(
    rows: Rows, row: int, layout: Layout, point: Floats, gain: Floats, used: Ints, base: Ints
) -> tuple[float, int]:
    """Return what installed capacity leaves of the need, and how many links the point uses."""
    need, count = rows.need[row] * (1 - NEED_MARGIN), 0
    for entry in range(rows.start[row], rows.start[row + 1]):
        need -= min(rows.weight[entry] * layout.installed[rows.link[entry]], _cap(rows, row))
    for entry in range(rows.start[row], rows.start[row + 1]):
        link, is_used, cap = rows.link[entry], False, np.inf
        if rows.kind[row] != SURVIVING:
            cap = min(need, max(rows.cap[row] - rows.weight[entry] * layout.installed[link], 0.0))
        for variable in range(layout.first[link], layout.end[link]):
            piece = layout.capacity[variable] * layout.grain[variable]
            gain[variable] = min(rows.weight[entry] * piece, cap)
            is_used |= point[variable] > 0
        used[count], base[link] = link, -1
        count += is_used
    return need, count


@routine
def _cap(rows: Rows, row: int) -> float:
    return float(rows.cap[row]) if rows.kind[row] != SURVIVING else np.inf


@routine
def _combine(
    layout: Layout, one: Knapsack, size: int, divisor: float, base: Ints, gain: Floats
) -> float:
    """Round alike all the cuts that a row stands for, and write what follows from them together."""
    for link in one.links:
        base[link] = -1
    need = write_rounded(layout, one, base, divisor, gain)
    for link in one.links:
        for variable in range(layout.first[link], layout.end[link]):
            gain[variable] = surviving_share(gain[variable], need, size)
    return 1 - NEED_MARGIN if need > 0 else 0.0


@routine
def _write(
    layout: Layout,
    row: Knapsack,
    family: int,
    base: Ints,
    divisor: float,
    terms: Floats,
    cut: Floats,
) -> float:
    if family == PLAIN:
        return write_cut(layout, row, cut)
    if family == GUB_COVER:
        need = find_cover(layout, row, base, terms)
    else:
        need = write_rounded(layout, row, base, divisor, terms)
    return (
        write_cut(layout, Knapsack(row.links, terms, need, row.point, np.inf), cut)
        if need > 0
        else 0.0
    )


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
