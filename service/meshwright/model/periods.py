"""The question that each period of a growth plan asks."""

from dataclasses import replace

from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario


def period_question(
    instance: Instance, scenario: Scenario, plan: GrowthPlan, period: Period
) -> tuple[Instance, Scenario]:
    """Return the instance and the scenario of one period, with `existing` left as it is.

    A period that names a matrix has it as the demands' own values, and no other. The other
    periods keep the matrices that no period names.
    """
    scaled = replace(scenario, demand_scale=scenario.demand_scale * period.scale)
    if not period.matrix:
        named = {each.matrix for each in plan.periods}
        others = tuple(matrix for matrix in instance.matrices if matrix.id not in named)
        return replace(instance, matrices=others), scaled
    values = next(matrix.values for matrix in instance.matrices if matrix.id == period.matrix)
    demands = tuple(replace(d, value=values.get(d.id, d.value)) for d in instance.demands)
    return replace(instance, demands=demands, matrices=()), scaled
