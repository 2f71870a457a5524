"""Depth-first branch-and-bound on the links' options, with Lagrangian bounds."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.lagrangian.relaxation import OptionCuts, Relaxation
from meshwright_pricing.lagrangian.volume import Manner, Multipliers, Node, ascend, new_ascent
from meshwright_pricing.support.arrays import Flags, FlagTable, FloatCube, Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import kernel, routine
from meshwright_pricing.support.references import by_reference
from meshwright_pricing.support.vectors import copy

_TRACE = 1e-6
"""Each allowed option gets this much share, so that a link can be branched on at any point."""
_UP_POWER, _DOWN_POWER, _CAPACITY_POWER = 0.75, 1.4, 0.6
"""A branch scores the step in cost between its two sides, times their shares and the step in
capacity to these powers. Pseudo-costs do worse: a child's gain is partly its parent's neglect."""


@by_reference
class OpenNodes(NamedTuple):
    """A stack of nodes. One that has not been bounded yet has the fields of its parent."""

    used: Ints  # one number
    bound: Floats
    allowed: FlagTable
    potential: FloatCube
    dual: FloatTable
    share: FloatTable


@kernel
def plunge(
    relaxation: Relaxation,
    cuts: OptionCuts,
    nodes: OpenNodes,
    cutoff: float,
    manner: Manner,
    budget: int,
    stop: Flags,
) -> tuple[bool, int, int]:
    """Search for about `budget` steps of ascent. With none, only bound the last node.

    A node is dropped only if its bound reaches the cutoff. Returns whether the last node holds a
    single design, which the caller must settle; the steps taken; and the nodes that were bounded.
    """
    ascent, steps, bounded = new_ascent(relaxation, cuts, nodes.potential.shape[1]), 0, 0
    while 0 < nodes.used[0] < len(nodes.bound) and steps <= budget and not stop[0]:
        at = nodes.used[0] - 1
        node = Node(
            nodes.allowed[at], Multipliers(nodes.potential[at], nodes.dual[at]), nodes.share[at]
        )
        bound = max(nodes.bound[at], _cheapest(relaxation, node.allowed))
        if bound < cutoff:
            found, taken = ascend(ascent, node, cutoff, manner, stop)
            bound, steps, bounded = max(bound, found), steps + taken, bounded + 1
        nodes.bound[at] = bound
        if bound >= cutoff:
            nodes.used[0] = at
            continue
        option, up = _choose(relaxation, node)
        if option < 0:
            return True, steps, bounded
        if budget:
            _branch(relaxation, nodes, option, up)
    return False, steps, bounded


@routine
def _cheapest(relaxation: Relaxation, allowed: Flags) -> float:
    """Return the cost of the cheapest options. It settles ties, which the ascent only nears."""
    total = 0.0
    for link in range(len(relaxation.rate)):
        least = np.inf
        for option in range(relaxation.first[link], relaxation.first[link + 1]):
            if allowed[option]:
                least = min(least, relaxation.cost[option])
        total += least
    return total


@routine
def _choose(relaxation: Relaxation, node: Node) -> tuple[int, float]:
    """Return the option at which to split a link, or -1; and the share from that option up."""
    best, chosen, chosen_up = -1.0, -1, 0.0
    for link in range(len(relaxation.rate)):
        options = range(relaxation.first[link], relaxation.first[link + 1])
        total = cost = capacity = 0.0
        for option in options:
            share = (node.share[option] + _TRACE) * node.allowed[option]
            total, cost = total + share, cost + share * relaxation.cost[option]
            capacity += share * relaxation.capacity[option]
        below = cost_below = capacity_below = 0.0
        for option in options:
            share = (node.share[option] + _TRACE) * node.allowed[option]
            if share and below:
                up = 1 - below / total
                score = _step(cost, cost_below, total, below) * up**_UP_POWER
                score *= _step(capacity, capacity_below, total, below) ** _CAPACITY_POWER
                score *= (1 - up) ** _DOWN_POWER
                if score > best or chosen < 0:
                    best, chosen, chosen_up = score, option, up
            below, cost_below = below + share, cost_below + share * relaxation.cost[option]
            capacity_below += share * relaxation.capacity[option]
    return chosen, chosen_up


@routine
def _step(amount: float, amount_below: float, total: float, below: float) -> float:
    """Return by how much the mean amount of the upper options passes that of the lower."""
    return max((amount - amount_below) / (total - below) - amount_below / below, 1e-12)


@routine
def _branch(relaxation: Relaxation, nodes: OpenNodes, option: int, up: float) -> None:
    """Replace the last node by its children, the one with the larger share on top."""
    at, link, size = nodes.used[0] - 1, 0, len(relaxation.cost)
    while relaxation.first[link + 1] <= option:
        link += 1
    for node in range(nodes.potential.shape[1]):
        copy(nodes.potential[at, node], nodes.potential[at + 1, node], nodes.potential.shape[2])
    copy(nodes.dual[at], nodes.dual[at + 1], nodes.dual.shape[1])
    copy(nodes.share[at], nodes.share[at + 1], size)
    for other in range(size):
        nodes.allowed[at + 1, other] = nodes.allowed[at, other]
    for child in range(at, at + 2):
        is_up = (up > 0.5) == (child > at)
        for other in range(relaxation.first[link], relaxation.first[link + 1]):
            nodes.allowed[child, other] &= (other >= option) == is_up
    nodes.bound[at + 1], nodes.used[0] = nodes.bound[at], at + 2
