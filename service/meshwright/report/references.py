"""Check that a result speaks of the network that it is to be drawn on."""

from collections.abc import Iterable

from meshwright.model.design import Design
from meshwright.model.errors import Problem
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.paths import MatrixRouting
from meshwright.model.validation import equipment_problems, scenario_problems


def reference_problems(instance: Instance, result: Design | Evaluation | Schedule) -> list[Problem]:
    """Return what is missing from the result, and each unknown id where it first occurs."""
    if not isinstance(result, Schedule):
        return _design_problems(instance, result, "" if isinstance(result, Design) else "design.")
    periods = result.plan.periods if result.plan else ()
    if result.found and len(periods) != len(result.periods):
        return [Problem("plan.periods", "must give the traffic of each of the schedule's periods")]
    matrices = {"", *(matrix.id for matrix in instance.matrices)}
    problems = [
        Problem(f"plan.periods[{place}].matrix", f'the instance has no matrix "{period.matrix}"')
        for place, period in enumerate(periods)
        if period.matrix not in matrices
    ]
    for place, design in enumerate(result.periods):
        problems += _design_problems(instance, design, f"periods[{place}].")
    return problems


def _design_problems(instance: Instance, result: Design | Evaluation, prefix: str) -> list[Problem]:
    design = result if isinstance(result, Design) else result.design
    if design is None:
        return [Problem("design", "is missing, so there is no equipment to show")]
    if design.scenario is None:
        return [Problem(f"{prefix}scenario", "is missing, so the failures are not known")]
    known = {
        "node": {node.id for node in instance.nodes},
        "link": {link.id for link in instance.links},
        "matrix": {"", *(matrix.id for matrix in instance.matrices)},
        "demand": {demand.id for demand in instance.demands},
    }
    unknown: dict[tuple[str, str], str] = {}

    def check(field: str, kind: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in known[kind]:
                unknown.setdefault((kind, name), field)

    routings: dict[str, Design | MatrixRouting] = {prefix: design}
    routings |= {f"{prefix}matrices[{at}].": each for at, each in enumerate(design.matrices)}
    for within, routing in routings.items():
        for place, path in enumerate(routing.working):
            check(f"{within}working[{place}].demand", "demand", [path.demand])
            check(f"{within}working[{place}].links", "link", path.links)
            check(f"{within}working[{place}].backup_links", "link", path.backup_links)
        for place, failure in enumerate(routing.failures):
            field = f"{within}failures[{place}]"
            check(field, "link", failure.failed_links)
            check(field, "node", failure.failed_nodes)
            for detour in failure.paths:
                check(f"{field}.paths", "node", (detour.source, detour.target))
                check(f"{field}.paths", "link", detour.links)
    check(f"{prefix}unprotected", "demand", (entry.demand for entry in design.unprotected))
    for place, reason in enumerate(design.reasons):
        check(f"{prefix}reasons[{place}]", "node", reason.nodes)
        check(f"{prefix}reasons[{place}]", "link", reason.links)
        check(f"{prefix}reasons[{place}]", "demand", reason.demands)
    if isinstance(result, Evaluation):
        check("link_loads", "link", (load.link for load in result.link_loads))
        for place, breakage in enumerate(result.breakages):
            check(f"breakages[{place}]", "matrix", [breakage.matrix])
            check(f"breakages[{place}]", "link", breakage.bottlenecks)
            check(f"breakages[{place}]", "demand", (loss.demand for loss in breakage.demands))
    return [
        *equipment_problems(instance, design.equipment, prefix.removesuffix(".")),
        *scenario_problems(instance, design.scenario),
        *(
            Problem(field, f'the instance has no {kind} "{name}"')
            for (kind, name), field in unknown.items()
        ),
    ]
