"""The Lagrangian tree: its open nodes, and one thread's part in it."""

import math
from dataclasses import dataclass

import numpy as np

from meshwright.accounting import work
from meshwright.search.frontier import Frontier
from meshwright.search.heuristics.options import Menu
from meshwright.search.lagrangian.option_form import MOST_POTENTIAL, OptionCut, OptionForm
from meshwright.search.lazy_check import LazyCheck
from meshwright.search.means import Means
from meshwright.search.scip.tree import first_effort
from meshwright.search.separation import Separation
from meshwright.search.state import SearchState
from meshwright.search.tuning import PROOF
from meshwright.tolerances import TIED_NODE
from meshwright_pricing.lagrangian.relaxation import OptionCuts
from meshwright_pricing.lagrangian.search import OpenNodes, plunge
from meshwright_pricing.lagrangian.volume import BRISK, THOROUGH
from meshwright_pricing.support.arrays import Flags, Floats

LAGRANGIAN_TREE = "Lagrangian tree"
"""Its name in the statistics."""
_STACK_BYTES, _MOST_DEPTH, _WAITING_BYTES = 10**8, 64, 3 * 10**8
_PLUNGE_WORK, _FEWEST_STEPS = 8_000, 160
_ROOT_PATIENCE, _LITTLE_GAIN = 3, 0.01
"""Branching starts after this many rounds of cuts have each closed less than this of the gap."""
_TRACE = 1e-3
"""A smaller share of an option is a remnant of the ascent's first steps."""


@dataclass(frozen=True, slots=True)
class Subproblem:
    """The designs of allowed options, with the multipliers and the point to start from."""

    allowed: Flags
    potential: Floats
    cuts: list[OptionCut]
    dual: Floats
    share: Floats
    patience: int
    """For so many more rounds of little gain it gets cuts, and no branch."""


class Subproblems(Frontier[Subproblem]):
    """What the threads share."""

    def __init__(self, state: SearchState, menu: Menu, reference: float) -> None:
        self.form = form = OptionForm(state, menu, reference)
        super().__init__(state, LAGRANGIAN_TREE, reference, form.scale)
        options, potential = len(form.relaxation.cost), form.first_potentials()
        self.shape = potential.shape
        self.root_bound: float | None = None
        self.most_waiting = _WAITING_BYTES // (4 * potential.size + 9 * options + 1000)
        allowed, share = np.ones(options, np.bool_), np.zeros(options)
        self.add(0.0, Subproblem(allowed, potential, [], np.zeros(0), share, _ROOT_PATIENCE))


class LagrangianTree:
    """Takes the node with the lowest bound, adds cuts, plunges, and hands back what is left."""

    def __init__(self, subproblems: Subproblems, means: Means) -> None:
        self.subproblems, self._form = subproblems, subproblems.form
        self._means, self._state = means, means.state
        self._check = LazyCheck(means, LAGRANGIAN_TREE, first_effort(means))
        self._separation, self._holder = Separation(means, PROOF), object()
        self._own: list[tuple[float, Subproblem]] = []
        """Where too many nodes wait, these are searched to the end first."""
        depth = min(max(_STACK_BYTES // (8 * math.prod(subproblems.shape)), 3), _MOST_DEPTH)
        self._potential = np.zeros((depth, *subproblems.shape))

    def step(self) -> int:
        """Search for a moment, and return the work done: 0 if no node is to be had."""
        state, form, before = self._state, self._form, self._means.work
        taken = self._own.pop() if self._own else self.subproblems.take(self._holder)
        if taken is None:
            return 0
        floor, spent = state.cost * (1 - TIED_NODE), work.CALL
        if taken[0] < floor * form.scale:
            spent, floor = self._search(*taken, floor)
        while self._own and len(self.subproblems) < self.subproblems.most_waiting:
            self.subproblems.add(*self._own.pop(0))
        held = min((bound for bound, _ in self._own), default=math.inf)
        self.subproblems.report(self._holder, held, floor)
        return spent + self._means.work - before

    def _search(self, bound: float, node: Subproblem, floor: float) -> tuple[int, float]:
        """Return the work, and the least that a dropped design may cost."""
        state, cutoff = self._state, floor * self._form.scale
        cuts, patience = node.cuts + self._new_cuts(node), node.patience
        # Most options are ruled out near the root, and the kernel is spared them.
        kept = np.flatnonzero(node.allowed)
        relaxation = self._form.with_options(kept)
        table = np.array([cut.coefficients[kept] for cut in cuts]).reshape(len(cuts), len(kept))
        dualised = OptionCuts(table, table.T.copy(), np.array([cut.weight for cut in cuts], float))
        nodes = self._stack(bound, node, len(cuts))
        each_step = work.ascent(self.subproblems.shape, len(relaxation.rate), table.shape)
        budget = 0 if patience else max(_PLUNGE_WORK // each_step, _FEWEST_STEPS)
        manner, stop = THOROUGH if patience else BRISK, state.clock.flag
        with state.clock.phase(LAGRANGIAN_TREE):
            is_single, steps, bounded = plunge(
                relaxation, dualised, nodes, cutoff, manner, budget, stop
            )
        state.clock.statistics.count("compiled nodes", bounded)
        if patience and nodes.bound[0] - bound < _LITTLE_GAIN * (cutoff - bound):
            patience -= 1
        if node.patience and not patience:
            self.subproblems.root_bound = float(nodes.bound[0]) / self._form.scale
        self._own += [_lifted(nodes, at, node, cuts, patience) for at in range(nodes.used[0])]
        if is_single:
            floor = min(floor, self._settle(*self._own.pop()))
        return 10 * work.CALL + steps * each_step, floor

    def _new_cuts(self, node: Subproblem) -> list[OptionCut]:
        if not node.share.any():
            return []
        self._state.relaxed = point = self._form.master_values(node.share * (node.share > _TRACE))
        separate = self._separation.at_root if node.patience else self._separation.in_tree
        return list(filter(None, (self._form.dualised(cut, node.share) for cut in separate(point))))

    def _stack(self, bound: float, node: Subproblem, cuts: int) -> OpenNodes:
        depth, options = len(self._potential), np.count_nonzero(node.allowed)
        nodes = OpenNodes(
            np.ones(1, np.int64),
            np.full(depth, bound),
            np.ones((depth, options), np.bool_),
            self._potential,
            np.zeros((depth, cuts)),
            np.empty((depth, options)),
        )
        nodes.potential[0], nodes.share[0] = node.potential, node.share[node.allowed]
        nodes.dual[0, : len(node.dual)] = node.dual
        return nodes

    def _settle(self, bound: float, node: Subproblem) -> float:
        """Examine a node's only design, and return the least that it may cost."""
        units = self._form.master_values(node.allowed.astype(np.float64))
        return max(self._check.least_cost(units), bound / self._form.scale)


def _lifted(
    nodes: OpenNodes, at: int, parent: Subproblem, cuts: list[OptionCut], patience: int
) -> tuple[float, Subproblem]:
    """Copy a node off the stack, with the cuts that it uses."""
    allowed, share = parent.allowed.copy(), np.zeros(len(parent.share))
    allowed[parent.allowed], share[parent.allowed] = nodes.allowed[at], nodes.share[at]
    potential = nodes.potential[at].clip(-MOST_POTENTIAL, MOST_POTENTIAL).astype(np.float32)
    used = np.flatnonzero(nodes.dual[at])
    in_use = [cuts[cut] for cut in used.tolist()]
    node = Subproblem(allowed, potential, in_use, nodes.dual[at, used], share, patience)
    return float(nodes.bound[at]), node
