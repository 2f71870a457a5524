"""Does given equipment survive? With what margin, or else what breaks it?"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.analysis.evaluation.diagnosis import Diagnosis
from meshwright.analysis.evaluation.routings import Routings
from meshwright.audit import added_cost, equipment_faults, link_capacities
from meshwright.model.design import Design, Status
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance
from meshwright.model.loads import link_loads
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Scenario
from meshwright.model.validation import (
    equipment_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.planning.bill import itemise
from meshwright.planning.precompiling import compile_once
from meshwright.planning.survival import decided, growth_steps
from meshwright.routing.paths import unprotected_demands
from meshwright.routing.problem import RoutingProblem, routing_problem
from meshwright.routing.split.router import SplitRouter

__all__ = ["OutOfTimeError", "evaluate"]

_OWN = "The design's own working and restoration paths."
_FOUND = "Short working and restoration paths, found for this equipment."
_NOT_GIVEN = " The design's own paths do not meet this scenario."
_STOPPED_SURVIVOR = " The evaluation was stopped early, so the true growth factor may be larger."
_STOPPED_DIAGNOSIS = (
    " The evaluation was stopped early: breakages or a conflict may be missing, and a growth "
    "factor of 0 may be too low."
)

Growth = Callable[[float], float | None]
"""From a factor on the traffic that is known to fit, to the largest."""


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
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    problems += limits_problems(limits) + equipment_problems(instance, design.equipment, "design")
    if problems:
        raise InvalidInputError(problems)
    compile_once(monitor.on_compiling if monitor else None)
    with Clock(limits.time_limit, monitor) as clock:
        problem = routing_problem(instance, scenario)
        routings = Routings(problem, _restated(problem, design.equipment), clock)
        check = SplitRouter(problem, clock)
        growth = partial(_growth_factor, problem, routings, check)
        if evaluation := _surviving(problem, routings, check, design):
            evaluation = _with_margin(evaluation, growth)
        else:
            evaluation = _diagnosed(Diagnosis(problem, routings, design, clock), growth)
    faults = tuple(equipment_faults(instance, design.equipment))
    survives, routed = evaluation.survives and not faults, evaluation.design or routings.bare
    return replace(
        evaluation,
        survives=survives,
        design=replace(routed, status=Status.FEASIBLE if survives else Status.INFEASIBLE),
        link_loads=link_loads(instance, routed),
        equipment_faults=faults,
    )


def _restated(problem: RoutingProblem, equipment: Equipment) -> Design:
    """Return the equipment in the instance's order, with its true capacities and cost."""
    instance, scenario = problem.instance, problem.scenario
    nodes = {choice.id: choice for choice in equipment.nodes}
    links = {choice.id: choice for choice in equipment.links}
    design = Design(
        Status.FEASIBLE,
        added_cost(instance, equipment, scenario.existing),
        nodes=tuple(nodes.get(node.id, NodeChoice(node.id)) for node in instance.nodes),
        links=tuple(
            replace(links.get(link, LinkChoice(link)), capacity=capacity)
            for link, capacity in link_capacities(instance, equipment).items()
        ),
        scenario=scenario,
        unprotected=unprotected_demands(problem),
    )
    return itemise(instance, design)


def _surviving(
    problem: RoutingProblem, routings: Routings, check: SplitRouter, given: Design
) -> Evaluation | None:
    """Return an audited routing, or None where it is proven that there is none."""
    if own := routings.kept(given):
        return Evaluation(True, own, working_routing=_OWN)
    flows = decided(check, routings.capacity).routing if problem.is_routable else None
    if flows is None:
        return None
    design = routings.shortest(problem, flows)
    routings.audit(design)
    return Evaluation(True, design, working_routing=_FOUND + _NOT_GIVEN * bool(given.working))


def _with_margin(survivor: Evaluation, growth: Growth) -> Evaluation:
    try:
        return replace(survivor, growth_factor=growth(1.0))
    except OutOfTimeError:
        words = survivor.working_routing + _STOPPED_SURVIVOR
        return replace(survivor, growth_factor=1.0, working_routing=words)


def _diagnosed(diagnosis: Diagnosis, growth: Growth) -> Evaluation:
    """Work in the order of what a planner would least like to miss."""
    factor: float | None = 0.0
    try:
        diagnosis.count_losses()
        factor = growth(0.0)
        diagnosis.apportion_blame()
    except OutOfTimeError:
        words = (diagnosis.evaluation.working_routing + _STOPPED_DIAGNOSIS).strip()
        return replace(diagnosis.evaluation, growth_factor=factor, working_routing=words)
    return replace(diagnosis.evaluation, growth_factor=factor)


def _growth_factor(
    problem: RoutingProblem, routings: Routings, check: SplitRouter, proven: float
) -> float | None:
    """Return the largest factor on the traffic that has an audited routing, given one that has."""
    if not problem.commodities:
        return None
    steps = growth_steps(problem, check, routings.capacity) if problem.is_routable else ()
    for factor, verdict in steps:
        if factor <= proven:
            break
        if verdict.routing is not None:
            proven = float(f"{factor:.12g}")
            routings.audit_growth(verdict.routing, proven)
    return proven
