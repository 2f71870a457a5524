"""The constraint "a routing exists", as SCIP sees it.

SCIP is never given a solution. Designs go to the search state, and come back as its objective
limit. A node that is closed for another reason than its bound lowers the `floor` to what may
still lie in it, so the bound that is reported holds whatever was left undecided.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Variable

from meshwright.accounting import work
from meshwright.search.lazy_check import LazyCheck, Outcome
from meshwright.search.means import Means
from meshwright.search.scip.model import ScipMaster, visible_row
from meshwright.search.separation import Cut, Separation
from meshwright.tolerances import SETTLED_NODE
from meshwright_pricing.support.arrays import Floats, Ints

SCIP = "SCIP"
"""Its name in the statistics."""
_LAZY_CUTS = 10

Result = dict[str, Any]
KeepUp = Callable[[int], None]
"""Called with the work since the last call."""


def _guarded(on_failure: Any) -> Callable[[Callable[..., Any]], Callable[..., Result]]:
    """SCIP swallows a callback's exception: keep it, stop, and let the caller raise it."""

    def decorate(callback: Callable[..., Any]) -> Callable[..., Result]:
        @functools.wraps(callback)
        def guarded(self: "RoutingHandler", *arguments: Any) -> Result:
            try:
                return {"result": callback(self, *arguments)}
            except BaseException as error:
                self.abandon(error)
                return {"result": on_failure}

        return guarded

    return decorate


