"""A study's cells as tables, shaded by cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from meshwright.model.concepts import concept_of
from meshwright.model.design import Status
from meshwright.model.scenario import Scenario, WorkingPaths
from meshwright.model.study import Cell, Study
from meshwright.report.figures import amount, share_of
from meshwright.report.wording import CONCEPTS, failing

SHADES = 7


@dataclass(frozen=True, slots=True)
class Square:
    """One cell. `style` is its shade, "infeasible" or "unknown"."""

    figure: str
    detail: str
    style: str
    unproven: bool = False


@dataclass(frozen=True, slots=True)
class HeatMap:
    """For one kind of working paths: the squares by failures and concept, one for each scale."""

    working_paths: WorkingPaths
    scales: list[float]
    groups: dict[str, dict[str, list[Square | None]]]


def heat_maps(study: Study) -> list[HeatMap]:
    """Return the tables. All share one scale of shades, which is linear in cost."""
    costs = [cell.cost for cell in study.cells if _found(cell)]
    low, high = min(costs, default=0.0), max(costs, default=0.0)

    def shade(cost: float) -> str:
        return f"shade-{round(share_of(cost - low, high - low) * (SHADES - 1))}"

    scales = sorted({cell.scenario.demand_scale for cell in study.cells})
    tables: dict[WorkingPaths, HeatMap] = {}
    for cell in study.cells:
        scenario = cell.scenario
        paths = scenario.working_paths
        table = tables.setdefault(paths, HeatMap(paths, scales, {}))
        group = table.groups.setdefault(_failures(scenario), {})
        row = group.setdefault(CONCEPTS[scenario.restoration][0], [None] * len(scales))
        row[scales.index(scenario.demand_scale)] = _square(cell, shade)
    return list(tables.values())


def infeasible_cells(study: Study) -> dict[str, list[str]]:
    """Return each reason for "infeasible" with the cells that it is given for."""
    cells: dict[str, list[str]] = {}
    for cell in study.cells:
        scenario = cell.scenario
        name = [CONCEPTS[scenario.restoration][0], _failures(scenario).lower()]
        name.append(f"traffic × {amount(scenario.demand_scale)}")
        if scenario.working_paths is not WorkingPaths.JOINT:
            name.append(f"paths by {scenario.working_paths}")
        for reason in cell.reasons:
            cells.setdefault(reason.message, []).append(", ".join(name))
    return cells


def _failures(scenario: Scenario) -> str:
    if not concept_of(scenario.restoration).has_failures or not scenario.failures:
        return "No failures"
    return f"{failing(scenario.failures, 'and')} failures".capitalize()


def _found(cell: Cell) -> bool:
    return cell.status in (Status.OPTIMAL, Status.FEASIBLE)


def _square(cell: Cell, shade: Callable[[float], str]) -> Square:
    if cell.status is Status.INFEASIBLE:
        return Square("Infeasible", "no design exists", "infeasible")
    if not _found(cell):
        floor = f"at least {amount(cell.lower_bound)}" if cell.lower_bound else "out of time"
        return Square("Not found", floor, "unknown")
    proven = cell.status is Status.OPTIMAL
    cost = amount(cell.cost)
    if not proven:
        cost = f"{amount(cell.lower_bound)} – {cost}" if cell.lower_bound else f"at most {cost}"
    low, high = cell.relative_low, cell.relative_high
    if low is not None and high is not None and not math.isclose(low, high, rel_tol=1e-5):
        span = f"{math.floor(low * 10) / 10:,.1f} – {math.ceil(high * 10) / 10:,.1f}"
        return Square(span, cost, shade(cell.cost), unproven=True)
    if cell.relative_cost is None or not proven or (low is None) != (high is None):
        return Square(f"Cost {cost}", "", shade(cell.cost), unproven=not proven)
    return Square(f"{cell.relative_cost:,.1f}", cost, shade(cell.cost))
