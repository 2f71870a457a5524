"""Depth-first branch-and-cut on dense tableaux, which can be paused and resumed."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import kernel, routine, subkernel
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.tree.nodes import CutSource, bound_node
from meshwright_pricing.tree.tableaux import (
    LOWER,
    POINT,
    UPPER,
    LinearProgram,
    Tableaux,
    copy_tableau,
    restart,
    restrict,
    summed,
)

PAUSED, INTEGRAL, EXHAUSTED, TOO_DEEP = range(4)
UNSOLVED = -1
"""In `Tableaux.live`: only the vertex's bounds are set."""
_WHOLE, _TELLING_DISTANCE = 1e-7, 1e-3
_LEAST_GAIN, _LEAST_FIRST_GAIN = 0.15, 0.002


@by_reference
class Stack(NamedTuple):
    """The open nodes, one for each vertex; the last is worked on next.

    A branch is 2 * variable, plus 1 if it goes up.
    """

    last: Ints  # one number; -1 if there is none
    bound: Floats
    branch: Ints  # the one that made the node, until its gain is recorded; else -1
    distance: Floats  # by how much it moved the variable
    gain: Floats  # [branch]: the bound gained for each unit moved, summed
    trials: Floats  # [branch]: how many gains that sums
    whole: Floats  # [variable]: the latest INTEGRAL point
    nodes: Ints  # one number, which counts the branchings


