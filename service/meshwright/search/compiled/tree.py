"""One thread's part in the compiled tree."""

import math

import numpy as np

from meshwright.accounting import work
from meshwright.search.compiled.subtrees import COMPILED_TREE, Subtrees
from meshwright.search.in_out import InOutSeparation
from meshwright.search.lazy_check import LazyCheck
from meshwright.search.means import Means
from meshwright.search.scip.tree import first_effort
from meshwright.tolerances import TIED_NODE
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.tree.nodes import CutSource
from meshwright_pricing.tree.search import INTEGRAL, PAUSED, TOO_DEEP, UNSOLVED, explore, new_stack
from meshwright_pricing.tree.tableaux import LOWER, POINT, UPPER, new_tableaux

_STACK_BYTES, _MOST_DEPTH, _MOST_WAITING = 10**8, 100, 10_000
_ROOT_PATIENCE, _LITTLE_GAIN = 4, 0.01
"""Branching starts after this many steps of cutting have each closed less than this of the gap."""
_STEP_WORK, _WORK_BETWEEN_HANDOVERS = 15_000, 200_000
_TIGHTEST_ROWS = 12


class CompiledTree:
    """Searches subtrees depth first, in steps; between them the pool learns new rows."""

    def __init__(self, subtrees: Subtrees, means: Means, is_shared: bool) -> None:
        self.subtrees, self._form, self._is_shared = subtrees, subtrees.form, is_shared
        self._means, self._state, self._pool = means, means.state, means.pool
        self._check = LazyCheck(means, COMPILED_TREE, first_effort(means))
        size = len(self._form.lp.cost)
        cuts = 5 * min(self._state.links.count, size) // 2 + 16
        depth = min(_MOST_DEPTH, _STACK_BYTES // (8 * (size + 1) * (size + cuts)))
        self._tableaux = new_tableaux(depth, size, cuts)
        self._stack = new_stack(depth, subtrees.gain, subtrees.trials)
        self._point = np.zeros(len(self._state.links.most))
        self._checks = InOutSeparation(means)
        self._holder = object()
        self._root_patience, self._since_handover = _ROOT_PATIENCE, 0

    def step(self) -> int:
        """Search for a moment, and return the work done: 0 if no subtree is to be had."""
        state, stack, form, before = self._state, self._stack, self._form, self._means.work
        if stack.last[0] < 0 and not self._take():
            return 0
        source, floor = self._cut_source(), state.cost * (1 - TIED_NODE)
        budget, bound = 0 if self._root_patience else _STEP_WORK, stack.bound[0]
        cutoff, nodes = floor * form.scale, int(stack.nodes[0])
        with state.clock.phase(COMPILED_TREE):
            outcome, spent = explore(form.lp, self._tableaux, stack, source, cutoff, budget)
        state.clock.statistics.count("compiled nodes", int(stack.nodes[0]) - nodes)
        if self._root_patience and stack.bound[0] - bound < _LITTLE_GAIN * (cutoff - bound):
            self._root_patience -= 1
        if outcome == TOO_DEEP:
            self._hand_over(int(stack.last[0]))
        elif outcome == INTEGRAL:
            floor = min(floor, self._settle(form.master_values(stack.whole)))
        elif outcome == PAUSED:
            self._learn(form.master_values(self._tableaux.values[stack.last[0], POINT]))
        spent += 5 * work.CALL + self._means.work - before
        self._share(spent, floor)
        return spent

    def _take(self) -> bool:
        if (subtree := self.subtrees.take(self._holder)) is None:
            return False
        bound, self._tableaux.values[0, [LOWER, UPPER], : len(self._stack.whole)] = subtree
        self._tableaux.live[0], self._since_handover = UNSOLVED, 0
        self._stack.last[0], self._stack.bound[0], self._stack.branch[0] = 0, bound, -1
        return True

    def _share(self, spent: int, floor: float) -> None:
        """Hand the oldest node back now and then: the bound rises, and no thread is idle."""
        bounds = self._stack.bound[: self._stack.last[0] + 1]
        self._since_handover += spent
        is_wanted = self._is_shared and not len(self.subtrees)
        older = np.flatnonzero(bounds[:-1] < math.inf)
        is_due = self._since_handover > _WORK_BETWEEN_HANDOVERS
        if len(older) and (is_wanted or is_due) and len(self.subtrees) < _MOST_WAITING:
            self._hand_over(int(older[0]))
        self.subtrees.report(self._holder, bounds.min(initial=math.inf), floor)

    def _hand_over(self, at: int) -> None:
        bounds = self._tableaux.values[at, [LOWER, UPPER], : len(self._stack.whole)]
        self.subtrees.add(float(self._stack.bound[at]), bounds)
        self._stack.bound[at], self._since_handover = math.inf, 0

    def _cut_source(self) -> CutSource:
        pool, links = self._pool, self._state.links
        pool.take_shared()
        self._means.find_cutsets(self._point, 1.5 if self._root_patience else 1.1)
        near, columns = pool.near(self._point), self._form.column[: len(self._point)]
        families = np.array(self._means.tuning.families)
        tightest = max(_TIGHTEST_ROWS, links.count // (1 if self._root_patience else 2))
        stop = self._state.clock.flag
        return CutSource(pool.rows, near, tightest, links.layout, families, columns, stop)

    def _settle(self, values: Floats) -> float:
        """Examine an integer point, which the tree will drop; return the least that it may cost."""
        state = self._state
        self._point = values[: len(self._point)]
        units, fitting = state.formulation.equipment(values, state.nodes)
        cost = state.links.cost(units) + state.nodes.cost(fitting)
        return max(self._check.examine(units, fitting).least, cost)

    def _learn(self, values: Floats) -> None:
        self._state.relaxed = self._point = np.nan_to_num(values[: len(self._point)]).clip(min=0.0)
        if self._means.tuning.checks_in_tree:
            self._checks.rows_if_due(self._point, 1)