class RoutingHandler(Conshdlr):
    """Cuts off fractional points, and settles integer ones."""

    def __init__(
        self,
        means: Means,
        master: ScipMaster,
        check: LazyCheck,
        separation: Separation,
        keep_up: KeepUp | None,
    ) -> None:
        self._means, self._state, self._master = means, means.state, master
        self._check, self._separation, self._keep_up = check, separation, keep_up
        self._variables: list[Variable] = []
        self._links: list[Variable] = []
        self._floor, self._pivots, self._nodes = math.inf, 0, 0
        self.work, self._work_reported = 0, means.work
        self.error: BaseException | None = None
        self.left_undecided = False
        """Whether more effort may raise the floor."""

    def abandon(self, error: BaseException) -> None:
        """Stop the search, and trust no bound from here on."""
        self.error, self._floor = self.error or error, -math.inf
        self._state.clock.halt()
        self.model.interruptSolve()

    def report_bound(self) -> None:
        """Pass SCIP's bound to the search state."""
        master, dual = self._master, self.model.getDualbound()
        if not master.is_whole:
            return
        nodes, before = self.model.getNTotalNodes(), self._nodes
        self._state.clock.statistics.count("SCIP nodes", nodes - before)
        self._nodes, scale = nodes, master.objective.scale
        dual = math.inf if self.model.isInfinity(dual) else dual
        bound = master.objective.safe_bound(min(dual, self._floor * scale, master.cutoff * scale))
        self._state.prove(SCIP, bound)

    def consinitsol(self, constraints: Any) -> None:
        self._variables = [self.model.getTransformedVar(each) for each in self._master.variables]
        self._links = self._variables[: len(self._master.links)]

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        for variable in self._master.links:
            both = positive + negative
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, both, both)

    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> Any:
        if not self._goes_on():
            return SCIP_RESULT.DIDNOTRUN
        is_root = self.model.getDepth() == 0
        values = np.fromiter(map(Variable.getLPSol, self._links), np.float64)
        point = self._master.columns.variables(values.clip(min=0.0))
        if self._master.is_whole:
            self._state.relaxed = point
        self._take_turns(is_root)
        cuts = self._separation.at_root(point) if is_root else self._separation.in_tree(point)
        return self._add(cuts, is_forced=is_root) if cuts else SCIP_RESULT.DIDNOTFIND

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> Any:
        return self._enforce(has_lp=True)

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, _: Any, __: int, breaks_a_rule: bool, ___: bool) -> Any:
        # Where an LP is cut short, each variable is at its cheaper bound: that is no equipment.
        return SCIP_RESULT.INFEASIBLE if breaks_a_rule else self._enforce(has_lp=False)

    @_guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _: Any, solution: Any, *__: Any) -> Any:
        if self._means.router.is_convex and not self._state.clock.stopped:
            values = self._master.columns.variables(self._values(solution))
            self._check.examine(*self._state.formulation.equipment(values, self._state.nodes))
        return SCIP_RESULT.INFEASIBLE

    def _goes_on(self) -> bool:
        if self._state.clock.stopped or self._master.is_stale:
            self.model.interruptSolve()
            return False
        return True

    def _take_turns(self, is_root: bool) -> None:
        """Count the work since the last turn, and let the thread's other searches have theirs."""
        self.report_bound()
        pivots = self.model.getNLPIterations() + self.model.getNStrongbranchLPIterations()
        spent = work.scip_round(pivots - self._pivots, len(self._links), is_root)
        self._pivots, self.work = pivots, self.work + spent
        if self._keep_up:
            self._keep_up(spent + self._means.work - self._work_reported)
            self._work_reported = self._means.work
        self._master.follow_incumbent()

    def _values(self, solution: Any) -> Floats:
        read = functools.partial(self.model.getSolVal, solution)
        return np.fromiter(map(read, self._master.variables), np.float64)

    def _enforce(self, has_lp: bool) -> Any:
        state, objective = self._state, self._master.objective
        values = self._values(None)
        bound, point = (
            float(self._master.cost @ values) / objective.scale,
            self._master.columns.variables(values),
        )
        if not self._goes_on():
            return self._close(bound)
        units, fitting = state.formulation.equipment(point, state.nodes)
        outcome = self._check.examine(units, fitting)
        self.left_undecided |= outcome.is_undecided
        self._master.follow_incumbent()
        if bound >= state.cost * (1 - SETTLED_NODE) or state.clock.stopped:
            return self._close(bound)
        if has_lp and (cuts := self._cuts(point[: len(units)].clip(min=0.0), outcome)):
            return self._add(cuts, is_forced=True)
        if not has_lp and len(outcome.rows) and state.links.has_continuous:
            return SCIP_RESULT.SOLVELP
        if outcome.rising is not None:
            return self._demand_a_rise(
                self._separation.rising(units, outcome.rising), np.rint(values), has_lp
            )
        if outcome.least <= bound * (1 + SETTLED_NODE) and not outcome.is_undecided:
            return self._close(bound)
        return self._exclude(values, max(outcome.least, bound), outcome.depends_on_nodes)

    def _cuts(self, point: Floats, outcome: Outcome) -> list[Cut]:
        cuts = self._separation.from_rows(point, outcome.rows, _LAZY_CUTS)
        return cuts + self._separation.in_topology(point, outcome.conditional)

    def _close(self, least: float) -> Any:
        self._floor = min(self._floor, least)
        return SCIP_RESULT.CUTOFF

    def _demand_a_rise(self, rising: Ints, units: Floats, has_lp: bool) -> Any:
        """One of the variables must pass its value: a cut if all are at 0, and else a branch."""
        cut = Cut(np.isin(np.arange(len(self._links)), rising).astype(np.float64))
        rising = self._master.columns.at_least(rising)
        open_ones = [at for at in rising.tolist() if self._links[at].getUbLocal() > units[at] + 0.5]
        in_use = [at for at in open_ones if units[at]]
        if has_lp and open_ones and not units[rising].any():
            return self._add([cut], is_forced=True)
        if not open_ones:
            return SCIP_RESULT.CUTOFF
        at = (in_use or open_ones)[0]
        self.model.branchVarVal(self._links[at], units[at] + 0.5)
        return SCIP_RESULT.BRANCHED

    def _exclude(self, values: Floats, least: float, with_nodes: bool) -> Any:
        """Split the node until it holds only these whole pieces, which cost at least `least`."""
        variables = self._variables if with_nodes else self._links
        for at in np.flatnonzero(~self._state.formulation.is_continuous[: len(variables)]).tolist():
            variable, value = variables[at], round(values[at])
            if variable.getLbLocal() < variable.getUbLocal() - 0.5:
                is_top = variable.getUbLocal() < value + 0.5
                self.model.branchVarVal(variable, value - 0.5 if is_top else value + 0.5)
                return SCIP_RESULT.BRANCHED
        return self._close(least)

    def _add(self, cuts: list[Cut], is_forced: bool) -> Any:
        model, is_infeasible = self.model, False
        for cut in cuts:
            dense = self._master.columns.coefficients(cut.coefficients)
            (used,) = dense.nonzero()
            coefficients, need = visible_row(dense[used], cut.need)
            row = model.createEmptyRowUnspec("", need, None, local=False, removable=True)
            model.cacheRowExtensions(row)
            variables = map(self._links.__getitem__, used.tolist())
            list(map(functools.partial(model.addVarToRow, row), variables, coefficients))
            model.flushRowExtensions(row)
            is_infeasible |= model.addCut(row, is_forced)
            model.addPoolCut(row)
            model.releaseRow(row)
        return SCIP_RESULT.CUTOFF if is_infeasible else SCIP_RESULT.SEPARATED
