"""Lower bounds that hold however inaccurate the simplex method was.

For any duals u >= 0, cost . x is at least u . need plus the least of (cost - u . rows) . x within
the bounds and choices. That is computed here from the rows themselves.
"""

import numpy as np

from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.vectors import add_scaled, fill
from meshwright_pricing.tree.tableaux import (
    DUAL,
    LOWER,
    REDUCED,
    ROW,
    UPPER,
    LinearProgram,
    Tableaux,
    write_row,
)

_ROUNDING_ERROR = 1e-13
"""Each row's need is eased by this share of the most that its terms can amount to."""


@routine
def proven_bound(lp: LinearProgram, tableaux: Tableaux, at: int, places: int) -> float:
    """Return the bound from the duals in so many places; leave the reduced costs in the work."""
    size, values, reduced, bound = (
        len(lp.cost),
        tableaux.values[at],
        tableaux.work[REDUCED],
        0.0,
    )
    fill(reduced, 0.0, size)
    add_scaled(reduced, 1.0, lp.cost, size)
    for place in range(places):
        if 0 < values[DUAL, place] < 1e30 and tableaux.tight[at, place] >= 2 * size:
            need = write_row(lp, tableaux, at, tableaux.tight[at, place])
            reach = abs(need)
            for variable in range(size):
                reach += abs(tableaux.work[ROW, variable]) * values[UPPER, variable]
            bound += values[DUAL, place] * (need - _ROUNDING_ERROR * reach)
            add_scaled(reduced, -values[DUAL, place], tableaux.work[ROW], size)
    for variable, first in enumerate(lp.first):
        if variable == first:
            bound += _least(values, reduced, first, lp.end[first])
    return bound


@routine
def tighten(lp: LinearProgram, tableaux: Tableaux, at: int, room: float) -> None:
    """After `proven_bound`: row out the values that would raise it by more than `room`."""
    values, reduced, least = tableaux.values[at], tableaux.work[REDUCED], 0.0
    lower, upper = values[LOWER], values[UPPER]
    for variable, first in enumerate(lp.first):
        if lp.end[variable] > first + 1:
            if variable == first:
                least = _least(values, reduced, first, lp.end[first])
            if reduced[variable] - least > room:
                upper[variable] = 0.0
        elif reduced[variable] > 0:
            upper[variable] = min(
                upper[variable], lower[variable] + np.floor(room / reduced[variable])
            )
        elif reduced[variable] < 0:
            lower[variable] = max(
                lower[variable], upper[variable] - np.floor(-room / reduced[variable])
            )


@routine
def _least(values: Floats, reduced: Floats, first: int, end: int) -> float:
    if end == first + 1:
        return float(reduced[first] * values[LOWER if reduced[first] > 0 else UPPER, first])
    least = np.inf
    for variable in range(first, end):
        if values[UPPER, variable]:
            least = min(least, reduced[variable])
    return least
