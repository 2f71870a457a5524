"""Solve a MIP to 1e-8 of its optimum, however far apart its costs are.

HiGHS's tolerances are absolute, so one scale cannot serve a price of 1 and a ban of 1e15. The
columns far dearer than the cheapest are left out at first. If what remains costs less than any of
them would, that is the optimum. If not, the optimum is at least their price, which sets the next
scale.
"""

import math
from collections.abc import Sequence

import highspy
import numpy as np

from tests.oracle.mip import Mip

TOLERANCE = 1e-8

SPREAD = 1e7
"""The dearest column of one solve costs at most this many of its cost units."""

UNITS_IN_OPTIMUM = 1e3
"""In a later solve, the optimum is known to be at least this many cost units."""

LEAST_AMOUNT = 1e-4
"""A continuous column that is of any use is at least this: the oracle's flows are near 1."""


def minimise(mip: Mip) -> Sequence[float] | None:
    """Return an optimal solution, or None if there is none."""
    costs = np.array(mip.costs)
    least_outlay = costs * np.where(mip.integer, 1.0, LEAST_AMOUNT)
    unit = min(costs[costs > 0], default=1.0)
    while True:
        left_out = costs > SPREAD * unit
        solution = _solve(mip, unit, left_out)
        cost = math.inf if solution is None else costs @ solution
        if not left_out.any() or cost <= least_outlay[left_out].min():
            return solution
        unit = costs[left_out].min() / UNITS_IN_OPTIMUM


def _solve(mip: Mip, unit: float, left_out: np.ndarray) -> np.ndarray | None:
    solver = mip.highs(
        cost_unit=unit,
        mip_rel_gap=TOLERANCE,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=TOLERANCE,
        primal_feasibility_tolerance=TOLERANCE,
        mip_heuristic_run_feasibility_jump=False,
    )
    columns = np.flatnonzero(left_out).astype(np.int32)
    zeros = np.zeros(len(columns))
    solver.changeColsBounds(len(columns), columns, zeros, zeros)
    solver.changeColsCost(len(columns), columns, zeros)
    solver.run()
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the oracle ended with {status}")
    values = np.array(solver.getSolution().col_value)
    return np.where(mip.integer, values.round(), np.where(values > TOLERANCE / 100, values, 0.0))
