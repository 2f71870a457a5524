"""The evaluation under routings that choose paths: split, integer and single-path."""

from dataclasses import replace

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.analysis.evaluation.diagnosis import Diagnosis
from meshwright.analysis.evaluation.margin import as_split, split_margin
from meshwright.analysis.evaluation.routings import Routings
from meshwright.model.design import Design
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.instance import Instance
from meshwright.model.loads import link_loads, matrix_designs
from meshwright.model.paths import MatrixRouting
from meshwright.model.periods import period_question
from meshwright.model.scenario import Routing, Scenario
from meshwright.routing.problem import routing_problem

_OWN = "The design's own working and restoration paths."
_FOUND = "Short working and restoration paths, found for this equipment."
_NOT_GIVEN = " The design's own paths do not meet this scenario."
_STOPPED_SURVIVOR = " The evaluation was stopped early, so the true growth factor may be larger."
_STOPPED_DIAGNOSIS = (
    " The evaluation was stopped early: breakages or a conflict may be missing, and a growth "
    "factor of 0 may be too low."
)


def routed(instance: Instance, scenario: Scenario, given: Design, clock: Clock) -> Evaluation:
    """Tell whether some routing fits the links, with its loads, its losses and the margin.

    Raises:
        OutOfTimeError: If the clock stops before the verdict.
    """
    routings = Routings(routing_problem(instance, scenario), given.equipment, clock)
    if survivor := _surviving(routings, given):
        try:
            evaluation = _with_margin(survivor, routings)
        except OutOfTimeError:
            evaluation = _stopped(replace(survivor, growth_factor=1.0), _STOPPED_SURVIVOR)
    else:
        evaluation = _diagnosed(routings, given)
    return replace(evaluation, link_loads=link_loads(instance, evaluation.design or routings.bare))


def _surviving(routings: Routings, given: Design) -> Evaluation | None:
    """Return an audited routing, or None where it is proven that there is none."""
    if own := routings.kept(given):
        return Evaluation(True, own, working_routing=_OWN)
    if found := routings.found():
        return Evaluation(True, found, working_routing=_FOUND + _NOT_GIVEN * bool(given.working))
    return None


def _with_margin(evaluation: Evaluation, routings: Routings) -> Evaluation:
    instance, scenario = routings.problem.instance, routings.problem.scenario
    is_whole = scenario.routing is not Routing.SPLIT
    if is_whole:
        routings = as_split(instance, scenario, routings.bare.equipment, routings.clock)
    factor, limit = split_margin(routings, float(evaluation.survives))
    return replace(
        evaluation,
        growth_factor=factor,
        growth_limit=limit,
        growth_is_upper_bound=is_whole and factor is not None,
    )


def _diagnosed(routings: Routings, given: Design) -> Evaluation:
    """Work matrix by matrix, in the order of what a planner would least like to miss."""
    survivors: dict[str, Evaluation] = {}
    diagnoses: dict[str, Diagnosis] = {}
    evaluation, matrices = Evaluation(growth_factor=0.0), routings.problem.matrices
    is_complete = False
    try:
        for matrix in matrices:
            alone = _of_matrix(routings, matrix) if len(matrices) > 1 else routings
            own = matrix_designs(given).get(matrix, Design())
            if alone is not routings and (survivor := _surviving(alone, own)):
                survivors[matrix] = survivor
            else:
                diagnoses[matrix] = Diagnosis(alone, own)
                diagnoses[matrix].count_losses()
        evaluation = _with_margin(evaluation, routings)
        for diagnosis in diagnoses.values():
            diagnosis.apportion_blame()
        is_complete = True
    except OutOfTimeError:
        pass
    broken = {matrix: diagnosis.evaluation for matrix, diagnosis in diagnoses.items()}
    evaluation = _joined(evaluation, routings, survivors, broken)
    return evaluation if is_complete else _stopped(evaluation, _STOPPED_DIAGNOSIS)


def _of_matrix(routings: Routings, matrix: str) -> Routings:
    instance, scenario = routings.problem.instance, routings.problem.scenario
    alone, _ = period_question(instance, scenario, GrowthPlan(), Period(matrix=matrix))
    problem = routing_problem(replace(alone, matrices=()), scenario, routings.clock)
    return Routings(problem, routings.bare.equipment, routings.clock)


def _joined(
    evaluation: Evaluation,
    routings: Routings,
    survivors: dict[str, Evaluation],
    broken: dict[str, Evaluation],
) -> Evaluation:
    """Add the routings and the breakages of all matrices, and the first conflict."""
    designs = {matrix: each.design for matrix, each in (survivors | broken).items()}
    own, *others = (
        MatrixRouting(matrix, design.working, design.failures)
        for matrix in routings.problem.matrices
        for design in [designs.get(matrix) or routings.bare]
    )
    breakages = [
        replace(breakage, matrix=matrix)
        for matrix, each in broken.items()
        for breakage in each.breakages
    ]
    return replace(
        evaluation,
        design=replace(
            routings.bare, working=own.working, failures=own.failures, matrices=tuple(others)
        ),
        breakages=tuple(sorted(breakages, key=lambda each: -each.lost)),
        working_routing=" ".join(dict.fromkeys(each.working_routing for each in broken.values())),
        conflict=next((each.conflict for each in broken.values() if each.conflict), ()),
    )


def _stopped(evaluation: Evaluation, remark: str) -> Evaluation:
    return replace(evaluation, working_routing=(evaluation.working_routing + remark).strip())
