"""From solves to cells: each takes the bounds of easier cells and the designs of harder ones."""

import math
from collections.abc import Iterable
from dataclasses import replace

from meshwright.analysis.study.ordering import Ordering
from meshwright.analysis.study.spans import cost_span, ratio
from meshwright.model.design import OPTIMALITY_GAP, Design, Reason, Status, relative_gap
from meshwright.model.errors import SolverFaultError
from meshwright.model.scenario import Scenario
from meshwright.model.study import Cell

Solved = tuple[Scenario, Design]


def settled(scenario: Scenario, solved: Iterable[Solved], ordering: Ordering) -> Cell:
    """Return all that the solves, the scenario's own among them or not, prove about it."""
    cost, bound, refuted = math.inf, None, []
    for other, design in solved:
        if design.found and ordering.relaxes(scenario, other):
            cost = min(cost, design.cost)
        if ordering.relaxes(other, scenario):
            if design.status is Status.INFEASIBLE:
                refuted.append((other, design))
            elif design.lower_bound is not None:
                bound = max(bound or 0.0, design.lower_bound)
    floor = math.inf if refuted else bound or 0.0
    if floor > cost * (1 + 10 * OPTIMALITY_GAP):
        raise SolverFaultError(
            f"a design of cost {cost:.12g} contradicts the bound of {floor:.12g} that an easier "
            f"cell has, under {scenario.restoration} at scale {scenario.demand_scale:g}"
        )
    if refuted:
        return Cell(scenario, Status.INFEASIBLE, reasons=_reasons(scenario, refuted))
    if cost == math.inf:
        return Cell(scenario, Status.NO_DESIGN_FOUND, lower_bound=bound)
    status = Status.OPTIMAL if relative_gap(cost, floor) <= OPTIMALITY_GAP else Status.FEASIBLE
    return Cell(scenario, status, cost, min(floor, cost))


def measured(cell: Cell, reference: Cell) -> Cell:
    """Return the cell with its cost in percent of the reference's, where that is known."""
    if cell.status is Status.INFEASIBLE or not reference.cost:
        return cell
    low, high = (1.0, 1.0) if cell is reference else ratio(cost_span(cell), cost_span(reference))
    is_found = cell.status is not Status.NO_DESIGN_FOUND
    return replace(
        cell,
        relative_cost=100 * (cell.cost / reference.cost) if is_found else None,
        relative_low=100 * low,
        relative_high=100 * high if high < math.inf else None,
    )


def _reasons(scenario: Scenario, refuted: list[Solved]) -> tuple[Reason, ...]:
    """Return the reasons of the cell itself, or else of the easier one nearest in scale."""
    other, design = max(refuted, key=lambda each: (each[0] == scenario, each[0].demand_scale))
    if other.demand_scale == scenario.demand_scale:
        return design.reasons
    return tuple(
        replace(reason, message=f"At scale {other.demand_scale:g} already: {reason.message}")
        for reason in design.reasons
    )
