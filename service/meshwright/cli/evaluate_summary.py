"""An evaluation in words and tables, as lines for `terminal.say`."""

import math
from collections.abc import Sequence

from meshwright.cli.sections import section, table_section
from meshwright.cli.summary import describe_instance, describe_scenario
from meshwright.cli.terminal import counted, figure
from meshwright.model.design import Design
from meshwright.model.evaluation import Evaluation, LinkLoad
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario

_NAMED = 3


def summarise_evaluation(
    instance: Instance, scenario: Scenario, evaluation: Evaluation
) -> list[str]:
    """Return the verdict, the margin, and the loads or what breaks."""
    design = evaluation.design or Design()
    lines = [describe_instance(instance), describe_scenario(scenario), ""]
    lines += [_verdict(evaluation), _margin(evaluation.growth_factor)]
    lines += [f"The equipment costs {figure(design.cost)}."]
    lines += [f"Routing: {evaluation.working_routing}"]
    lines += section("Broken equipment rules", [f"  - {f}" for f in evaluation.equipment_faults])
    lines += section(
        "Survivable one by one, but with no one set of working paths",
        [f"  - {name}" for name in evaluation.conflict],
    )
    rows = [
        (
            broken.name or "normal operation",
            figure(broken.lost),
            _few([f"{loss.demand} ({figure(loss.lost)})" for loss in broken.demands]),
            _few(broken.bottlenecks) or "no way exists",
        )
        for broken in evaluation.breakages
    ]
    header = "state", "lost", "demands", "bottlenecks"
    lines += table_section("Lost traffic under this routing", header, rows, "<><<")
    lines += section(
        "Not protected, since these failures part the demand's ends",
        [f'  - "{each.demand}": {", ".join(each.failures)}' for each in design.unprotected],
    )
    return lines + _loads(evaluation.link_loads)


def _loads(loads: Sequence[LinkLoad]) -> list[str]:
    built = [load for load in loads if load.capacity]
    rows = [
        (
            load.link,
            *map(figure, (load.capacity, load.working_load, load.worst_load)),
            f"{load.worst_load / load.capacity:.0%}",
            load.worst_failure,
        )
        for load in sorted(built, key=lambda load: -round(load.worst_load / load.capacity, 6))
    ]
    header = "link", "capacity", "normal", "worst", "full", "on failure of"
    return table_section("Loads, the fullest link first", header, rows, "<>>>><")


def _verdict(evaluation: Evaluation) -> str:
    if evaluation.survives:
        return "Survives: all traffic is carried, and restored as the scenario asks."
    causes = []
    if evaluation.equipment_faults:
        causes.append(f"the equipment breaks {counted(len(evaluation.equipment_faults), 'rule')}")
    if any(not broken.name for broken in evaluation.breakages):
        causes.append("traffic is lost in normal operation")
    elif evaluation.breakages:
        causes.append(f"traffic is lost in {counted(len(evaluation.breakages), 'failure')}")
    return f"Does not survive{': ' * bool(causes)}{', and '.join(causes)}."


def _margin(factor: float | None) -> str:
    if factor is None:
        return "There is no traffic, so nothing limits its growth."
    # Rounded down, so that the stated traffic does fit.
    shown = math.floor(round(factor * 1e4, 6)) / 1e4
    return f"Growth factor {shown:,.4f}: the links have room for {shown:,.2%} of this traffic."


def _few(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + rest
