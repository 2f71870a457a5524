"""The dual simplex method on dense tableaux. Nothing here is exact: see `dual_bounds`."""

import numpy as np

from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.vectors import add_scaled, fill
from meshwright_pricing.tree.tableaux import (
    DUAL,
    IS_BASIC,
    LOWER,
    POINT,
    RATE,
    ROW,
    SLACK,
    STRIDE,
    UPPER,
    LinearProgram,
    Tableaux,
    write_cut_slack,
    write_row,
)

_FEASIBILITY, _SMALLEST_PIVOT, _DUAL_SLACK = 1e-8, 1e-7, 1e-9


@routine
def solve(lp: LinearProgram, tableaux: Tableaux, at: int, cutoff: float) -> tuple[float, int]:
    """Pivot until no constraint is violated, or the cost passes `cutoff`, or it takes too long.

    Returns the cost and the number of pivots. If there seems to be no solution, the cost is
    infinite, the constraint to blame is in the place after the live ones, and the duals show it.
    """
    _follow_bounds(tableaux, at)
    size, point, cost = len(lp.cost), tableaux.values[at, POINT], 0.0
    for variable in range(size):
        cost += lp.cost[variable] * point[variable]
    for pivots in range(10 * size + 100):
        if cost > cutoff:
            return cost, pivots
        constraint, violation = _most_violated(lp, tableaux, at)
        if constraint < 0:
            return cost, pivots
        write_row(lp, tableaux, at, constraint)
        cost += violation * _pivot(
            tableaux, at, constraint, violation, (2 * cutoff - cost) / violation
        )
    return cost, 10 * size + 100


@routine
def _follow_bounds(tableaux: Tableaux, at: int) -> None:
    """Move along with tight bounds that have changed, and free the places of fixed variables."""
    values, ray, tight = tableaux.values[at], tableaux.ray[at], tableaux.tight[at]
    size = len(ray)
    for place in range(tableaux.live[at] - 1, -1, -1):
        if tight[place] >= 2 * size:
            continue
        variable, is_lower = tight[place] % size, tight[place] < size
        step = values[LOWER if is_lower else UPPER, variable] - values[POINT, variable]
        is_fixed, last = values[LOWER, variable] == values[UPPER, variable], tableaux.live[at] - 1
        values[POINT, variable] += step
        for other in range(size if step or is_fixed else 0):
            if values[IS_BASIC, other]:
                values[POINT, other] += (step if is_lower else -step) * ray[other, place]
                ray[other, place] = ray[other, last if is_fixed else place]
        if is_fixed:
            tight[place], values[DUAL, place] = tight[last], values[DUAL, last]
            tableaux.live[at] = last


@routine
def _most_violated(lp: LinearProgram, tableaux: Tableaux, at: int) -> tuple[int, float]:
    values, slack = tableaux.values[at], tableaux.work[SLACK]
    point, lower, upper = values[POINT], values[LOWER], values[UPPER]
    size, chosen, most = len(lp.cost), -1, _FEASIBILITY
    for variable in range(size):
        short = max(lower[variable] - point[variable], point[variable] - upper[variable])
        if short > most:
            chosen, most = variable + size * (point[variable] > upper[variable]), short
    for row, short in enumerate(lp.need):
        for entry in range(lp.start[row], lp.start[row + 1]):
            short -= lp.coefficient[entry] * point[lp.variable[entry]]
        if short > most:
            chosen, most = 2 * size + row, short
    write_cut_slack(tableaux, at)
    for cut in range(tableaux.cut.shape[2]):
        if -slack[cut] > most:
            chosen, most = 2 * size + len(lp.need) + cut, -slack[cut]
    return chosen, most


@routine
def _pivot(tableaux: Tableaux, at: int, constraint: int, violation: float, ample: float) -> float:
    """Make the constraint in the work's ROW tight, and return its dual.

    If no ray leads towards it, it gets an `ample` dual, and infinity is returned.
    """
    values, ray, tight, live = (
        tableaux.values[at],
        tableaux.ray[at],
        tableaux.tight[at],
        tableaux.live[at],
    )
    point, dual, is_basic = values[POINT], values[DUAL], values[IS_BASIC]
    row, rate, size = tableaux.work[ROW], tableaux.work[RATE], len(ray)
    width = (live + STRIDE - 1) // STRIDE * STRIDE
    for place in range(live):
        bound = tight[place]
        rate[place] = (
            row[bound] if bound < size else -row[bound - size] if bound < 2 * size else 0.0
        )
    for variable in range(size):
        add_scaled(rate, row[variable] * is_basic[variable], ray[variable], width)
    fill(rate[live:], 0.0, width - live)
    # Harris's ratio test: among nearly equal ratios, the largest pivot.
    limit, chosen, pivot = np.inf, live, _SMALLEST_PIVOT
    for place in range(live):
        if rate[place] > _SMALLEST_PIVOT and dual[place] + _DUAL_SLACK < limit * rate[place]:
            limit = (dual[place] + _DUAL_SLACK) / rate[place]
    for place in range(live):
        if rate[place] > pivot and dual[place] <= limit * rate[place]:
            chosen, pivot = place, rate[place]
    step, freed = dual[chosen] / pivot if chosen < live else ample, tight[chosen]
    for place in range(live):
        dual[place] = max(dual[place] - step * rate[place], 0.0)
    tight[chosen], dual[chosen] = constraint, step
    if chosen == live:
        return np.inf
    if freed < 2 * size:
        fill(ray[freed % size], 0.0, width)
        ray[freed % size, chosen], is_basic[freed % size] = 1.0 if freed < size else -1.0, 1.0
    for variable in range(size):
        if is_basic[variable] and abs(ray[variable, chosen]) > 1e-14:
            move = ray[variable, chosen] / pivot
            point[variable] += violation * move
            add_scaled(ray[variable], -move, rate, width)
            ray[variable, chosen] = move
    if constraint < 2 * size:
        variable = constraint % size
        point[variable], is_basic[variable] = (
            values[LOWER if constraint < size else UPPER, variable],
            0.0,
        )
    return float(step)
