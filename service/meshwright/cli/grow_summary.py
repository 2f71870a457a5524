"""A schedule in words and tables, as lines for `terminal.say`."""

from dataclasses import replace

from meshwright.cli.sections import section, table_section
from meshwright.cli.summary import (
    changes_section,
    describe_instance,
    describe_scenario,
    unprotected_section,
    verdict,
)
from meshwright.cli.terminal import figure
from meshwright.model.design import OPTIMALITY_GAP, Design, Status
from meshwright.model.equipment import Equipment
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Instance
from meshwright.model.periods import period_question
from meshwright.model.scenario import Scenario
from meshwright.planning.bill import itemise
from meshwright.report.figures import bracketed, with_unit
from meshwright.report.names import Names


def summarise_schedule(
    instance: Instance,
    schedule: Schedule,
    scenario: Scenario | None = None,
    seconds: float | None = None,
) -> list[str]:
    """Return the verdict, each year's cost, and what to buy where in each year."""
    names, plan = Names(instance), schedule.plan or GrowthPlan()
    lines = [describe_instance(instance), *([describe_scenario(scenario)] if scenario else []), ""]
    took = "" if seconds is None else f" ({seconds:.1f} s)"
    lines.append(verdict(schedule, instance.currency) + took)
    lines += section("Why", [f"  - {names.spell_out(each.message)}" for each in schedule.reasons])
    if not schedule.found:
        return lines
    lines += _against_year_by_year(schedule, instance.currency)
    notes = [
        f"  - Year {year}: {names.spell_out(note)}"
        for year, design in enumerate(schedule.periods, start=1)
        for note in design.warnings
    ]
    lines += section("Notes", notes) + _years(instance, schedule, plan)
    years = [
        _upgrade(instance, plan, *each) for each in zip(plan.periods, schedule.periods, strict=True)
    ]
    lines += unprotected_section(*years[-1])
    for year, (traffic, design) in enumerate(years, start=1):
        changes = changes_section(traffic, design, f"Year {year}")
        lines += changes or ["", f"Year {year}: the equipment needs no change."]
    return lines


def _against_year_by_year(schedule: Schedule, currency: str) -> list[str]:
    cost = schedule.year_by_year_cost
    if cost is None or len(schedule.periods) == 1:
        return []
    briefly = ", in a part of the search," * (schedule.status is not Status.OPTIMAL)
    opening = f"Planning one year at a time{briefly} came to"
    if cost <= schedule.cost * (1 + OPTIMALITY_GAP):
        return [f"{opening} the same."]
    more = f", {cost / schedule.cost - 1:.1%} more" if schedule.cost else ""
    return [f"{opening} {with_unit(figure(cost), currency)}{more}."]


def _years(instance: Instance, schedule: Schedule, plan: GrowthPlan) -> list[str]:
    rows = [
        (
            str(place + 1),
            _traffic(period),
            figure(design.cost),
            figure(design.cost / (1 + plan.discount) ** place),
        )
        for place, (period, design) in enumerate(zip(plan.periods, schedule.periods, strict=True))
    ]
    spent = sum(design.cost for design in schedule.periods)
    header = "year", "traffic", bracketed("cost", instance.currency), "discounted"
    title = f"Years, at a discount of {figure(100 * plan.discount)}%"
    total = "total", "", figure(spent), figure(schedule.cost)
    return table_section(title, header, rows, "<<>>", total)


def _traffic(period: Period) -> str:
    if period.matrix and period.scale == 1:
        return period.matrix
    return f"{period.matrix} x {figure(period.scale)}".strip()


def _upgrade(
    instance: Instance, plan: GrowthPlan, period: Period, design: Design
) -> tuple[Instance, Design]:
    """A network that is built from nothing lists no changes, yet all of it is to be bought."""
    scenario = design.scenario or Scenario()
    traffic, _ = period_question(instance, scenario, plan, period)
    if scenario.existing is not None:
        return traffic, design
    anew = replace(design, scenario=replace(scenario, existing=Equipment()))
    return traffic, itemise(traffic, anew)
