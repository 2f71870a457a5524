"""The cells of a study, and what can be wrong with its plan."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from meshwright.model.errors import Problem
from meshwright.model.instance import Instance
from meshwright.model.scenario import Restoration, Scenario, WorkingPaths
from meshwright.model.study import FailureSet, StudyPlan
from meshwright.model.validation import scenario_problems


def scenarios(plan: StudyPlan) -> tuple[Scenario, ...]:
    """Return the reference, then the cells by working paths, failures, concept and scale."""
    axes = plan.working_paths, plan.failure_sets, plan.restorations, plan.demand_scales
    cells = (
        replace(
            plan.base,
            restoration=concept,
            failures=failures.kinds,
            demand_scale=scale,
            working_paths=paths,
        )
        for paths, failures, concept, scale in product(*axes)
    )
    return _reference(plan), *cells


def plan_problems(instance: Instance, plan: StudyPlan) -> list[Problem]:
    """Return why the study cannot be made of the instance, by the plan's own fields."""
    reference = _reference(plan)
    shared = scenario_problems(instance, reference)
    problems = [_moved(problem, "scenario", "plan.base") for problem in shared]
    is_restored = any(concept != Restoration.NONE for concept in plan.restorations)
    probe = Scenario(Restoration.PATH if is_restored else Restoration.NONE)
    axes = {
        "restorations": [replace(probe, restoration=each) for each in plan.restorations],
        "failure_sets": [replace(probe, failures=each.kinds) for each in plan.failure_sets],
        "demand_scales": [replace(probe, demand_scale=each) for each in plan.demand_scales],
        "working_paths": [replace(probe, working_paths=each) for each in plan.working_paths],
    }
    for axis, probes in axes.items():
        if not probes:
            problems.append(Problem(f"plan.{axis}", "must have at least one entry"))
        first: dict[tuple[Scenario, frozenset[str]], int] = {}
        for index, each in enumerate(probes):
            place = f"plan.{axis}[{index}]"
            key = replace(each, failures=()), frozenset(each.failures)
            if first.setdefault(key, index) != index:
                problems.append(Problem(place, f"repeats plan.{axis}[{first[key]}]"))
            for problem in scenario_problems(instance, each):
                is_own = problem.field.startswith("scenario.")
                problems.append(replace(problem, field=place) if is_own else problem)
    return list(dict.fromkeys(problems or _combination_problems(instance, plan)))


def _combination_problems(instance: Instance, plan: StudyPlan) -> Iterator[Problem]:
    """Yield what is wrong with cells whose axes are right one by one, such as 1+1 under ECMP."""
    for cell in scenarios(plan)[1:]:
        entries = {
            "restoration": f"restorations[{plan.restorations.index(cell.restoration)}]",
            "failures": f"failure_sets[{plan.failure_sets.index(FailureSet(cell.failures))}]",
            "working_paths": f"working_paths[{plan.working_paths.index(cell.working_paths)}]",
        }
        for problem in scenario_problems(instance, cell):
            entry = entries.get(problem.field.removeprefix("scenario.").partition("[")[0])
            if entry:
                yield replace(problem, field=f"plan.{entry}")
            else:
                yield _moved(problem, "scenario", "plan.base")


def _reference(plan: StudyPlan) -> Scenario:
    return replace(
        plan.base,
        restoration=Restoration.NONE,
        failures=Scenario().failures,
        demand_scale=1.0,
        working_paths=WorkingPaths.JOINT,
    )


def _moved(problem: Problem, old: str, new: str) -> Problem:
    if not problem.field.startswith(old):
        return problem
    return replace(problem, field=new + problem.field.removeprefix(old))
