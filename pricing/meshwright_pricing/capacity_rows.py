"""Inequalities on link capacities, and the master's variables that they are written in."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.compiling import kernel, routine


class Layout(NamedTuple):
    """Link e has levels from first[e], modules from first_module[e] to end[e], and a set-up.

    A level's variable says "at least this design"; its capacity is that design's.
    """

    first: Ints
    first_module: Ints
    end: Ints
    setup: Ints  # the variable that says "anything is bought", or -1
    capacity: Floats  # [variable]
    installed: Floats  # [link]


class Rows(NamedTuple):
    """Rows of the form: the sum of weight * capacity is at least `need`.

    One that `survives` holds even without any one of its links. Row r has the entries start[r]
    to start[r + 1]. `used` counts the rows.
    """

    used: Ints
    start: Ints
    link: Ints
    weight: Floats
    need: Floats
    survives: Ints


def new_rows(rows: int, entries: int) -> Rows:
    """Allocate room for so many rows, with so many entries in all."""
    return Rows(
        np.zeros(1, np.int64),
        np.zeros(rows + 1, np.int64),
        np.zeros(entries, np.int64),
        np.zeros(entries),
        np.zeros(rows),
        np.zeros(rows, np.int64),
    )


@routine
def capped_capacity(layout: Layout, point: Floats, link: int, cap: float) -> float:
    """Return the link's capacity at a point of the master, if no item counts for more than `cap`."""
    total = below = min(layout.installed[link], cap)
    for level in range(layout.first[link], layout.first_module[link]):
        if point[level] <= 0 or below == cap:
            break
        reach = min(layout.installed[link] + layout.capacity[level], cap)
        total, below = total + point[level] * (reach - below), reach
    for module in range(layout.first_module[link], layout.end[link]):
        total += point[module] * min(layout.capacity[module], cap)
    return float(total)


@kernel
def row_coverage(rows: Rows, chosen: Ints, layout: Layout, point: Floats) -> Floats:
    """Return how many times over the point meets each chosen row; below 1 it violates it."""
    coverage = np.empty(len(chosen))
    for index, row in enumerate(chosen):
        total, need, size = 0.0, rows.need[row], rows.start[row + 1] - rows.start[row]
        for entry in range(rows.start[row], rows.start[row + 1]):
            weight = rows.weight[entry]
            total += weight * capped_capacity(layout, point, rows.link[entry], need / weight)
        coverage[index] = total / need * ((size - 1) / size if rows.survives[row] else 1.0)
    return coverage


@kernel
def row_slack(rows: Rows, capacity: Floats) -> Floats:
    """Return each row's left side over its need; below 1 the capacities violate it."""
    slack = np.empty(rows.used[0])
    for row in range(len(slack)):
        total = 0.0
        for entry in range(rows.start[row], rows.start[row + 1]):
            total += rows.weight[entry] * capacity[rows.link[entry]]
        slack[row] = total / rows.need[row]
    return slack


@kernel
def dense_weights(rows: Rows, chosen: Ints, links: int) -> Floats:
    """Return the chosen rows as a [link, row] matrix, each scaled to a need of 1."""
    weight = np.zeros((links, len(chosen)))
    for index, row in enumerate(chosen):
        for entry in range(rows.start[row], rows.start[row + 1]):
            weight[rows.link[entry], index] = rows.weight[entry] / rows.need[row]
    return weight