def new_stack(count: int, gain: Floats, trials: Floats) -> Stack:
    """Allocate an empty stack for so many nodes. Stacks may share what they learn of branches."""
    last, branch, whole = np.full(1, -1), np.full(count, -1), np.full(len(gain) // 2, -1.0)
    nodes = np.zeros(1, np.int64)
    return Stack(last, np.zeros(count), branch, np.zeros(count), gain, trials, whole, nodes)


@kernel
def explore(
    lp: LinearProgram,
    tableaux: Tableaux,
    stack: Stack,
    source: CutSource,
    cutoff: float,
    budget: int,
) -> tuple[int, int]:
    """Search for points cheaper than `cutoff`; return why it stopped, and the work done.

    A node is dropped if its bound reaches the cutoff, or if it holds nothing but the point that
    was last returned as INTEGRAL. So the caller must settle that point before it calls again.
    With no `budget`, the last node only gets more cuts.
    """
    work, may_pause = 0, budget == 0
    while stack.last[0] >= 0:
        at = stack.last[0]
        if stack.bound[at] < cutoff:
            if at + 1 == len(stack.bound):
                return TOO_DEEP, work
            work += _bound_last(lp, tableaux, stack, source, cutoff)
        if stack.bound[at] < cutoff and work > budget and may_pause:
            return PAUSED, work
        may_pause = True
        if stack.bound[at] >= cutoff:
            stack.last[0] -= 1
            continue
        variable, spent = _choose(lp, tableaux, stack, source, cutoff)
        work += spent
        if variable < 0 and _round(lp, tableaux.values[at], stack.whole):
            return INTEGRAL, work
        if variable < 0:
            # The point is refused, yet no cut removes it: split the node until the point is alone.
            variable = _first_open(lp, tableaux.values[at])
        if variable < 0:
            stack.last[0] -= 1
        else:
            _branch(lp, tableaux, stack, variable)
    return EXHAUSTED, work


@subkernel
def _bound_last(
    lp: LinearProgram, tableaux: Tableaux, stack: Stack, source: CutSource, cutoff: float
) -> int:
    at, least_gain = stack.last[0], _LEAST_GAIN
    if tableaux.live[at] == UNSOLVED:
        restart(lp, tableaux, at)
        least_gain = _LEAST_FIRST_GAIN
    bound, work = bound_node(lp, tableaux, at, source, cutoff, least_gain)
    if stack.branch[at] >= 0:
        _record(stack, stack.branch[at], min(bound, cutoff) - stack.bound[at], stack.distance[at])
    stack.branch[at], stack.bound[at] = -1, max(bound, stack.bound[at])
    return work


@subkernel
def _choose(
    lp: LinearProgram, tableaux: Tableaux, stack: Stack, source: CutSource, cutoff: float
) -> tuple[int, int]:
    """Return the fractional variable with the best gains, or -1; and the work of first trials."""
    at, chosen, best, work = stack.last[0], -1, -1.0, 0
    values, room = tableaux.values[at], cutoff - stack.bound[at]
    for variable in range(len(lp.cost)):
        value, score = summed(lp, values, variable), 1.0
        down = value - np.floor(value)
        if not (_WHOLE < down < 1 - _WHOLE and _is_open(lp, values, variable)):
            continue
        for up in range(2):
            branch, distance = 2 * variable + up, 1 - down if up else down
            if not stack.trials[branch] and distance > _TELLING_DISTANCE and not source.stop[0]:
                copy_tableau(tableaux, at, at + 1)
                restrict(lp, tableaux.values[at + 1], variable, np.floor(value), up == 1)
                bound, spent = bound_node(lp, tableaux, at + 1, source, cutoff, 2 * _LEAST_GAIN)
                _record(stack, branch, min(bound, cutoff) - stack.bound[at], distance)
                work += spent
            score *= min(_expected(stack, branch, distance), room) + 1e-3 * room
        if score > best:
            chosen, best = variable, score
    return chosen, work


@routine
def _record(stack: Stack, branch: int, gain: float, distance: float) -> None:
    if distance > _TELLING_DISTANCE:
        stack.gain[branch] += max(gain, 0.0) / distance
        stack.trials[branch] += 1


@routine
def _expected(stack: Stack, branch: int, distance: float) -> float:
    return float(distance * stack.gain[branch] / max(stack.trials[branch], 1.0))


@routine
def _is_open(lp: LinearProgram, values: Floats, variable: int) -> bool:
    """Whether a branch on the variable leaves each child less than its parent."""
    is_open = lp.end[variable] == lp.first[variable] + 1
    for other in range(lp.first[variable], variable):
        is_open |= values[UPPER, other] > 0
    return bool(is_open and values[LOWER, variable] < values[UPPER, variable])


@routine
def _first_open(lp: LinearProgram, values: Floats) -> int:
    for variable in range(len(lp.cost)):
        if _is_open(lp, values, variable):
            return variable
    return -1


@routine
def _round(lp: LinearProgram, values: Floats, whole: Floats) -> bool:
    """Write the nearest point within the bounds and choices; return whether it is a new one."""
    is_new, taken = False, -1
    for variable, first in enumerate(lp.first):
        if lp.end[first] == first + 1:
            value = np.rint(values[POINT, variable])
            value = value if value > values[LOWER, variable] else values[LOWER, variable]
            value = min(value, values[UPPER, variable])
        else:
            for other in range(first, lp.end[first] if variable == first else 0):
                if values[UPPER, other] and (taken < first or values[POINT, other] > 0.5):
                    taken = other
            value = variable == taken
        is_new |= value != whole[variable]
        whole[variable] = value
    return is_new


@routine
def _branch(lp: LinearProgram, tableaux: Tableaux, stack: Stack, variable: int) -> None:
    """Replace the last node by its children, the more promising one on top."""
    at = stack.last[0]
    value = summed(lp, tableaux.values[at], variable)
    down, up = value - np.floor(value), 1 - value + np.floor(value)
    is_up_first = _expected(stack, 2 * variable + 1, up) < _expected(stack, 2 * variable, down)
    copy_tableau(tableaux, at, at + 1)
    for child in range(at, at + 2):
        is_up = is_up_first == (child > at)
        restrict(lp, tableaux.values[child], variable, np.floor(value), is_up)
        stack.bound[child], stack.branch[child] = stack.bound[at], 2 * variable + is_up
        stack.distance[child] = up if is_up else down
    stack.last[0], stack.nodes[0] = at + 1, stack.nodes[0] + 2
