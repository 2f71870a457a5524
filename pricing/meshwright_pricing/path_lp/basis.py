"""The basis of a path program: its solution, its inverse, and the exchange of two variables."""

from meshwright_pricing.path_lp.path_program import (
    COLUMNS,
    GROUPS,
    KEY,
    NONBASIC,
    ROWS,
    TIGHT,
    UPDATES,
    Program,
)
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.vectors import add_scaled, fill

FALL, RATE, SCRATCH, BY_PLACE, NORM = range(5)
"""Rows of `Program.work`. FALL: how fast each basic variable falls as the entering one rises.
RATE: how fast the leaving variable falls as each nonbasic one rises. NORM: Devex weights."""


@routine
def _through_basis(program: Program, result: Floats) -> None:
    """Given a vector over the rows in the slacks' part of `result`, express it in the basis."""
    size, rows = program.used[TIGHT], program.used[ROWS]
    slacks, gathered = result[len(program.cost) :], program.work[BY_PLACE]
    for place in range(size):
        gathered[place] = slacks[program.tight[place]]
    for place in range(size):
        amount, inverse = 0.0, program.inverse[place]
        for other in range(size):
            amount += inverse[other] * gathered[other]
        column = program.basic[place]
        result[column] = amount
        if abs(amount) > 1e-18:
            add_scaled(slacks, -amount, program.shift[place], rows)
            if column:
                result[program.key[program.group[column]]] -= amount


@routine
def _over_columns(program: Program, result: Floats) -> None:
    """Add the tight rows, each times its slack's entry, to the columns' part, less the keys."""
    columns, offset = program.used[COLUMNS], len(program.cost)
    for place in range(program.used[TIGHT]):
        row = program.tight[place]
        if abs(result[offset + row]) > 1e-18:
            add_scaled(result, result[offset + row], program.matrix[row], columns)
    of_key = program.work[SCRATCH]
    for group in range(program.used[GROUPS]):
        of_key[group] = result[program.key[group]]
    for column in range(1, columns):
        result[column] -= of_key[program.group[column]]


@routine
def compute_values(program: Program) -> float:
    """Compute the basic solution, and return how far it misses the tight rows."""
    value, offset = program.value, len(program.cost)
    fill(value, 0.0, program.used[COLUMNS])
    for group in range(program.used[GROUPS]):
        value[program.key[group]] = program.demand[group]
    for row in range(program.used[ROWS]):
        value[offset + row] = program.limit[row] - program.key_load[row]
    _through_basis(program, value)
    error = 0.0
    for place in range(program.used[TIGHT]):
        error = max(error, abs(value[offset + program.tight[place]]))
        value[offset + program.tight[place]] = 0.0
    return error


@routine
def compute_reduced_costs(program: Program) -> None:
    """Compute the duals and the reduced costs."""
    size, reduced, duals = program.used[TIGHT], program.reduced, program.work[BY_PLACE]
    fill(duals, 0.0, size)
    for place in range(size):
        column = program.basic[place]
        key_cost = program.cost[program.key[program.group[column]]] if column else 0.0
        add_scaled(duals, key_cost - program.cost[column], program.inverse[place], size)
    fill(reduced[len(program.cost) :], 0.0, program.used[ROWS])
    for place in range(size):
        reduced[len(program.cost) + program.tight[place]] = duals[place]
    for column in range(program.used[COLUMNS]):
        reduced[column] = program.cost[column]
    _over_columns(program, reduced)


@routine
def compute_fall(program: Program, entering: int) -> None:
    """Fill FALL for an entering variable."""
    fall, offset, rows = program.work[FALL], len(program.cost), program.used[ROWS]
    fill(fall, 0.0, program.used[COLUMNS])
    if 0 < entering < offset:
        key = program.key[program.group[entering]]
        fall[key] = 1.0
        for row in range(rows):
            fall[offset + row] = program.matrix[row, entering] - program.matrix[row, key]
    else:
        fill(fall[offset:], 0.0 if entering else -1.0, rows)
        if entering:
            fall[entering] = 1.0
    _through_basis(program, fall)


@routine
def compute_rate(program: Program, leaving: int) -> None:
    """Fill RATE for a leaving variable that is no key."""
    size, offset, columns = program.used[TIGHT], len(program.cost), program.used[COLUMNS]
    rate = program.work[RATE]
    fill(rate, 0.0, columns)
    inverse_row = program.inverse[program.place[leaving] if leaving < offset else size]
    if leaving >= offset:
        # This is the row that the inverse gains if the slack does leave.
        fill(inverse_row, 0.0, size)
        for place in range(size):
            add_scaled(
                inverse_row, -program.shift[place, leaving - offset], program.inverse[place], size
            )
        add_scaled(rate, 1.0, program.matrix[leaving - offset], columns)
    for place in range(size):
        rate[offset + program.tight[place]] = inverse_row[place]
    _over_columns(program, rate)


