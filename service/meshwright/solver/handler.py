"""The constraint "a routing exists", as SCIP sees it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Variable

from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.cutting import Cut, Cutting
from meshwright.solver.judge import Judge, UndecidedError
from meshwright.solver.master import Master
from meshwright.solver.pool import RowPool
from meshwright_pricing.arrays import Floats, Ints

Result = dict[str, Any]
KeepUp = Callable[[int, float], None]


def _guarded(on_failure: Any) -> Callable[[Callable[..., Any]], Callable[..., Result]]:
    """SCIP swallows a callback's exception: keep it, stop, and let the caller raise it."""

    def decorate(callback: Callable[..., Any]) -> Callable[..., Result]:
        @functools.wraps(callback)
        def guarded(self: "RoutingHandler", *arguments: Any) -> Result:
            try:
                return {"result": callback(self, *arguments)}
            except BaseException as error:
                self.error = self.error or error
                self.abandon()
                return {"result": on_failure}

        return guarded

    return decorate


class RoutingHandler(Conshdlr):
    """Cuts off fractional points, and admits an integer one only with a routing."""

    def __init__(
        self,
        board: Board,
        master: Master,
        pool: RowPool,
        check: RoutingCheck,
        cutting: Cutting,
        keep_up: KeepUp | None,
    ) -> None:
        self._board, self._master, self._pool = board, master, pool
        self._check, self._judge = check, Judge(board, pool, check)
        self._cutting, self._keep_up = cutting, keep_up
        self._variables: list[Variable] = []
        self._links: list[Variable] = []
        self._limit, self._pivots = math.inf, 0
        self.work = self._cutting_work = 0
        self.error: BaseException | None = None
        self.is_sound = True
        """False once a point was dropped undecided: SCIP's bound then proves nothing."""

    def abandon(self) -> None:
        """Stop the search, and trust no bound from here on."""
        self.is_sound = False
        self._board.clock.halt()
        self.model.interruptSolve()

    def report_bound(self) -> None:
        """Pass SCIP's bound to the board."""
        if self.is_sound and self._master.is_whole and self._master.is_well_scaled:
            bound = self.model.getDualbound()
            self._board.prove(
                math.inf if self.model.isInfinity(bound) else bound / self._master.scale
            )

    def consinitsol(self, constraints: Any) -> None:
        self._variables = [self.model.getTransformedVar(each) for each in self._master.variables]
        self._links = self._variables[: len(self._master.links)]

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        for variable in self._master.links:
            self.model.addVarLocksType(
                self.model.getTransformedVar(variable),
                kind,
                positive + negative,
                positive + negative,
            )

    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> Any:
        board, model = self._board, self.model
        self.report_bound()
        if board.clock.stopped or not self._master.is_well_scaled:
            model.interruptSolve()
            return SCIP_RESULT.DIDNOTRUN
        is_root = model.getDepth() == 0
        point = np.fromiter(map(Variable.getLPSol, self._links), np.float64).clip(min=0.0)
        if self._master.is_whole:
            board.relaxed = point
        pivots, before = model.getNLPIterations(), self._pivots
        self._pivots = pivots
        work = (5000 if is_root else 800) + (pivots - before + 20) * (15 + len(point) // 8)
        self.work += work
        if self._keep_up:
            self._keep_up(work + self._cutting_work, model.getDualbound() / self._master.scale)
        if board.cost < self._limit:
            self._limit = board.cost
            if self._limit * self._master.scale < model.getObjlimit():
                model.setObjlimit(self._limit * self._master.scale)
        before = self._pool.work + self._check.work
        cuts = self._cutting.at_root(point) if is_root else self._cutting.in_tree(point)
        self._cutting_work = self._pool.work + self._check.work - before
        return self._add(cuts, is_forced=is_root) if cuts else SCIP_RESULT.DIDNOTFIND

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> Any:
        values = self._values(None)
        violated = self._violated_rows(values)
        if violated is None:
            return SCIP_RESULT.FEASIBLE
        if not self.is_sound:
            return SCIP_RESULT.CUTOFF
        if cuts := self._cutting.from_rows(values[: len(self._links)].clip(min=0.0), violated, 10):
            return self._add(cuts, is_forced=True)
        return self._branch(violated, values)

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        values = self._values(None)
        violated = self._violated_rows(values)
        if violated is None:
            return SCIP_RESULT.FEASIBLE
        return self._branch(violated, values) if self.is_sound else SCIP_RESULT.CUTOFF

    @_guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _: Any, solution: Any, *__: Any) -> Any:
        is_routed = self._violated_rows(self._values(solution)) is None
        return SCIP_RESULT.FEASIBLE if is_routed else SCIP_RESULT.INFEASIBLE

    def _values(self, solution: Any) -> Floats:
        read = functools.partial(self.model.getSolVal, solution)
        return np.fromiter(map(read, self._master.variables), np.float64)

    def _violated_rows(self, values: Floats) -> Ints | None:
        try:
            return self._judge.violated_rows(*self._master.equipment(values))
        except UndecidedError:
            self.abandon()
            return np.zeros(0, np.int64)

    def _add(self, cuts: list[Cut], is_forced: bool) -> Any:
        model, is_infeasible = self.model, False
        for cut in cuts:
            row = model.createEmptyRowUnspec("", 1.0, None, local=False, removable=True)
            model.cacheRowExtensions(row)
            variables = map(self._links.__getitem__, cut.variables)
            list(map(functools.partial(model.addVarToRow, row), variables, cut.coefficients))
            model.flushRowExtensions(row)
            is_infeasible |= model.addCut(row, is_forced)
            model.addPoolCut(row)
            model.releaseRow(row)
        return SCIP_RESULT.CUTOFF if is_infeasible else SCIP_RESULT.SEPARATED

    def _branch(self, violated: Ints, values: Floats) -> Any:
        """Where the violation is too slight for the LP to see, some link of the row must rise."""
        if not len(violated):
            return SCIP_RESULT.INFEASIBLE
        weight = self._pool.row(violated[0]).weight[self._board.links.link]
        for index in np.flatnonzero(weight * self._board.links.layout.capacity):
            variable, value = self._links[index], round(values[index])
            if variable.getUbLocal() > value + 0.5:
                self.model.branchVarVal(variable, value + 0.5)
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.CUTOFF
