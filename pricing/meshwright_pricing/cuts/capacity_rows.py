"""Inequalities on link capacities, and the master's variables that they are written in."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.support.arrays import Floats, Ints, IntTable
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference

ORDINARY, SURVIVING, PARTITION = range(3)
_MET_PARTITION = 0.5
"""Added to its coverage: rounding gains nothing from it, so it must not crowd out tight rows."""
CONTINUOUS_GRAIN = 2.0**-80
"""A continuous variable is rounded as a count of pieces so small that they gain nothing from it."""


@by_reference
class Layout(NamedTuple):
    """Link e has levels from first[e], modules from first_module[e] to end[e], and a set-up.

    A level's variable says "at least this design"; its capacity is that design's. A continuous
    variable stands among the modules.
    """

    first: Ints
    first_module: Ints
    end: Ints
    setup: Ints  # the variable that says "anything is bought", or -1
    capacity: Floats  # [variable]
    switch: IntTable  # [variable, end]: a variable that is 1 if the module is used; else -1
    grain: Floats  # [variable]: 1, or CONTINUOUS_GRAIN
    installed: Floats  # [link]
    has_switches: bool
    least_violation: float  # a cut that is violated by less is lost in the LP's tolerance


@by_reference
class Rows(NamedTuple):
    """Rows of the form: the sum of weight * capacity is at least `need`.

    A row holds even if no link counts for more than its `cap`, which is at most the need. One
    whose `kind` is SURVIVING holds even without any one of its links. Row r has the entries
    start[r] to start[r + 1]. `used` counts the rows.
    """

    used: Ints
    start: Ints
    link: Ints
    weight: Floats
    need: Floats
    kind: Ints
    cap: Floats


class Mixtures(NamedTuple):
    """A point of the master: link e has share[i] of capacity[i], for i from first[e] on."""

    first: Ints
    capacity: Floats
    share: Floats


def new_rows(rows: int, entries: int) -> Rows:
    """Allocate room for so many rows, with so many entries in all."""
    return Rows(
        np.zeros(1, np.int64),
        np.zeros(rows + 1, np.int64),
        np.zeros(entries, np.int64),
        np.zeros(entries),
        np.zeros(rows),
        np.zeros(rows, np.int64),
        np.zeros(rows),
    )


@routine
def capped_capacity(mixture: Mixtures, link: int, cap: float) -> float:
    """Return the link's capacity, if no item counts for more than `cap`."""
    total = 0.0
    for item in range(mixture.first[link], mixture.first[link + 1]):
        total += mixture.share[item] * min(mixture.capacity[item], cap)
    return total


@routine
def surviving_share(capacity: float, need: float, links: int) -> float:
    """Return what a link counts in a cut that must carry `need` without any one of its links.

    The shares sum to at least 1: with M the largest capacity, the capacities sum to at least
    need + M, and M is at least need / (links - 1).
    """
    capacity = min(capacity, need)
    return capacity / (need + max(capacity, need / (links - 1)))


@routine
def surviving_sum(mixture: Mixtures, cut: Ints, need: float) -> float:
    """Return the sum of a point's `surviving_share`s over a cut."""
    total = 0.0
    for link in cut:
        for item in range(mixture.first[link], mixture.first[link + 1]):
            total += mixture.share[item] * surviving_share(mixture.capacity[item], need, len(cut))
    return total


@kernel
def mixtures(layout: Layout, point: Floats) -> Mixtures:
    """Read a point as each link's mixture of capacities."""
    links, size = len(layout.first), 0
    first, room = np.zeros(links + 1, np.int64), len(point) + links
    capacity, share = np.empty(room), np.empty(room)
    for link in range(links):
        if layout.installed[link]:
            capacity[size], share[size], size = layout.installed[link], 1.0, size + 1
        for variable in range(layout.first[link], layout.end[link]):
            capacity[size], share[size] = layout.capacity[variable], point[variable]
            if variable + 1 < layout.first_module[link]:
                share[size] -= point[variable + 1]
            elif layout.grain[variable] < 1:
                capacity[size], share[size] = point[variable], 1.0
            size += share[size] > 1e-12
        first[link + 1] = size
    return Mixtures(first, capacity, share)


@kernel
def row_coverage(rows: Rows, chosen: Ints, mixture: Mixtures) -> Floats:
    """Return how many times over a point meets each chosen row; below 1 it violates it."""
    coverage = np.empty(len(chosen))
    first, capacity, share = mixture
    for index, row in enumerate(chosen):
        total, need, kind = 0.0, rows.need[row], rows.kind[row]
        begin, end = rows.start[row], rows.start[row + 1]
        if kind == SURVIVING:
            coverage[index] = surviving_sum(mixture, rows.link[begin:end], need)
            continue
        for entry in range(begin, end):
            link = rows.link[entry]
            for item in range(first[link], first[link + 1]):
                total += share[item] * min(capacity[item] * rows.weight[entry], rows.cap[row])
        coverage[index] = total / need
        if kind == PARTITION and total > need * (1 - 1e-4):
            coverage[index] += _MET_PARTITION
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
