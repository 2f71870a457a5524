"""A route is a working path with its backup, if it has one, in one row of numbers:

the length of the working path, the length of the backup, and then the arcs of both.
"""

import numpy as np

from meshwright_pricing.support.arrays import Ints
from meshwright_pricing.support.compiling import inlined, routine

HEADER = 2


def new_routes(count: int, nodes: int, has_backups: bool) -> Ints:
    """Allocate so many empty routes."""
    return np.zeros((count, HEADER + nodes * (2 if has_backups else 1)), np.int64)


@inlined
def working_of(route: Ints) -> Ints:
    """Return the arcs of the working path."""
    return route[HEADER : HEADER + route[0]]


@inlined
def backup_of(route: Ints) -> Ints:
    """Return the arcs of the backup."""
    return route[HEADER + route[0] : HEADER + route[0] + route[1]]


@routine
def copy_route(source: Ints, target: Ints) -> None:
    """Overwrite one route with another."""
    for position in range(HEADER + source[0] + source[1]):
        target[position] = source[position]
