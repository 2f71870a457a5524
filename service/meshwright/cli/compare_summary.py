"""A study as tables and findings, as lines for `terminal.say`."""

import math
from collections.abc import Callable, Sequence

from meshwright.analysis.study.findings import extra_cost, grouped
from meshwright.analysis.study.spans import Span, written
from meshwright.cli.sections import section
from meshwright.cli.summary import describe_instance, describe_scenario
from meshwright.cli.terminal import figure, table
from meshwright.model.design import Status
from meshwright.model.instance import Instance
from meshwright.model.scenario import WorkingPaths
from meshwright.model.study import Cell, Study
from meshwright.report.figures import bracketed
from meshwright.report.names import Names


def summarise_study(instance: Instance, study: Study) -> list[str]:
    """Return the tables, the findings, and why cells are infeasible."""
    lines = [describe_instance(instance)]
    if study.reference:
        lines.append(f"{describe_scenario(study.reference.scenario)}: {_cost(study.reference)}")
    weights = list(dict.fromkeys(cell.scenario.working_paths for cell in study.cells))
    has_joint = WorkingPaths.JOINT in weights
    for weight in [WorkingPaths.JOINT] if has_joint else weights:
        cells = [cell for cell in study.cells if cell.scenario.working_paths is weight]
        fixed = "" if has_joint else f", working paths fixed by {weight}"
        for heading, text in _measures(study.reference, instance.currency).items():
            lines += ["", heading + fixed, *_by_scale(cells, text)]
    if has_joint and len(weights) > 1:
        lines += ["", "Extra cost of fixed working paths over joint ones", *_by_weight(study.cells)]
    lines += section("Findings", [f"  - {finding}" for finding in study.findings])
    reasons = list(map(Names(instance).spell_out, _reasons(study.cells)))
    return lines + section("Why cells are infeasible", reasons)


def _measures(reference: Cell | None, currency: str) -> dict[str, Callable[[Cell], str]]:
    """Return the tables to print. An unproven reference blurs every index, so costs join them."""
    measures: dict[str, Callable[[Cell], str]] = {}
    if reference and reference.cost and reference.lower_bound:
        measures["Cost, where that without restoration at scale 1 is 100"] = _relative
    if not (measures and reference and reference.status is Status.OPTIMAL):
        measures[bracketed("Cost", currency)] = _cost
    return measures


def _by_scale(cells: Sequence[Cell], text: Callable[[Cell], str]) -> list[str]:
    scales = list(dict.fromkeys(cell.scenario.demand_scale for cell in cells))
    rows: dict[tuple[str, str], list[str]] = {}
    for cell in cells:
        key = ",".join(cell.scenario.failures), cell.scenario.restoration
        rows.setdefault(key, list(key)).append(text(cell))
    header = ["failures", "restoration", *(f"scale {figure(scale)}" for scale in scales)]
    return table([header, *rows.values()], "<<" + ">" * len(scales))


def _by_weight(cells: Sequence[Cell]) -> list[str]:
    weights: dict[str, None] = {}
    rows = []
    for case in grouped(cells, "working_paths"):
        fixed = {cell.scenario.working_paths: cell for cell in case}
        joint = fixed.pop(WorkingPaths.JOINT)
        weights = dict.fromkeys(fixed)
        scenario = joint.scenario
        place = ",".join(scenario.failures), scenario.restoration, figure(scenario.demand_scale)
        rows.append([*place, *(_extra(cell, joint) for cell in fixed.values())])
    header = ["failures", "restoration", "scale", *weights]
    return table([header, *rows], "<<>" + ">" * len(weights))


def _extra(cell: Cell, base: Cell) -> str:
    if cell.status is Status.INFEASIBLE:
        return "infeasible"
    if Status.NO_DESIGN_FOUND in (cell.status, base.status):
        return "unknown"
    return written(extra_cost(cell, base), "%", "+")


def _relative(cell: Cell) -> str:
    if cell.status is Status.INFEASIBLE or not (cell.relative_low or cell.relative_cost):
        return _cost(cell)
    high = math.inf if cell.relative_high is None else cell.relative_high
    return written(Span(cell.relative_low or 0.0, high))


def _cost(cell: Cell) -> str:
    if cell.status is Status.INFEASIBLE:
        return "infeasible"
    if cell.status is Status.OPTIMAL:
        return figure(cell.cost)
    if cell.status is Status.FEASIBLE:
        return f"{figure(cell.lower_bound or 0.0)} to {figure(cell.cost)}"
    return f"at least {figure(cell.lower_bound)}" if cell.lower_bound else "unknown"


def _reasons(cells: Sequence[Cell]) -> list[str]:
    """Return the first reason of each infeasible cell, once for all cells that share it."""
    sharing: dict[str, list[Cell]] = {}
    for cell in cells:
        for reason in cell.reasons[:1]:
            sharing.setdefault(reason.message, []).append(cell)
    lines = []
    for message, (first, *others) in sharing.items():
        scenario = first.scenario
        name = [",".join(scenario.failures), scenario.restoration]
        name.append(f"scale {figure(scenario.demand_scale)}")
        name += [f"by {scenario.working_paths}"] * (
            scenario.working_paths is not WorkingPaths.JOINT
        )
        lines.append(
            f"  - {'; '.join(name)}{f' and {len(others)} more' if others else ''}: {message}"
        )
    return lines
