"""When the Lagrangian tree runs: it gets a trial, and then work as its bound deserves."""

import math
import threading
from collections.abc import Iterator

from meshwright.accounting.work import Meter
from meshwright.search.heuristics.options import Menu
from meshwright.search.lagrangian.tree import LAGRANGIAN_TREE, LagrangianTree, Subproblems
from meshwright.search.means import Means

_MOST_POTENTIALS = 1_500_000
"""Nodes times commodities. Every step moves them all, and every open node keeps them."""
_DELAY = 50_000
"""The easiest solves are over before that."""
_SHARE_ON_TRIAL, _SHARE_BEHIND, _SHARE_AHEAD, _SHARE_STRONGER = 0.7, 0.02, 0.15, 15.0
"""Its work for each unit of all other work."""
_TRIAL_WORK = 400_000
"""By then the LPs have most of their root bound."""
_STRONGER = 0.7
"""It leaves at most this share of the other trees' gap. Beside the compiled tree only its root
counts: it takes the lowest bound first, as SCIP does, and so seems ahead of one that goes deep."""
_SPARSE = 2.5
"""Links for each node. With fewer, cutsets are so short that the compiled tree gains more from
rounding at each branch than a stronger root is worth."""
_STALLED = 0.08
"""Each time that its work has doubled, it must have closed this share of the gap. An ascent is too
rough for the last of a small gap, which the LPs close."""


class LagrangianRace:
    """Starts the tree once there is an incumbent, and judges how it does beside the others."""

    def __init__(self, means: Means, menu: Menu | None, has_compiled_tree: bool) -> None:
        self._state, self._lock, problem = (
            means.state,
            threading.Lock(),
            means.state.horizon.problems[0],
        )
        is_fit = (
            not problem.failures
            and means.router.is_monotone
            and means.state.horizon.nodes * len(problem.commodities) <= _MOST_POTENTIALS
        )
        is_wanted = is_fit and means.tuning.lagrangian_tree
        self._menu = menu if is_wanted and menu and menu.is_complete else None
        self._subproblems: Subproblems | None = None
        self._work, self._next_review, self._bound_at_review = 0, _TRIAL_WORK, 0.0
        self._is_stalled, self._has_compiled_tree = False, has_compiled_tree
        is_sparse = len(problem.ends) < _SPARSE * means.state.horizon.nodes
        self._most_share = _SHARE_AHEAD if is_sparse and has_compiled_tree else _SHARE_STRONGER

    def subproblems(self) -> Subproblems | None:
        """Return the open nodes, if the tree runs."""
        with self._lock:
            if (
                self._menu
                and self._subproblems is None
                and 0 < (cost := self._state.cost) < math.inf
            ):
                self._subproblems = Subproblems(self._state, self._menu, cost)
            return self._subproblems

    @property
    def share(self) -> float:
        """The work that it deserves for each unit of other work."""
        return min(self._share_by_bounds(), self._most_share)

    def book(self, work: int, bound: float) -> None:
        """Count a step, after which the tree has this bound."""
        with self._lock:
            self._work += work
            if self._work >= self._next_review:
                gain = bound - self._bound_at_review
                self._is_stalled = gain < _STALLED * (self._state.cost - bound)
                self._next_review, self._bound_at_review = 2 * self._work, bound

    def _share_by_bounds(self) -> float:
        state, tree = self._state, self._subproblems
        if tree is None or tree.root_bound is None:
            return _SHARE_ON_TRIAL if self._menu else 0.0
        rival = max(bound for name, bound in state.proven.copy().items() if name != LAGRANGIAN_TREE)
        own = tree.root_bound if self._has_compiled_tree else tree.bound
        if state.cost - own <= _STRONGER * (state.cost - rival) and not self._is_stalled:
            return _SHARE_STRONGER if self._work > _TRIAL_WORK else _SHARE_ON_TRIAL
        return _SHARE_AHEAD if tree.bound > rival else _SHARE_BEHIND


class LagrangianTurns:
    """One thread's steps in the tree."""

    def __init__(self, race: LagrangianRace, means: Means) -> None:
        self._race, self._means, self._meter = race, means, Meter()
        self._tree: LagrangianTree | None = None
        self._credit = -_DELAY * _SHARE_ON_TRIAL

    @property
    def leads(self) -> bool:
        """Whether the tree is so much stronger that a thread without SCIP should keep to it."""
        return self._race.share == _SHARE_STRONGER

    def steps_after(self, work: int) -> Iterator[int]:
        """Take the steps that are due after so much other work, and yield the work of each."""
        self._credit += work * self._race.share
        while self._credit > 0 and not self._means.state.clock.stopped:
            spent = self.step()
            self._credit = self._credit - spent if spent else 0.0
            yield spent

    def step(self) -> int:
        """Search for a moment, and return the work done: 0 if no node is to be had."""
        if (subproblems := self._race.subproblems()) is None:
            return 0
        self._tree = self._tree or LagrangianTree(subproblems, self._means)
        spent = self._meter.run(self._tree.step) or 0
        self._race.book(spent, subproblems.bound)
        return spent
