"""A linear program over paths, kept in a form that a simplex method can resume.

    minimise   cost . flow
    such that  matrix . flow <= limit, each group's flows sum to its demand, and flow >= 0

Column 0 is the overload: it relaxes every row alike, so the program is always feasible. One
basic column of each group is its key, and takes what the others leave of the demand. That
leaves a basis only as large as the number of tight rows, whose inverse is kept dense.
Variables are numbered columns first, then the slacks of the rows from `len(cost)` on.
"""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.graph.routes import copy_route
from meshwright_pricing.support.arrays import Floats, FloatTable, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference

ROWS, COLUMNS, GROUPS, TIGHT, UPDATES, PIVOTS = range(6)
NONBASIC, KEY = -1, -2


@by_reference
class Program(NamedTuple):
    """The program, its basis and its solution. `used` tells how much of each array is used."""

    used: Ints  # by ROWS, COLUMNS and so on
    matrix: FloatTable  # [row, column]
    limit: Floats
    cost: Floats
    group: Ints  # of each column; -1 for the overload
    demand: Floats  # of each group
    route: IntTable  # of each column; one without a working path is never dropped
    key: Ints  # of each group
    key_load: Floats  # of each row, if the keys carried everything
    tight: Ints  # the rows of the basis
    basic: Ints  # its columns
    place: Ints  # of each variable in `basic` or `tight`; a basic slack has NONBASIC
    inverse: FloatTable  # [place in basic, place in tight]
    shift: FloatTable  # [place in basic, row]: the column less its group's key
    value: Floats  # of each variable
    reduced: Floats  # the reduced cost of each variable; for a slack, the row's dual
    work: FloatTable  # [5, variable]


def new_program(rows: int, columns: int, groups: int, width: int) -> Program:
    """Allocate a program with room for so many rows, columns and groups, and routes so wide."""
    variables = rows + columns
    return Program(
        used=np.zeros(6, np.int64),
        matrix=np.zeros((rows, columns)),
        limit=np.zeros(rows),
        cost=np.zeros(columns),
        group=np.zeros(columns, np.int64),
        demand=np.zeros(groups),
        route=np.zeros((columns, width), np.int64),
        key=np.zeros(groups, np.int64),
        key_load=np.zeros(rows),
        tight=np.zeros(rows + 1, np.int64),
        basic=np.zeros(rows + 1, np.int64),
        place=np.full(variables, NONBASIC, np.int64),
        inverse=np.zeros((rows + 1, rows + 1)),
        shift=np.zeros((rows + 1, rows)),
        value=np.zeros(variables),
        reduced=np.zeros(variables),
        work=np.zeros((5, variables)),
    )


@routine
def clear(program: Program, rows: int, groups: int) -> None:
    """Start over with empty rows and the overload. Each group's first column will be its key."""
    count = program.used
    count[ROWS], count[COLUMNS], count[GROUPS] = rows, 1, groups
    count[TIGHT] = count[UPDATES] = 0
    program.cost[0], program.group[0], program.place[0] = 1.0, -1, NONBASIC
    for row in range(rows):
        program.matrix[row, 0], program.key_load[row] = -1.0, 0.0
        program.place[len(program.cost) + row] = NONBASIC
    for group in range(groups):
        program.key[group] = -1


@routine
def append_column(program: Program, group: int, route: Ints, cost: float) -> None:
    """Take in the next column, whose entries are in the matrix already."""
    column = program.used[COLUMNS]
    program.used[COLUMNS] += 1
    program.group[column], program.cost[column] = group, cost
    program.place[column], program.value[column] = NONBASIC, 0.0
    copy_route(route, program.route[column])
    if program.key[group] < 0:
        program.key[group], program.place[column] = column, KEY
        program.value[column] = program.demand[group]
        for row in range(program.used[ROWS]):
            program.key_load[row] += program.matrix[row, column] * program.demand[group]


@routine
def append_row(program: Program, limit: float) -> None:
    """Take in the next row, whose entries are in the matrix already."""
    row = program.used[ROWS]
    program.used[ROWS] += 1
    entries = program.matrix[row]
    entries[0], program.limit[row], program.key_load[row] = -1.0, limit, 0.0
    program.place[len(program.cost) + row] = NONBASIC
    for group in range(program.used[GROUPS]):
        program.key_load[row] += entries[program.key[group]] * program.demand[group]
    for place in range(program.used[TIGHT]):
        column = program.basic[place]
        group = program.group[column]
        program.shift[place, row] = entries[column] - (entries[program.key[group]] if column else 0)


@kernel
def drop_columns(program: Program, dearer_than: float) -> None:
    """Drop the nonbasic paths whose reduced cost is above the threshold."""
    for column in range(program.used[COLUMNS] - 1, 0, -1):
        is_idle = program.place[column] == NONBASIC and program.reduced[column] > dearer_than
        if not (is_idle and program.route[column, 0]):
            continue
        last = program.used[COLUMNS] = program.used[COLUMNS] - 1
        for row in range(program.used[ROWS]):
            program.matrix[row, column] = program.matrix[row, last]
        copy_route(program.route[last], program.route[column])
        program.cost[column], program.group[column] = program.cost[last], program.group[last]
        program.value[column], program.reduced[column] = program.value[last], program.reduced[last]
        program.place[column] = program.place[last]
        if program.place[column] == KEY:
            program.key[program.group[column]] = column
        elif program.place[column] >= 0:
            program.basic[program.place[column]] = column


@routine
def drop_row(program: Program, row: int) -> None:
    """Drop a row that is not tight; the last row takes its number."""
    last = program.used[ROWS] = program.used[ROWS] - 1
    slack, last_slack = len(program.cost) + row, len(program.cost) + last
    for column in range(program.used[COLUMNS]):
        program.matrix[row, column] = program.matrix[last, column]
    for place in range(program.used[TIGHT]):
        program.shift[place, row] = program.shift[place, last]
    program.limit[row], program.key_load[row] = program.limit[last], program.key_load[last]
    program.place[slack] = program.place[last_slack]
    if program.place[slack] >= 0:
        program.tight[program.place[slack]] = row
