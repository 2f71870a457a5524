"""Vertices of a small LP, in a dense form that is cheap to copy.

A vertex is where as many constraints are tight as there are variables; each has a place. `ray`
says how the variables move as each of them gets slack, so any row can be brought in at once.
Constraints are numbered: lower bounds, upper bounds, rules, cuts.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.basis import add_scaled, copy, fill
from meshwright_pricing.compiling import routine

POINT, LOWER, UPPER, DUAL, IS_BASIC = range(5)
"""Rows of `Vertices.values`. DUAL is by place, the others by variable."""
ROW, RATE, SLACK, REDUCED = range(4)
"""Rows of `Vertices.work`."""
STRIDE = 16
"""Loops over a multiple of this run wholly in vector registers."""


class Rules(NamedTuple):
    """Minimise price . x over whole numbers, subject to sparse rows: coefficients . x >= need.

    Variable j is in the run from first[j] to end[j]. A run of several is a choice: they sum to 1.
    Their upper bound is 0, or one that never binds.
    """

    price: Floats
    first: Ints
    end: Ints
    start: Ints
    variable: Ints
    coefficient: Floats
    need: Floats


class Vertices(NamedTuple):
    """Many vertices, each with bounds and cuts of its own; the first index picks one."""

    values: Floats
    ray: Floats  # [vertex, variable, place]; kept for basic variables only
    tight: Ints  # [vertex, place]: the constraint
    live: Ints  # [vertex]: how many places are in use; equations and fixed variables need none
    cut: Floats  # [vertex, variable, cut]; one more "variable" holds the needs
    work: Floats


def new_vertices(count: int, variables: int, cuts: int) -> Vertices:
    """Allocate so many vertices. Pages that are never used cost no memory."""
    places, cuts = (-(-size // STRIDE) * STRIDE for size in (variables + 1, cuts))
    return Vertices(
        np.zeros((count, 5, places)),
        np.zeros((count, variables, places)),
        np.zeros((count, places), np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, variables + 1, cuts)),
        np.zeros((4, max(places, cuts))),
    )


@routine
def copy_vertex(vertices: Vertices, source: int, target: int) -> None:
    """Overwrite one vertex with another."""
    values, ray, tight, live, cut, _ = vertices
    for row in range(values.shape[1]):
        copy(values[source, row], values[target, row], values.shape[2])
    for variable in range(cut.shape[1]):
        copy(cut[source, variable], cut[target, variable], cut.shape[2])
        if values[source, IS_BASIC, variable]:
            copy(ray[source, variable], ray[target, variable], live[source])
    copy(tight[source], tight[target], live[source])
    live[target] = live[source]


@routine
def restart(rules: Rules, vertices: Vertices, at: int) -> None:
    """Move to the cheapest corner of the bounds, which also sheds all rounding error."""
    values, price, live, cheapest = vertices.values[at], rules.price, 0, -1
    for variable, first in enumerate(rules.first):
        if variable == first:
            cheapest = first if rules.end[first] > first + 1 else -1
            for other in range(first + 1, rules.end[first]):
                is_better = price[other] < price[cheapest] or not values[UPPER, cheapest]
                cheapest = other if is_better and values[UPPER, other] else cheapest
            fill(vertices.ray[at, max(cheapest, first)], 0.0, vertices.ray.shape[2])
        values[IS_BASIC, variable] = values[POINT, variable] = variable == cheapest
        if variable == cheapest:
            continue
        is_upper = cheapest < 0 and price[variable] < 0
        values[POINT, variable] = values[UPPER if is_upper else LOWER, variable]
        if values[LOWER, variable] < values[UPPER, variable]:
            vertices.tight[at, live] = variable + is_upper * len(price)
            values[DUAL, live] = abs(price[variable] - (price[cheapest] if cheapest >= 0 else 0))
            if cheapest >= 0:
                vertices.ray[at, cheapest, live] = -1.0
            live += 1
    vertices.live[at] = live


@routine
def write_row(rules: Rules, vertices: Vertices, at: int, constraint: int) -> float:
    """Write a constraint's coefficients to the work's ROW; return its need, or 0 for a bound."""
    row, size = vertices.work[ROW], len(rules.price)
    rule = constraint - 2 * size
    if rule >= len(rules.need):
        for variable in range(size):
            row[variable] = vertices.cut[at, variable, rule - len(rules.need)]
        return float(vertices.cut[at, size, rule - len(rules.need)])
    fill(row, 0.0, size)
    if rule < 0:
        row[constraint % size] = 1.0 if constraint < size else -1.0
        return 0.0
    for entry in range(rules.start[rule], rules.start[rule + 1]):
        row[rules.variable[entry]] = rules.coefficient[entry]
    return float(rules.need[rule])


@routine
def write_cut_slack(vertices: Vertices, at: int) -> None:
    """Write each cut's slack at the point to the work's SLACK."""
    cut, slack, point = vertices.cut[at], vertices.work[SLACK], vertices.values[at, POINT]
    fill(slack, 0.0, cut.shape[1])
    add_scaled(slack, -1.0, cut[len(cut) - 1], cut.shape[1])
    for variable in range(len(cut) - 1):
        add_scaled(slack, point[variable], cut[variable], cut.shape[1])


@routine
def summed(rules: Rules, values: Floats, variable: int) -> float:
    """Return a variable's value; in a choice, together with those after it."""
    total = 0.0
    for other in range(variable, rules.end[variable]):
        total += values[POINT, other]
    return total


@routine
def restrict(rules: Rules, values: Floats, variable: int, split: float, is_up: bool) -> None:
    """Keep the points where a variable's `summed` value is above `split`, or else the others."""
    first, end = rules.first[variable], rules.end[variable]
    if end == first + 1:
        split = split if split > values[LOWER, variable] else values[LOWER, variable]
        split = min(split, values[UPPER, variable] - 1)
        values[LOWER if is_up else UPPER, variable] = split + is_up
        return
    for other in range(first if is_up else variable, variable if is_up else end):
        values[UPPER, other] = 0.0
