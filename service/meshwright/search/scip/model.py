"""The master, loaded into SCIP."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_STAGE, Model, quicksum

from meshwright.master.objective import Objective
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
_STALE_SCALE = 8
"""Once the incumbent is this many times below the reference, the bound's margin is too wide."""


class ScipMaster:
    """The model with its variables, in the formulation's order, and the scale of its costs."""

    def __init__(self, state: SearchState, strategy: Strategy) -> None:
        self._state, formulation, self.model = state, state.formulation, Model()
        self.cutoff = state.cost
        """Only cheaper designs are searched for."""
        self.objective = objective = Objective(formulation, self.cutoff)
        self.is_whole = True
        model, unit = self.model, objective.unit.tolist()
        model.hideOutput()
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams({**_SETTINGS, **strategy.settings})
        if state.links.has_continuous:
            model.setParam("numerics/feastol", FINE_FEASIBILITY)
        kinds = np.where(formulation.is_continuous, "C", np.where(objective.upper == 1, "B", "I"))
        columns = kinds, formulation.lower, objective.upper, objective.cost
        self.variables: list[Variable] = [
            model.addVar(vtype=kind, lb=lower, ub=upper, obj=cost)
            for kind, lower, upper, cost in zip(*(each.tolist() for each in columns), strict=True)
        ]
        self.links = self.variables[: formulation.link_variables]
        for terms, need in formulation.rows:
            scaled = ((value * unit[at], self.variables[at]) for at, value in terms.items())
            model.addCons(quicksum(visible(value) * each for value, each in scaled) >= need)
        if strategy.large_designs_first:
            links = state.links
            for level in np.flatnonzero(links.follows_level).tolist():
                model.chgVarBranchPriority(
                    self.links[level], level - links.layout.first[links.link[level]]
                )

    @property
    def is_well_scaled(self) -> bool:
        """Whether a bound can still come near enough to the incumbent for a proof."""
        return self._state.cost * _STALE_SCALE >= self.objective.reference

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Narrow the whole link variables' bounds. SCIP's bound then proves nothing."""
        self.is_whole = False
        for at in np.flatnonzero(~self._state.links.is_continuous).tolist():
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


def visible(coefficient: float) -> float:
    """Raise a coefficient that SCIP would drop from a row >= need. That only weakens the row."""
    return max(coefficient, 10 * SMALLEST_COEFFICIENT) if coefficient > 0 else coefficient
