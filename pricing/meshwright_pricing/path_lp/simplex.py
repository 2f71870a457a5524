"""The primal and the dual simplex method on a path program.

Nothing that is proven rests on its accuracy: callers check its flows by arithmetic, and its
duals give valid inequalities whatever they are.
"""

import numpy as np

from meshwright_pricing.path_lp.basis import (
    FALL,
    NORM,
    RATE,
    compute_fall,
    compute_rate,
    compute_reduced_costs,
    compute_values,
    demote_key,
    exchange,
    forget_basis,
    invert,
)
from meshwright_pricing.path_lp.path_program import (
    COLUMNS,
    KEY,
    NONBASIC,
    PIVOTS,
    ROWS,
    TIGHT,
    UPDATES,
    Program,
)
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.tolerances import DUAL_TOLERANCE, PRIMAL_TOLERANCE
from meshwright_pricing.support.vectors import add_scaled, fill

_SMALLEST_PIVOT = 1e-8
_PIVOTS_BETWEEN_CHECKS = 500


@kernel
def optimise(program: Program, pivots: int) -> bool:
    """Resume from the program's basis, for about so many pivots; return whether it is optimal."""
    end = program.used[PIVOTS] + pivots
    while True:
        if compute_values(program) > 1e-12 or program.used[UPDATES] > 1000:
            invert(program)
            compute_values(program)
        compute_reduced_costs(program)
        fill(program.work[NORM], 1.0, program.used[COLUMNS])
        fill(program.work[NORM, len(program.cost) :], 1.0, program.used[ROWS])
        is_feasible = _most_infeasible(program) < 0
        if is_feasible and _most_attractive(program) < 0:
            return True
        if program.used[PIVOTS] >= end:
            return False
        if not is_feasible:
            _perturb(program)
        for _ in range(_PIVOTS_BETWEEN_CHECKS):
            if not (_primal_step(program) if is_feasible else _dual_step(program)):
                break


@routine
def _perturb(program: Program) -> None:
    """Make the reduced costs positive and unequal: most are 0, and the dual method would stall."""
    columns = program.used[COLUMNS]
    for index in range(columns + program.used[TIGHT]):
        variable = _nonbasic_variable(program, index, columns)
        if variable >= 0:
            scatter = (index + program.used[PIVOTS]) * 0.6180339887498949 % 1.0
            program.reduced[variable] = max(program.reduced[variable], 0.0) + 1e-8 * (1 + scatter)


@routine
def _most_infeasible(program: Program) -> int:
    value, norm, offset = program.value, program.work[NORM], len(program.cost)
    chosen, score, size = -1, 0.0, program.used[TIGHT]
    for index in range(2 * size + program.used[ROWS]):
        variable = _basic_variable(program, index, size, offset)
        if value[variable] < -PRIMAL_TOLERANCE and value[variable] ** 2 > score * norm[variable]:
            chosen, score = variable, value[variable] ** 2 / norm[variable]
    return chosen


@routine
def _basic_variable(program: Program, index: int, size: int, offset: int) -> int:
    """List the basic columns, their keys, and all slacks."""
    if index >= 2 * size:
        return offset + index - 2 * size
    column = int(program.basic[index >> 1])
    return int(program.key[program.group[column]]) if index & 1 and column else column


@routine
def _nonbasic_variable(program: Program, index: int, columns: int) -> int:
    """List the columns, with -1 for basic ones, and the slacks of the tight rows."""
    if index >= columns:
        return len(program.cost) + int(program.tight[index - columns])
    return index if program.place[index] == NONBASIC else -1


@routine
def _most_attractive(program: Program) -> int:
    reduced, norm, columns = program.reduced, program.work[NORM], program.used[COLUMNS]
    chosen, score = -1, 0.0
    for index in range(columns + program.used[TIGHT]):
        variable = _nonbasic_variable(program, index, columns)
        if variable < 0 or reduced[variable] >= -DUAL_TOLERANCE:
            continue
        if reduced[variable] ** 2 > score * norm[variable]:
            chosen, score = variable, reduced[variable] ** 2 / norm[variable]
    return chosen


