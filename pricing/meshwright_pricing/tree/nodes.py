"""The work at one node of the compiled tree: solve, bound, tighten, cut, and again."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.cuts.capacity_rows import Layout, Rows, mixtures, row_coverage
from meshwright_pricing.cuts.separation import Cuts, separate
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.compiling import routine, subkernel
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.work import rounding_work, tableau_work
from meshwright_pricing.tree.dual_bounds import proven_bound, tighten
from meshwright_pricing.tree.pivoting import solve
from meshwright_pricing.tree.tableaux import (
    SLACK,
    LinearProgram,
    Tableaux,
    restart,
    summed,
    write_cut_slack,
)

_CUT_LENGTH = 2.0
"""Beside the rows' length of 1, so that the simplex method turns to cuts first."""


@by_reference
class CutSource(NamedTuple):
    """Each round cuts from the `tightest` of the pool's rows that are `near`."""

    rows: Rows
    near: Ints
    tightest: int
    layout: Layout
    families: Flags
    column: Ints  # [link variable of the master]: the variable whose `summed` value it is
    stop: Flags


@subkernel
def bound_node(
    lp: LinearProgram,
    tableaux: Tableaux,
    at: int,
    source: CutSource,
    cutoff: float,
    least_gain: float,
) -> tuple[float, int]:
    """Return a proven bound on what is cheaper than `cutoff` at a vertex, and the work done.

    Cutting ends when a round closes less than `least_gain` of what is left to the cutoff.
    """
    bound, work, width = -np.inf, 0, tableaux.cut.shape[2]
    point, tightest = np.empty(len(source.column)), np.empty(source.tightest, np.int64)
    while True:
        found, pivots = _solve_and_prove(lp, tableaux, at, cutoff)
        work += tableau_work(pivots, len(lp.cost), width)
        gain = found - bound
        bound = found if gain > 0 else bound
        if not -np.inf < found < cutoff:
            return bound, work
        tighten(lp, tableaux, at, cutoff - found)
        if gain < least_gain * (cutoff - bound) or source.stop[0]:
            return bound, work
        for variable, column in enumerate(source.column):
            value = summed(lp, tableaux.values[at], column)
            point[variable] = value if value > 1e-9 else 0.0
        coverage = row_coverage(source.rows, source.near, mixtures(source.layout, point))
        count = _lowest(coverage, source.near, tightest)
        cuts = separate(source.rows, tightest[:count], source.layout, point, source.families)
        work += rounding_work(count, len(coverage))
        if not _add_cuts(lp, tableaux, at, source.column, cuts):
            return bound, work


@routine
def _solve_and_prove(
    lp: LinearProgram, tableaux: Tableaux, at: int, cutoff: float
) -> tuple[float, int]:
    """Return the bound and the pivots. If the duals do not bear the cost out, start afresh once."""
    bound, pivots = 0.0, 0
    for attempt in range(2):
        if attempt:
            restart(lp, tableaux, at)
        cost, more = solve(lp, tableaux, at, cutoff * (1 + 1e-7))
        bound = proven_bound(lp, tableaux, at, tableaux.live[at] + (cost == np.inf))
        pivots += more
        if bound >= cutoff or bound >= cost - 1e-6 * cutoff:
            break
    return bound, pivots


@routine
def _lowest(values: Floats, names: Ints, chosen: Ints) -> int:
    """Write the names of the lowest values, as many as there is room for. Spoils `values`."""
    count = 0
    for index, value in enumerate(values):
        if count == len(chosen) and value >= values[count - 1]:
            continue
        count = min(count + 1, len(chosen))
        place = count - 1
        while place and values[place - 1] > value:
            values[place], chosen[place] = values[place - 1], chosen[place - 1]
            place -= 1
        values[place], chosen[place] = value, names[index]
    return count


@routine
def _add_cuts(lp: LinearProgram, tableaux: Tableaux, at: int, columns: Ints, cuts: Cuts) -> bool:
    """Put the violated cuts in the stead of the slackest ones; return whether there were any."""
    table, slack, is_added = tableaux.cut[at], tableaux.work[SLACK], False
    size, first_cut = len(lp.cost), 2 * len(lp.cost) + len(lp.need)
    write_cut_slack(tableaux, at)
    for cut in range(table.shape[1]):
        slack[cut] = slack[cut] if table[size, cut] else np.inf
    for constraint in tableaux.tight[at, : tableaux.live[at]]:
        if constraint >= first_cut:
            slack[constraint - first_cut] = -np.inf
    for index, coefficients in enumerate(cuts.coefficients):
        cut, norm = 0, 0.0
        if cuts.efficacy[index] <= 0:
            continue
        for other in range(table.shape[1]):
            cut = other if slack[other] > slack[cut] else cut
        if slack[cut] == -np.inf:
            continue
        for coefficient in coefficients:
            norm += coefficient**2
        scale = _CUT_LENGTH / np.sqrt(norm) if norm else 1.0
        for variable, column in enumerate(columns):
            below = table[column - 1, cut] if column > lp.first[column] else 0.0
            table[column, cut] = below + coefficients[variable] * scale
        table[size, cut], slack[cut], is_added = scale, -np.inf, True
    return is_added
