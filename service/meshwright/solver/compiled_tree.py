"""One thread's part in a second search of the master, whose nodes are far cheaper than SCIP's."""

import math

import numpy as np

from meshwright.solver.branch_and_cut import BranchAndCut
from meshwright.solver.fractional_checks import FractionalChecks
from meshwright.solver.judge import Judge, UndecidedError
from meshwright.solver.subtrees import Subtree, Subtrees
from meshwright_pricing.arrays import Floats
from meshwright_pricing.tree_nodes import CutSource
from meshwright_pricing.tree_search import INTEGRAL, PAUSED, TOO_DEEP, UNSOLVED, explore, new_stack
from meshwright_pricing.vertices import LOWER, POINT, UPPER, new_vertices

_CLOSE_ENOUGH = 1 - 5e-8
"""A node this near the best cost is dropped, or ties would have to be listed one by one."""
_STACK_BYTES, _MOST_DEPTH, _MOST_WAITING = 10**8, 100, 10_000
_ROOT_PATIENCE = 4
"""Branching starts after this many steps of cutting have gained little."""
_STEP_WORK, _WORK_BETWEEN_HANDOVERS = 15_000, 200_000
_TIGHTEST_ROWS = 12


class CompiledTree:
    """Searches subtrees depth first, in steps; between them the pool learns new rows."""

    def __init__(self, subtrees: Subtrees, means: BranchAndCut, is_shared: bool) -> None:
        self._subtrees, self._form, self._is_shared = subtrees, subtrees.form, is_shared
        self._means, self._board, self._pool = means, means.board, means.pool
        self._judge, self._tuning = Judge(means.board, means.pool, means.check), means.tuning
        size, links = len(self._form.rules.price), len(self._board.links.must_buy)
        cuts = 5 * min(links, size) // 2 + 16
        depth = min(_MOST_DEPTH, _STACK_BYTES // (8 * (size + 1) * (size + cuts)))
        self._vertices = new_vertices(depth, size, cuts)
        self._stack = new_stack(depth, subtrees.gain, subtrees.trials)
        self._point = np.zeros(len(self._board.links.most))
        self._checks = FractionalChecks(means.board, means.pool, means.check, means.tuning)
        self._holder = object()
        self._root_patience, self._since_handover = _ROOT_PATIENCE, 0

    def step(self) -> int:
        """Search for a moment, and return the work done: 0 if no subtree is to be had."""
        board, stack, before = self._board, self._stack, self._means.work
        if stack.last[0] < 0 and not self._take():
            return 0
        source, cutoff = self._cut_source(), board.cost * self._form.scale * _CLOSE_ENOUGH
        budget, bound = 0 if self._root_patience else _STEP_WORK, stack.bound[0]
        with board.clock.phase("compiled tree"):
            outcome, work = explore(self._form.rules, self._vertices, stack, source, cutoff, budget)
        if self._root_patience and stack.bound[0] - bound < 0.01 * (cutoff - bound):
            self._root_patience -= 1
        if outcome == TOO_DEEP:
            self._hand_over(int(stack.last[0]))
        elif outcome == INTEGRAL:
            self._settle(self._form.master_values(stack.whole))
        elif outcome == PAUSED:
            self._learn(self._form.master_values(self._vertices.values[stack.last[0], POINT]))
        work += 500 + self._means.work - before
        self._share(work)
        return work

    def _take(self) -> bool:
        if (subtree := self._subtrees.take(self._holder)) is None:
            return False
        self._vertices.values[0, [LOWER, UPPER], : len(self._stack.whole)] = subtree.bounds
        self._vertices.live[0], self._since_handover = UNSOLVED, 0
        self._stack.last[0], self._stack.bound[0], self._stack.branch[0] = 0, subtree.bound, -1
        return True

    def _share(self, work: int) -> None:
        """Hand the oldest node back now and then: the bound rises, and no thread is idle."""
        bounds = self._stack.bound[: self._stack.last[0] + 1]
        self._since_handover += work
        is_wanted = self._is_shared and not len(self._subtrees)
        older = np.flatnonzero(bounds[:-1] < math.inf)
        is_due = self._since_handover > _WORK_BETWEEN_HANDOVERS
        if len(older) and (is_wanted or is_due) and len(self._subtrees) < _MOST_WAITING:
            self._hand_over(int(older[0]))
        self._subtrees.report(self._holder, bounds.min(initial=math.inf))

    def _hand_over(self, at: int) -> None:
        bounds = self._vertices.values[at, [LOWER, UPPER], : len(self._stack.whole)]
        self._subtrees.add(Subtree(float(self._stack.bound[at]), bounds))
        self._stack.bound[at], self._since_handover = math.inf, 0

    def _cut_source(self) -> CutSource:
        pool, links = self._pool, self._board.links
        with self._board.clock.phase("cuts"):
            pool.take_shared()
            pool.search(self._point, 1.5 if self._root_patience else 1.1)
            near = pool.near(self._point)
        columns = self._form.column[: len(self._point)]
        families = np.array(self._tuning.families)
        tightest = max(_TIGHTEST_ROWS, len(links.must_buy) // (1 if self._root_patience else 2))
        return CutSource(
            pool.rows, near, tightest, links.layout, families, columns, self._board.clock.flag
        )

    def _settle(self, values: Floats) -> None:
        self._point = values[: len(self._point)]
        try:
            self._judge.violated_rows(*self._subtrees.master.equipment(values))
        except UndecidedError:
            self._stack.whole[:] = -1

    def _learn(self, values: Floats) -> None:
        self._board.relaxed = self._point = np.nan_to_num(values[: len(self._point)]).clip(min=0.0)
        if self._tuning.checks_in_tree:
            self._checks.rows_if_due(self._point, 1)
