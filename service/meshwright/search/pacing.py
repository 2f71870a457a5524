"""How a thread divides its work among SCIP, the other trees, the backlog and the heuristics."""

import math
import time

from meshwright.accounting.work import Meter
from meshwright.search.compiled.subtrees import SharedSubtrees, Subtrees
from meshwright.search.compiled.tree import CompiledTree
from meshwright.search.heuristics.scheduler import Scheduler
from meshwright.search.lagrangian.turns import LagrangianTurns
from meshwright.search.means import Means
from meshwright.search.revisits import Revisits
from meshwright.search.scip.handler import SCIP

_SHARE_LEADING, _SHARE_KEEPING_UP, _SHARE_BEHIND = 30.0, 6.0, 0.15
"""The compiled tree's work for each unit of SCIP's, by how its bound compares."""
_FEW_VARIABLES = 300
"""Past these, the first two fall as the cost of its pivots rises."""
_FIRST_LAG, _LATER_LAG = 2.0, 1.25
"""Its gap may be so many times SCIP's: depth first, its bound rises late. The second holds once it
has had twice its trial."""
_TRIAL_WORK = 12_000_000
"""Until then it counts as keeping up, since it often ends with its bound far behind."""
_SHARED_TRIAL_WORK = 1_000_000
"""The same for SCIP's thread, where other threads give the tree its trial."""
_DESIGN_BIAS = 20
"""While the tree lags, an assisting thread counts each step so many times for the heuristics."""
_FIRST_REVIEW, _DESIGN_LEAD = 2_000_000, 3.0
"""SCIP's thread does so too while the cost falls this many times as fast as the bound rises."""
_BACKLOG_SHARE, _BOTTLENECK_SHARE = 0.3, 2.0
"""The backlog's work for each unit of the trees'; the second while it holds the bound back."""
_IDLE_WORK, _IDLE_SECONDS = 5000, 0.002


class Pacing:
    """Goes by counts of work, not by the clock, so one thread always acts alike."""

    def __init__(
        self,
        means: Means,
        shared: SharedSubtrees,
        lagrangian: LagrangianTurns,
        heuristics: Scheduler,
        revisits: Revisits,
        is_shared: bool,
    ) -> None:
        self._means, self._shared, self._heuristics = means, shared, heuristics
        self._state, self._is_shared = means.state, is_shared
        self._lagrangian = lagrangian
        self._tree: CompiledTree | None = None
        self._credit, self._meter = 0.0, Meter()
        self._revisits, self._revisit_credit = revisits, 0.0
        self._work, self._next_review, self._is_for_designs = 0, _FIRST_REVIEW, False
        self._at_review = 0.0, 0.0

    def keep_up(self, work: int) -> None:
        """Do what is due after SCIP has done this much more work."""
        subtrees = self._shared.get()
        self._revisit(work)
        self._follow(work, may_design=not self._is_shared)
        trial = _SHARED_TRIAL_WORK if self._is_shared else _TRIAL_WORK
        keeps_up = subtrees is not None and self._keeps_up(subtrees, trial)
        if self._is_shared and not keeps_up:
            # The bound is SCIP's to raise, and the other threads look for designs.
            if self._designs_gain_more(work):
                self._heuristics.keep_up(_DESIGN_BIAS * work)
            return
        self._heuristics.keep_up(work)
        if subtrees is None:
            return
        leads = subtrees.bound > self._state.proven.get(SCIP, math.inf)
        ahead = _SHARE_LEADING if leads else _SHARE_KEEPING_UP
        ahead *= min(_FEW_VARIABLES / len(subtrees.form.lp.cost), 1.0) ** 3
        self._credit += work * (ahead if keeps_up else _SHARE_BEHIND)
        while self._credit > 0 and not self._state.clock.stopped:
            spent = self._step(subtrees)
            self._credit = self._credit - spent if spent else 0.0
            self._heuristics.keep_up(spent)
            self._revisit(spent)
            self._follow(spent, may_design=not self._is_shared)

    def finish(self) -> None:
        """Work off the backlog, once the trees have nothing left."""
        while self._state.backlog and not self._state.clock.stopped:
            if spent := self._revisits.step():
                self._heuristics.keep_up(spent)
            else:
                time.sleep(_IDLE_SECONDS)

    def assist(self) -> None:
        """Work without SCIP until the clock stops; mostly on designs, if the tree lags."""
        while not self._state.clock.stopped:
            if self._lagrangian.leads and (spent := self._lagrangian.step()):
                self._heuristics.keep_up(spent)
                continue
            subtrees = self._shared.get()
            spent = self._step(subtrees) if subtrees is not None else 0
            self._revisit(spent)
            spent = spent or self._revisits.step()
            lags = subtrees is None or not self._keeps_up(subtrees, _TRIAL_WORK)
            counted = _DESIGN_BIAS * (spent or _IDLE_WORK) if lags else spent
            self._follow(spent + self._heuristics.keep_up(counted), may_design=False)
            if not spent:
                time.sleep(_IDLE_SECONDS)

    def _designs_gain_more(self, work: int) -> bool:
        """Whether the cost fell far faster than the bound rose, between the last two reviews."""
        state, self._work = self._state, self._work + work
        if self._work >= self._next_review:
            cost, bound = self._at_review
            self._is_for_designs = cost - state.cost > _DESIGN_LEAD * (state.bound - bound)
            self._at_review = state.cost, state.bound
            self._next_review = self._work + max(self._work // 4, _FIRST_REVIEW)
        return self._is_for_designs

    def _follow(self, work: int, may_design: bool) -> None:
        for spent in self._lagrangian.steps_after(work):
            self._revisit(spent)
            if may_design:
                self._heuristics.keep_up(spent)

    def _revisit(self, tree_work: int) -> None:
        state = self._state
        is_bottleneck = state.backlog.floor < state.searched
        self._revisit_credit += tree_work * (_BOTTLENECK_SHARE if is_bottleneck else _BACKLOG_SHARE)
        while self._revisit_credit > 0 and not state.clock.stopped:
            spent = self._revisits.step()
            self._revisit_credit = self._revisit_credit - spent if spent else 0.0

    def _keeps_up(self, subtrees: Subtrees, trial: int) -> bool:
        if self._state.flow_rows:
            return False  # It would list the points one by one that SCIP now rules out together.
        cost = self._state.cost
        gap, rival_gap = cost - subtrees.bound, cost - self._state.proven.get(SCIP, 0.0)
        lag = _FIRST_LAG if self._meter.charged < 2 * trial else _LATER_LAG
        return self._meter.charged < trial or gap <= lag * rival_gap

    def _step(self, subtrees: Subtrees) -> int:
        if self._tree is None or self._tree.subtrees is not subtrees:
            self._tree = CompiledTree(subtrees, self._means, self._is_shared)
        return self._meter.run(self._tree.step) or 0
