"""What the page of a schedule says."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from meshwright.model.design import BillItem, ItemKind
from meshwright.model.equipment import Equipment
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Instance
from meshwright.model.periods import period_question
from meshwright.planning.bill import itemise
from meshwright.report import verdicts, wording
from meshwright.report.cases import Case, matrix_cases
from meshwright.report.drawing import draw
from meshwright.report.explorer import explorer_data
from meshwright.report.figures import share_of
from meshwright.report.loads import design_loads
from meshwright.report.names import Names
from meshwright.report.outages import worst_first, worth_showing
from meshwright.report.survival import cut_offs, felt_states, telling


@dataclass(frozen=True, slots=True)
class Year:
    """One period. `fullest` is the largest share of a link in use, in any state and matrix."""

    period: Period
    case: Case
    fullest: float
    discounted_cost: float


def schedule_context(instance: Instance, schedule: Schedule, names: Names) -> dict[str, Any]:
    """Return the variables of `templates/schedule.html`."""
    plan = schedule.plan or GrowthPlan()
    years = _years(instance, schedule, plan)
    cases = [year.case for year in years]
    drawing = draw(instance, max((max(c.capacities.values(), default=0) for c in cases), default=0))
    context = {
        "schedule": schedule,
        "plan": plan,
        "verdict": verdicts.schedule_verdict(schedule, instance.currency),
        "years": years,
        "drawing": drawing,
        "brief": "",
    }
    if not years:
        return context
    designs, last = [case.design for case in cases], cases[-1]
    states = felt_states(instance, *designs)
    shown = worth_showing(states, worst_first(last.outages(states)))
    cuts = cut_offs(last.instance, last.design)
    return context | {
        "brief": wording.brief(
            last.instance, replace(last.scenario, demand_scale=1.0, existing=None)
        ),
        "warnings": dict.fromkeys(warning for design in designs for warning in design.warnings),
        "cases": cases,
        "opening_case": cases[0],
        "bill": _bill_by_year(cases),
        "cut_count": len(cuts),
        "cut_offs": telling(cuts),
        "states": shown,
        "data": explorer_data(cases, shown, drawing, names),
    }


def _years(instance: Instance, schedule: Schedule, plan: GrowthPlan) -> list[Year]:
    years = []
    for place, design in enumerate(schedule.periods if schedule.found else ()):
        period, scenario = plan.periods[place], design.scenario
        assert scenario is not None
        traffic, _ = period_question(instance, scenario, plan, period)
        # A network that is built from nothing lists no changes, yet all of it is to be bought.
        scenario = replace(scenario, existing=scenario.existing or Equipment())
        upgrade = itemise(traffic, replace(design, scenario=scenario))
        case = next(matrix_cases(traffic, upgrade))
        loads = design_loads(traffic, upgrade)
        fullest = max((share_of(load.worst_load, load.capacity) for load in loads), default=0.0)
        discounted = design.cost / (1 + plan.discount) ** place
        years.append(Year(period, replace(case, name=f"Year {place + 1}"), fullest, discounted))
    return years


def _bill_by_year(cases: Sequence[Case]) -> dict[tuple[ItemKind, str], list[BillItem | None]]:
    """Return, for each item that is ever bought, its entry in each year's bill."""
    bill: dict[tuple[ItemKind, str], list[BillItem | None]] = defaultdict(
        lambda: [None] * len(cases)
    )
    for place, case in enumerate(cases):
        for item in case.design.bill_of_materials:
            if item.cost or item.count > item.reused:
                bill[item.kind, item.id][place] = item
    kinds = list(ItemKind)
    return dict(sorted(bill.items(), key=lambda entry: kinds.index(entry[0][0])))
