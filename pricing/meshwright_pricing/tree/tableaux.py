"""The tableaux of a small LP, one for each open node, in a dense form that is cheap to copy.

A vertex is where as many constraints are tight as there are variables; each has a place. `ray`
says how the variables move as each of them gets slack, so any row can be brought in at once.
Constraints are numbered: lower bounds, upper bounds, rows, cuts.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.support.arrays import FloatCube, Floats, FloatTable, Ints, IntTable
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.vectors import add_scaled, copy, fill

POINT, LOWER, UPPER, DUAL, IS_BASIC = range(5)
"""Rows of `Tableaux.values`. DUAL is by place, the others by variable."""
ROW, RATE, SLACK, REDUCED = range(4)
"""Rows of `Tableaux.work`."""
STRIDE = 16
"""Loops over a multiple of this run wholly in vector registers."""


@by_reference
class LinearProgram(NamedTuple):
    """Minimise cost . x over whole numbers, subject to sparse rows: coefficients . x >= need.

    Variable j is in the run from first[j] to end[j]. A run of several is a choice: they sum to 1.
    Their upper bound is 0, or one that never binds.
    """

    cost: Floats
    first: Ints
    end: Ints
    start: Ints
    variable: Ints
    coefficient: Floats
    need: Floats


@by_reference
class Tableaux(NamedTuple):
    """Many tableaux, each with bounds and cuts of its own; the first index picks one."""

    values: FloatCube
    ray: FloatCube  # [vertex, variable, place]; kept for basic variables only
    tight: IntTable  # [vertex, place]: the constraint
    live: Ints  # [vertex]: how many places are in use; equations and fixed variables need none
    cut: FloatCube  # [vertex, variable, cut]; one more "variable" holds the needs
    work: FloatTable


def new_tableaux(count: int, variables: int, cuts: int) -> Tableaux:
    """Allocate so many tableaux. Pages that are never used cost no memory."""
    places, cuts = (-(-size // STRIDE) * STRIDE for size in (variables + 1, cuts))
    return Tableaux(
        np.zeros((count, 5, places)),
        np.zeros((count, variables, places)),
        np.zeros((count, places), np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, variables + 1, cuts)),
        np.zeros((4, max(places, cuts))),
    )


@routine
def copy_tableau(tableaux: Tableaux, source: int, target: int) -> None:
    """Overwrite one vertex with another."""
    values, ray, cut = tableaux.values, tableaux.ray, tableaux.cut
    tight, live = tableaux.tight, tableaux.live
    for row in range(values.shape[1]):
        copy(values[source, row], values[target, row], values.shape[2])
    for variable in range(cut.shape[1]):
        copy(cut[source, variable], cut[target, variable], cut.shape[2])
        if values[source, IS_BASIC, variable]:
            copy(ray[source, variable], ray[target, variable], live[source])
    copy(tight[source], tight[target], live[source])
    live[target] = live[source]


@routine
def restart(lp: LinearProgram, tableaux: Tableaux, at: int) -> None:
    """Move to the cheapest corner of the bounds, which also sheds all rounding error."""
    values, cost, live, cheapest = tableaux.values[at], lp.cost, 0, -1
    for variable, first in enumerate(lp.first):
        if variable == first:
            cheapest = first if lp.end[first] > first + 1 else -1
            for other in range(first + 1, lp.end[first]):
                is_better = cost[other] < cost[cheapest] or not values[UPPER, cheapest]
                cheapest = other if is_better and values[UPPER, other] else cheapest
            fill(tableaux.ray[at, max(cheapest, first)], 0.0, tableaux.ray.shape[2])
        values[IS_BASIC, variable] = values[POINT, variable] = variable == cheapest
        if variable == cheapest:
            continue
        is_upper = cheapest < 0 and cost[variable] < 0
        values[POINT, variable] = values[UPPER if is_upper else LOWER, variable]
        if values[LOWER, variable] < values[UPPER, variable]:
            tableaux.tight[at, live] = variable + is_upper * len(cost)
            values[DUAL, live] = abs(cost[variable] - (cost[cheapest] if cheapest >= 0 else 0))
            if cheapest >= 0:
                tableaux.ray[at, cheapest, live] = -1.0
            live += 1
    tableaux.live[at] = live


@routine
def write_row(lp: LinearProgram, tableaux: Tableaux, at: int, constraint: int) -> float:
    """Write a constraint's coefficients to the work's ROW; return its need, or 0 for a bound."""
    row, size = tableaux.work[ROW], len(lp.cost)
    row_number = constraint - 2 * size
    if row_number >= len(lp.need):
        for variable in range(size):
            row[variable] = tableaux.cut[at, variable, row_number - len(lp.need)]
        return float(tableaux.cut[at, size, row_number - len(lp.need)])
    fill(row, 0.0, size)
    if row_number < 0:
        row[constraint % size] = 1.0 if constraint < size else -1.0
        return 0.0
    for entry in range(lp.start[row_number], lp.start[row_number + 1]):
        row[lp.variable[entry]] = lp.coefficient[entry]
    return float(lp.need[row_number])


@routine
def write_cut_slack(tableaux: Tableaux, at: int) -> None:
    """Write each cut's slack at the point to the work's SLACK."""
    cut, slack, point = tableaux.cut[at], tableaux.work[SLACK], tableaux.values[at, POINT]
    fill(slack, 0.0, cut.shape[1])
    add_scaled(slack, -1.0, cut[len(cut) - 1], cut.shape[1])
    for variable in range(len(cut) - 1):
        add_scaled(slack, point[variable], cut[variable], cut.shape[1])


@routine
def summed(lp: LinearProgram, values: Floats, variable: int) -> float:
    """Return a variable's value; in a choice, together with those after it."""
    total = 0.0
    for other in range(variable, lp.end[variable]):
        total += values[POINT, other]
    return total


@routine
def restrict(lp: LinearProgram, values: Floats, variable: int, split: float, is_up: bool) -> None:
    """Keep the points where a variable's `summed` value is above `split`, or else the others."""
    first, end = lp.first[variable], lp.end[variable]
    if end == first + 1:
        split = split if split > values[LOWER, variable] else values[LOWER, variable]
        split = min(split, values[UPPER, variable] - 1)
        values[LOWER if is_up else UPPER, variable] = split + is_up
        return
    for other in range(first if is_up else variable, variable if is_up else end):
        values[UPPER, other] = 0.0