@routine
def _primal_step(program: Program) -> bool:
    entering = _most_attractive(program)
    if entering < 0:
        return False
    program.used[PIVOTS] += 1
    compute_fall(program, entering)
    value, fall, norm = program.value, program.work[FALL], program.work[NORM]
    size, offset = program.used[TIGHT], len(program.cost)
    own_key = program.key[program.group[entering]] if 0 < entering < offset else -1
    # Harris's ratio test: of the variables that reach 0 about first, take the steadiest pivot.
    reach, leaving, steadiest = np.inf, -1, 0.0
    for is_second_pass in range(2):
        for index in range(-1, 2 * size + program.used[ROWS]):
            variable = own_key if index < 0 else _basic_variable(program, index, size, offset)
            if variable < 0 or fall[variable] <= _SMALLEST_PIVOT:
                continue
            if variable >= offset and program.place[variable] >= 0:
                continue
            if not is_second_pass:
                room = max(value[variable] + 0.5 * PRIMAL_TOLERANCE, 0.0)
                reach = min(reach, room / fall[variable] * (1 + 1e-15))
            elif value[variable] <= reach * fall[variable] and fall[variable] > steadiest:
                leaving, steadiest = variable, fall[variable]
    if leaving < 0:
        forget_basis(program)
        return False
    _move(program, entering, leaving, max(value[leaving], 0.0) / fall[leaving])
    if program.place[leaving] == KEY and not demote_key(program, leaving, entering):
        gain = program.reduced[entering]
        for column in range(1, program.used[COLUMNS]):
            if program.group[column] == program.group[entering]:
                program.reduced[column] -= gain
        return True
    compute_rate(program, leaving)
    rate, growth = program.work[RATE], norm[entering] / fall[leaving] ** 2
    for column in range(program.used[COLUMNS]):
        norm[column] = max(norm[column], rate[column] ** 2 * growth)
    for place in range(size):
        slack = offset + program.tight[place]
        norm[slack] = max(norm[slack], rate[slack] ** 2 * growth)
    norm[leaving] = max(growth, 1.0)
    return _pivot(program, entering, leaving)


@routine
def _dual_step(program: Program) -> bool:
    leaving = _most_infeasible(program)
    if leaving < 0:
        return False
    program.used[PIVOTS] += 1
    if program.place[leaving] == KEY:
        demote_key(program, leaving, leaving)
    compute_rate(program, leaving)
    reduced, rate, columns = program.reduced, program.work[RATE], program.used[COLUMNS]
    reach, entering, steadiest = np.inf, -1, 0.0
    for is_second_pass in range(2):
        for index in range(columns + program.used[TIGHT]):
            variable = _nonbasic_variable(program, index, columns)
            if variable < 0 or rate[variable] >= -_SMALLEST_PIVOT:
                continue
            if not is_second_pass:
                room = max(reduced[variable], 0.0) + 0.5 * DUAL_TOLERANCE
                reach = min(reach, room / -rate[variable])
            elif reduced[variable] <= reach * -rate[variable] and -rate[variable] > steadiest:
                entering, steadiest = variable, -rate[variable]
    if entering < 0:
        forget_basis(program)
        return False
    reduced[entering] = max(reduced[entering], 0.0)
    compute_fall(program, entering)
    fall, norm = program.work[FALL], program.work[NORM]
    size, offset, growth = program.used[TIGHT], len(program.cost), norm[leaving] / steadiest**2
    for index in range(2 * size + program.used[ROWS]):
        variable = _basic_variable(program, index, size, offset)
        norm[variable] = max(norm[variable], fall[variable] ** 2 * growth)
    norm[entering] = max(growth, 1.0)
    _move(program, entering, leaving, program.value[leaving] / rate[entering])
    return _pivot(program, entering, leaving)


@routine
def _move(program: Program, entering: int, leaving: int, step: float) -> None:
    value, fall, offset = program.value, program.work[FALL], len(program.cost)
    add_scaled(value, -step, fall, program.used[COLUMNS])
    add_scaled(value[offset:], -step, fall[offset:], program.used[ROWS])
    for place in range(program.used[TIGHT]):
        value[offset + program.tight[place]] = 0.0
    value[entering], value[leaving] = step, 0.0


@routine
def _pivot(program: Program, entering: int, leaving: int) -> bool:
    reduced, rate, offset = program.reduced, program.work[RATE], len(program.cost)
    pivot = program.work[FALL, leaving]
    if not abs(pivot - rate[entering]) <= 1e-6 * abs(pivot):
        # The two ways to the pivot disagree, so the inverse has drifted.
        if program.used[UPDATES] == 0:
            forget_basis(program)
        invert(program)
        return False
    step = reduced[entering] / pivot
    add_scaled(reduced, -step, rate, program.used[COLUMNS])
    for place in range(program.used[TIGHT]):
        reduced[offset + program.tight[place]] -= step * rate[offset + program.tight[place]]
    reduced[entering], reduced[leaving] = 0.0, -step
    exchange(program, entering, leaving)
    return True
