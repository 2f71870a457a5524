"""Plan several periods together: what to buy, where and when."""

import time
from dataclasses import replace

from meshwright.accounting.clock import Clock
from meshwright.audit import audit_schedule
from meshwright.model.design import Reason, Status
from meshwright.model.errors import InvalidInputError, Problem, SolverFaultError
from meshwright.model.growth import GrowthPlan, Schedule
from meshwright.model.instance import Instance
from meshwright.model.periods import period_question
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Scenario
from meshwright.model.validation import (
    equipment_problems,
    growth_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.planning.delivery import Result
from meshwright.planning.growth.passes import Passes
from meshwright.planning.plan import Knowledge, Question, plan_periods
from meshwright.planning.precompiling import compile_once
from meshwright.planning.reasons import infeasibility_reasons


def grow(
    instance: Instance,
    plan: GrowthPlan,
    scenario: Scenario = Scenario(),
    limits: Limits = Limits(),
    monitor: Monitor | None = None,
    start: Schedule | None = None,
) -> Schedule:
    """Return the cheapest schedule that is found within the limits, and how far it is proven.

    Raises:
        InvalidInputError: With every problem of the input.
    """
    problems = instance_problems(instance) + limits_problems(limits)
    problems += scenario_problems(instance, scenario) + growth_problems(instance, scenario, plan)
    if problems := problems + _start_problems(instance, plan, start):
        raise InvalidInputError(problems)
    compile_once(monitor.on_compiling if monitor else None)
    monitor, began = monitor or Monitor(), time.monotonic()
    questions = [
        Question(*period_question(instance, scenario, plan, period), (1 + plan.discount) ** -place)
        for place, period in enumerate(plan.periods)
    ]
    passes = Passes(limits.gap, monitor)

    def schedule_of(result: Result) -> Schedule:
        bound = None if result.status is Status.INFEASIBLE else result.bound
        schedule = Schedule(result.status, result.cost, bound, result.gap, result.designs, plan)
        if faults := audit_schedule(instance, scenario, plan, schedule):
            raise SolverFaultError("the audit refused a schedule: " + "; ".join(faults[:5]))
        alone = result.cost if len(questions) == 1 else passes.year_by_year_cost
        return replace(schedule, year_by_year_cost=alone) if schedule.found else schedule

    tell = monitor.on_schedule
    result, reasons = plan_periods(
        questions,
        limits,
        monitor,
        Knowledge([[design.equipment for design in start.periods]] if start else ()),
        on_result=(lambda result: tell(schedule_of(result))) if tell else None,
        strategy=passes.run,
    )
    if result.status is Status.INFEASIBLE and (period := passes.impossible_period) is not None:
        left = limits.time_limit and limits.time_limit - (time.monotonic() - began)
        reasons = _reasons(questions[period], period, Clock(left, monitor), monitor)
    return replace(schedule_of(result), reasons=reasons)


def _start_problems(instance: Instance, plan: GrowthPlan, start: Schedule | None) -> list[Problem]:
    if start is None:
        return []
    if len(start.periods) != len(plan.periods):
        cause = f"has {len(start.periods)} periods, but the plan has {len(plan.periods)}"
        return [Problem("start.periods", cause)]
    return [
        problem
        for place, design in enumerate(start.periods)
        for problem in equipment_problems(instance, design.equipment, f"start.periods[{place}]")
    ]


def _reasons(question: Question, period: int, clock: Clock, monitor: Monitor) -> tuple[Reason, ...]:
    """Any equipment may follow any other, so a plan fails only where a period fails alone."""
    return tuple(
        replace(reason, message=f"Year {period + 1}: {reason.message}")
        for reason in infeasibility_reasons(question.instance, question.scenario, clock, monitor)
    )
