"""Problems of a growth plan."""

from meshwright.model.errors import Problem
from meshwright.model.growth import GrowthPlan
from meshwright.model.instance import Instance
from meshwright.model.periods import period_question
from meshwright.model.scenario import Scenario
from meshwright.model.validation.findings import LARGEST_AMOUNT, Findings, is_number
from meshwright.model.validation.given_paths import check_whole_flows
from meshwright.model.validation.scenario import scenario_problems

MOST_PERIODS = 100
"""Each period is a copy of the whole problem, and a plan of 100 is far beyond what is solved."""


def growth_problems(instance: Instance, scenario: Scenario, plan: GrowthPlan) -> list[Problem]:
    """Return the plan's own problems; those of the instance and the scenario are not repeated."""
    found = Findings()
    if not 0 < len(plan.periods) <= MOST_PERIODS:
        found.add(
            "plan.periods", f"must list 1 to {MOST_PERIODS} periods, but has {len(plan.periods)}"
        )
    matrices = {matrix.id for matrix in instance.matrices}
    for index, period in enumerate(plan.periods):
        place = f"plan.periods[{index}]"
        is_known = found.amount(f"{place}.scale", period.scale) and is_number(scenario.demand_scale)
        if is_known and period.scale * scenario.demand_scale > LARGEST_AMOUNT:
            found.add(f"{place}.scale", f"times demand_scale must be at most {LARGEST_AMOUNT:g}")
        if period.matrix:
            found.known(f"{place}.matrix", period.matrix, matrices, "matrix")
    if not (is_number(plan.discount) and 0 <= plan.discount <= 1):
        found.add(
            "plan.discount", f"must be from 0 to 1, such as 0.08 for 8%, but is {plan.discount!r}"
        )
    if scenario.given_paths and not found.problems and not scenario_problems(instance, scenario):
        _check_given_flows(found, instance, scenario, plan)
    return found.problems


def _check_given_flows(
    found: Findings, instance: Instance, scenario: Scenario, plan: GrowthPlan
) -> None:
    """Given flows that are whole at today's traffic need not be so at a period's."""
    for index, period in enumerate(plan.periods):
        in_period = Findings()
        check_whole_flows(in_period, *period_question(instance, scenario, plan, period))
        for problem in in_period.problems:
            found.add(problem.field, f"in plan.periods[{index}], {problem.description}")
