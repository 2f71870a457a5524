"""Does given equipment survive? With what margin, or else what breaks it?"""

import math
from dataclasses import replace

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.analysis.evaluation.ecmp import RoutersAtWork
from meshwright.analysis.evaluation.equipment import over_built_links
from meshwright.analysis.evaluation.outlook import Outlook
from meshwright.analysis.evaluation.paths import routed
from meshwright.audit import equipment_faults
from meshwright.model.design import Design, Status
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Routing, Scenario
from meshwright.model.validation import (
    equipment_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.planning.bill import itemise, routing_cost
from meshwright.planning.precompiling import compile_once

__all__ = ["OutOfTimeError", "evaluate"]


def evaluate(
    instance: Instance,
    design: Design,
    scenario: Scenario,
    limits: Limits = Limits(),
    monitor: Monitor | None = None,
) -> Evaluation:
    """Tell whether some routing lets the design's equipment survive the scenario.

    Only the choices of designs, modules and cards decide. The design's paths bind nothing, but
    where they hold they are the routing that loads and losses refer to.

    Raises:
        InvalidInputError: With every problem of the input.
        OutOfTimeError: If the time limit or a stop comes before the verdict.
    """
    equipment, monitor = design.equipment, monitor or Monitor()
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    problems += limits_problems(limits) + equipment_problems(instance, equipment, "design")
    if problems:
        raise InvalidInputError(problems)
    compile_once(monitor.on_compiling)
    with Clock(limits.time_limit, monitor) as clock:
        scenario = over_built_links(instance, scenario, equipment)
        if scenario.routing is Routing.ECMP:
            evaluation = RoutersAtWork(instance, scenario, equipment, clock).evaluation()
        else:
            evaluation = routed(instance, scenario, design, clock)
        faults = tuple(equipment_faults(instance, equipment))
        survives = evaluation.survives and not faults
        evaluation = replace(evaluation, survives=survives, equipment_faults=faults)
        outlook = Outlook(instance, scenario, clock, monitor)
        return outlook.added_to(_priced(instance, evaluation), equipment)


def _priced(instance: Instance, evaluation: Evaluation) -> Evaluation:
    """Give its design the bill, with the cost of the reported routing, and the verdict."""
    design = evaluation.design or Design()
    peaks = {load.link: load.worst_load for load in evaluation.link_loads}
    design = replace(
        itemise(instance, design, peaks),
        cost=math.fsum([design.cost, routing_cost(instance, peaks)]),
        status=Status.FEASIBLE if evaluation.survives else Status.INFEASIBLE,
    )
    return replace(evaluation, design=design)
