"""The audit of a schedule: each period as an upgrade of the one before, and the discounted sum."""

import math
from dataclasses import replace

from meshwright.audit.claims import claim_faults
from meshwright.audit.design import audit
from meshwright.audit.offers import unreadable
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario


def audit_schedule(
    instance: Instance, scenario: Scenario, plan: GrowthPlan, schedule: Schedule
) -> list[str]:
    """Return every rule that the schedule breaks. The question must be valid.

    A period that names a matrix has that matrix's paths in `working` and `failures`.
    """
    if not schedule.found:
        has_periods = f'the status is "{schedule.status}", but there are periods'
        return [has_periods] if schedule.periods else []
    if len(schedule.periods) != len(plan.periods):
        return [f"the plan has {len(plan.periods)} periods, the schedule {len(schedule.periods)}"]
    faults: list[str] = []
    owned = scenario.existing
    for index, (period, design) in enumerate(zip(plan.periods, schedule.periods, strict=True)):
        asked = replace(scenario, demand_scale=scenario.demand_scale * period.scale, existing=owned)
        own = audit(_with_traffic_of(period, instance, plan), asked, design)
        if not design.found:
            own.append("there is no design")
        faults += [f"in periods[{index}]: {fault}" for fault in own]
        owned = design.equipment
        if any(unreadable(instance, owned)):
            return faults
    costs = [each.cost / (1 + plan.discount) ** t for t, each in enumerate(schedule.periods)]
    return [*faults, *claim_faults(schedule, math.fsum(costs))]


def _with_traffic_of(period: Period, instance: Instance, plan: GrowthPlan) -> Instance:
    matrices = {matrix.id: matrix for matrix in instance.matrices}
    if period.matrix:
        values = matrices[period.matrix].values
        demands = [
            replace(d, value=values[d.id]) if d.id in values else d for d in instance.demands
        ]
        return replace(instance, demands=tuple(demands), matrices=())
    for other in plan.periods:
        matrices.pop(other.matrix, None)
    return replace(instance, matrices=tuple(matrices.values()))
