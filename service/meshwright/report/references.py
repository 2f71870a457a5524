"""Check that a result speaks of the network that it is to be drawn on."""

from collections.abc import Iterable

from meshwright.model.design import Design
from meshwright.model.errors import Problem
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance
from meshwright.model.validation import equipment_problems, scenario_problems


def reference_problems(instance: Instance, result: Design | Evaluation) -> list[Problem]:
    """Return what is missing from the result, and each unknown id where it first occurs."""
    design = result if isinstance(result, Design) else result.design
    prefix = "" if result is design else "design."
    if design is None:
        return [Problem("design", "is missing, so there is no equipment to show")]
    if design.scenario is None:
        return [Problem(f"{prefix}scenario", "is missing, so the failures are not known")]
    known = {
        "node": {node.id for node in instance.nodes},
        "link": {link.id for link in instance.links},
        "demand": {demand.id for demand in instance.demands},
    }
    unknown: dict[tuple[str, str], str] = {}

    def check(field: str, kind: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in known[kind]:
                unknown.setdefault((kind, name), field)

    for place, path in enumerate(design.working):
        check(f"{prefix}working[{place}].demand", "demand", [path.demand])
        check(f"{prefix}working[{place}].links", "link", path.links)
    for place, failure in enumerate(design.failures):
        field = f"{prefix}failures[{place}]"
        check(field, "link", failure.failed_links)
        check(field, "node", failure.failed_nodes)
        for detour in failure.paths:
            check(f"{field}.paths", "node", (detour.source, detour.target))
            check(f"{field}.paths", "link", detour.links)
    for place, reason in enumerate(design.reasons):
        check(f"{prefix}reasons[{place}]", "node", reason.nodes)
        check(f"{prefix}reasons[{place}]", "link", reason.links)
        check(f"{prefix}reasons[{place}]", "demand", reason.demands)
    if isinstance(result, Evaluation):
        check("link_loads", "link", (load.link for load in result.link_loads))
        for place, breakage in enumerate(result.breakages):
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