@routine
def _set_key(program: Program, column: int) -> None:
    group = program.group[column]
    old = program.key[group]
    for row in range(program.used[ROWS]):
        change = program.matrix[row, column] - program.matrix[row, old]
        program.key_load[row] += program.demand[group] * change
    program.place[old], program.place[column], program.key[group] = (
        program.place[column],
        KEY,
        column,
    )


@routine
def demote_key(program: Program, key: int, entering: int) -> bool:
    """Make another basic column of its group the key. With none, `entering` replaces it: False."""
    size, rows, group, chosen = program.used[TIGHT], program.used[ROWS], program.group[key], -1
    for place in range(size):
        if program.group[program.basic[place]] != group:
            continue
        if chosen < 0:
            chosen = place
        else:
            add_scaled(program.shift[place], -1.0, program.shift[chosen], rows)
            add_scaled(program.inverse[chosen], 1.0, program.inverse[place], size)
    if chosen < 0:
        _set_key(program, entering)
        return False
    for row in range(rows):
        program.shift[chosen, row] *= -1.0
    for place in range(size):
        program.inverse[chosen, place] *= -1.0
    _set_key(program, program.basic[chosen])
    program.basic[chosen] = key
    return True


@routine
def exchange(program: Program, entering: int, leaving: int) -> None:
    """Update the basis, given FALL and the row of the inverse that `compute_rate` leaves."""
    size, offset, rows = program.used[TIGHT], len(program.cost), program.used[ROWS]
    inverse, fall = program.inverse, program.work[FALL]
    pivot = program.place[leaving]
    if leaving >= offset:
        pivot = size
        for place in range(size):
            inverse[place, size] = 0.0
        inverse[size, size], program.tight[size], program.place[leaving] = (
            1.0,
            leaving - offset,
            size,
        )
        size += 1
    else:
        program.place[leaving] = NONBASIC
    for place in range(size):
        inverse[pivot, place] /= fall[leaving]
    for place in range(size):
        if place != pivot:
            add_scaled(inverse[place], -fall[program.basic[place]], inverse[pivot], size)
    if entering < offset:
        program.basic[pivot], program.place[entering] = entering, pivot
        _set_shift(program, pivot)
    else:
        size -= 1
        freed = program.place[entering]
        if pivot != size:
            program.basic[pivot] = program.basic[size]
            program.place[program.basic[pivot]] = pivot
            for place in range(size + 1):
                inverse[pivot, place] = inverse[size, place]
            for row in range(rows):
                program.shift[pivot, row] = program.shift[size, row]
        for place in range(size):
            inverse[place, freed] = inverse[place, size]
        program.tight[freed] = program.tight[size]
        program.place[offset + program.tight[freed]] = freed
        program.place[entering] = NONBASIC
    program.used[TIGHT] = size
    program.used[UPDATES] += 1


@routine
def _set_shift(program: Program, place: int) -> None:
    column = program.basic[place]
    key = program.key[program.group[column]] if column else 0
    for row in range(program.used[ROWS]):
        entries = program.matrix[row]
        program.shift[place, row] = entries[column] - entries[key] if column else -1.0


@routine
def forget_basis(program: Program) -> None:
    """Go back to the basis of keys and slacks."""
    for place in range(program.used[TIGHT]):
        program.place[program.basic[place]] = NONBASIC
        program.place[len(program.cost) + program.tight[place]] = NONBASIC
    program.used[TIGHT] = 0


@routine
def invert(program: Program) -> None:
    """Compute the inverse anew, by Gauss-Jordan elimination; forget a singular basis."""
    size, inverse, offset = program.used[TIGHT], program.inverse, len(program.cost)
    program.used[UPDATES] = 0
    for row in range(program.used[ROWS]):
        load = 0.0
        for group in range(program.used[GROUPS]):
            load += program.matrix[row, program.key[group]] * program.demand[group]
        program.key_load[row] = load
    for place in range(size):
        _set_shift(program, place)
        for other in range(size):
            inverse[other, place] = program.shift[place, program.tight[other]]
    for step in range(size):
        pivot = step
        for place in range(step, size):
            if abs(inverse[place, step]) > abs(inverse[pivot, step]):
                pivot = place
        if abs(inverse[pivot, step]) < 1e-11:
            forget_basis(program)
            return
        # The order of the tight rows is free, so a row swap need not be undone.
        for other in range(size):
            inverse[step, other], inverse[pivot, other] = (
                inverse[pivot, other],
                inverse[step, other],
            )
        program.tight[step], program.tight[pivot] = program.tight[pivot], program.tight[step]
        program.place[offset + program.tight[pivot]] = pivot
        program.place[offset + program.tight[step]] = step
        divisor, inverse[step, step] = inverse[step, step], 1.0
        for other in range(size):
            inverse[step, other] /= divisor
        for place in range(size):
            if place != step:
                factor, inverse[place, step] = inverse[place, step], 0.0
                add_scaled(inverse[place], -factor, inverse[step], size)
