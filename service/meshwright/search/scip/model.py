"""The master, loaded into SCIP."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_STAGE, Model, quicksum

from meshwright.master.flow_rows import FlowRows
from meshwright.master.objective import Objective
from meshwright.search.scip.columns import Columns, marks
from meshwright.search.state import SearchState
from meshwright.search.tuning import Strategy
from meshwright.tolerances import FINE_FEASIBILITY, SMALLEST_COEFFICIENT
from meshwright_pricing.support.arrays import Floats

Variable = Any

_SETTINGS: dict[str, float | str] = {
    # None of these can see the rows that are still to come.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": True,
    "presolving/maxrestarts": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "estimation/restarts/restartpolicy": "n",
    "misc/catchctrlc": False,
    "separating/maxstallroundsroot": 20,
}
_MANY_COLUMNS = 600
_FOR_MANY_COLUMNS = {"separating/gomory/freq": -1, "separating/aggregation/freq": -1}
"""These separators would take most of the time, and their dense cuts slow the LP."""
_STALE_SCALE = 8
"""Once the incumbent is this many times below the reference, the bound's margin is too wide."""
_VISIBLE = 10 * SMALLEST_COEFFICIENT
_MOST_ROW_SCALE = 1e3
"""With this, a cut sees a module of which it takes as many as a count can hold."""


class ScipMaster:
    """The model with its variables, in the formulation's order, and the scale of its costs."""

    def __init__(self, state: SearchState, strategy: Strategy, is_proof: bool = False) -> None:
        self._state, formulation, self.model = state, state.formulation, Model()
        self.cutoff = state.cost
        """Only cheaper designs are searched for."""
        self.objective = objective = Objective(formulation, self.cutoff)
        self.is_whole = True
        self.columns, model = Columns(formulation, objective), self.model
        model.hideOutput()
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams({**_SETTINGS, **strategy.settings})
        if state.links.has_continuous:
            model.setParam("numerics/feastol", FINE_FEASIBILITY)
        self.cost = self.columns.coefficients(objective.cost / objective.unit)
        kinds = np.where(formulation.is_continuous, "C", np.where(objective.upper == 1, "B", "I"))
        columns = kinds, formulation.lower * ~self.columns.is_design, objective.upper, self.cost
        self.variables: list[Variable] = [
            model.addVar(vtype=kind, lb=lower, ub=upper, obj=cost)
            for kind, lower, upper, cost in zip(*(each.tolist() for each in columns), strict=True)
        ]
        self.links = self.variables[: formulation.link_variables]
        self._add_rows()
        self._awaits_flows = is_proof and not state.flow_rows
        for period in state.flow_rows if is_proof and not self._awaits_flows else ():
            self._add_flows(period)
        if len(self.variables) > _MANY_COLUMNS:
            model.setParams(_FOR_MANY_COLUMNS)
        if strategy.large_designs_first:
            links = state.links
            for level in np.flatnonzero(
                links.follows_level & ~self.columns.is_design[: len(self.links)]
            ).tolist():
                model.chgVarBranchPriority(
                    self.links[level], level - links.layout.first[links.link[level]]
                )

    def _add_rows(self) -> None:
        formulation, model, columns = self._state.formulation, self.model, self.columns
        unit, is_design = self.objective.unit.tolist(), columns.is_design.tolist()
        for terms, need in formulation.rows:
            if any(is_design[at] for at in terms):
                if (
                    need == 0
                    and terms == {min(terms): 1.0, min(terms) + 1: -1.0}
                    and formulation.follows[max(terms)]
                ):
                    continue  # No design's column is negative.
                dense = np.zeros(len(unit))
                dense[list(terms)] = list(terms.values())
                dense = columns.coefficients(dense)
                scaled = [(at, dense[at]) for at in np.flatnonzero(dense).tolist()]
            else:
                scaled = [(at, value * unit[at]) for at, value in terms.items()]
            model.addCons(
                quicksum(_visible(value) * self.variables[at] for at, value in scaled) >= need
            )
        for first, end in columns.long_runs:
            above: Variable = 0.0
            until = end
            for level in reversed(marks(first, end)):
                mark = model.addVar(vtype="B", lb=formulation.lower[level])
                model.addCons(mark == above + quicksum(self.variables[level:until]))
                model.chgVarBranchPriority(mark, 1)
                above, until = mark, level

    def _add_flows(self, rows: FlowRows) -> None:
        model = self.model
        flows = [model.addVar(vtype="B" if most == 1 else "I", ub=most) for most in rows.most]
        for terms, total in rows.balances:
            model.addCons(quicksum(value * flows[at] for at, value in terms.items()) == total)
        for terms, installed, of_links in rows.loads:
            dense = self.columns.coefficients(of_links)
            bought = quicksum(_visible(dense[at]) * self.links[at] for at in np.flatnonzero(dense))
            load = quicksum(value * flows[at] for at, value in terms.items())
            model.addCons(bought - load >= -installed)

    @property
    def is_stale(self) -> bool:
        """Whether to start anew: for a bound near enough to the incumbent, or with the flows."""
        is_well_scaled = self._state.cost * _STALE_SCALE >= self.objective.reference
        return not is_well_scaled or (self._awaits_flows and bool(self._state.flow_rows))

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Narrow the whole link variables' bounds. SCIP's bound then proves nothing."""
        self.is_whole = False
        links, is_design = self._state.links, self.columns.is_design[: len(lower)]
        is_fixed = is_design & (links.per_link((lower != upper) & is_design) == 0)[links.link]
        lower = np.where(is_fixed, links.pieces(lower), lower * ~is_design)
        upper = np.where(is_fixed, lower, np.where(is_design, 1.0, upper))
        for at in np.flatnonzero(~links.is_continuous).tolist():
            variable = self.links[at]
            high = min(upper[at], variable.getUbOriginal())
            self.model.chgVarLb(variable, max(min(lower[at], high), variable.getLbOriginal()))
            self.model.chgVarUb(variable, max(high, variable.getLbOriginal()))

    def follow_incumbent(self) -> None:
        """Let SCIP drop all that is no cheaper than the incumbent."""
        self.cutoff = min(self.cutoff, self._state.cost)
        if self.cutoff * self.objective.scale < self.model.getObjlimit():
            self.model.setObjlimit(self.cutoff * self.objective.scale)

    def interrupt(self) -> None:
        """Ask a running solve to stop. Any thread may."""
        if self.model.getStage() == SCIP_STAGE.SOLVING:
            self.model.interruptSolve()


def visible_row(coefficients: Floats, need: float) -> tuple[list[float], float]:
    """Return a row >= need of which SCIP drops no term: scaled up, and weakened if need be."""
    values = coefficients.tolist()
    if min(values, default=1.0) >= _VISIBLE:
        return values, need
    smallest = min((value for value in values if value > 0), default=1.0)
    scale = min(max(_VISIBLE / smallest, 1.0), _MOST_ROW_SCALE)
    return [_visible(scale * value) for value in values], scale * need


def _visible(coefficient: float) -> float:
    """Raise a coefficient that SCIP would drop from a row >= need. That only weakens the row."""
    return max(coefficient, _VISIBLE) if coefficient > 0 else coefficient
