"""An evaluation in words and tables, as lines for `terminal.say`."""

from collections.abc import Sequence

from meshwright.cli.sections import section, table_section
from meshwright.cli.summary import (
    changes_section,
    describe_instance,
    describe_scenario,
    unprotected_section,
)
from meshwright.cli.terminal import figure
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, Evaluation, LinkLoad
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from meshwright.model.wording import counted
from meshwright.report import margins
from meshwright.report.figures import bracketed, few, with_unit
from meshwright.report.names import Names
from meshwright.report.survival import felt_breakages

_MOST_BREAKAGES = 12


def summarise_evaluation(
    instance: Instance, scenario: Scenario, evaluation: Evaluation
) -> list[str]:
    """Return the verdict, the margin, the next step, and the loads or what breaks."""
    design, names = evaluation.design or Design(), Names(instance)
    breakages = felt_breakages(instance, evaluation)
    lines = [describe_instance(instance), describe_scenario(scenario), ""]
    lines += [_verdict(evaluation, breakages), _margin(evaluation)]
    lines += filter(
        None, [margins.what_runs_out(evaluation, names), margins.best_routing(evaluation)]
    )
    lines += [_cost(design, instance.currency), f"Routing: {evaluation.working_routing}"]
    lines += section("Notes", [f"  - {note}" for note in design.warnings])
    faults = [f"  - {names.spell_out(fault)}" for fault in evaluation.equipment_faults]
    lines += section("Broken equipment rules", faults)
    lines += section(
        "Survivable one by one, but with no one set of working paths",
        [f"  - {names.spell_out(name)}" for name in evaluation.conflict],
    )
    lines += _losses(instance, breakages, names) + unprotected_section(instance, design)
    if step := evaluation.next_step:
        words = margins.next_step(evaluation, instance.currency)
        lines += changes_section(instance, Design(changes=step.changes), words) or ["", words]
    return lines + _loads(evaluation.link_loads, names)


def _losses(instance: Instance, breakages: Sequence[Breakage], names: Names) -> list[str]:
    rows = [
        (
            names.spell_out(broken.name or "normal operation")
            + f' in matrix "{broken.matrix}"' * bool(broken.matrix),
            figure(broken.lost),
            few([f"{loss.demand} ({figure(loss.lost)})" for loss in broken.demands]),
            few(names.links(broken.bottlenecks)) or "no way exists",
        )
        for broken in breakages[:_MOST_BREAKAGES]
    ]
    header = "state", bracketed("lost", instance.traffic_unit), "demands", "bottlenecks"
    lines = table_section("Lost traffic under this routing", header, rows, "<><<")
    if rest := len(breakages) - len(rows):
        lines.append(f"  ... and {rest:,} more, none of them worse, which --output writes")
    return lines


def _loads(loads: Sequence[LinkLoad], names: Names) -> list[str]:
    built = [load for load in loads if load.capacity]
    rows = [
        (
            names.link(load.link),
            *map(figure, (load.capacity, load.working_load, load.worst_load)),
            f"{load.worst_load / load.capacity:.0%}",
            names.spell_out(load.worst_failure),
        )
        for load in sorted(built, key=lambda load: -round(load.worst_load / load.capacity, 6))
    ]
    header = "link", "capacity", "normal", "worst", "full", "on failure of"
    return table_section("Loads, the fullest link first", header, rows, "<>>>><")


def _verdict(evaluation: Evaluation, breakages: Sequence[Breakage]) -> str:
    if evaluation.survives:
        return "Survives: all traffic is carried, and restored as the scenario asks."
    causes = []
    if evaluation.equipment_faults:
        causes.append(f"the equipment breaks {counted(len(evaluation.equipment_faults), 'rule')}")
    states = {broken.name for broken in breakages}
    if "" in states:
        causes.append("traffic is lost in normal operation")
    elif states:
        causes.append(f"traffic is lost in {counted(len(states), 'failure')}")
    return f"Does not survive{': ' * bool(causes)}{', and '.join(causes)}."


def _margin(evaluation: Evaluation) -> str:
    if (factor := evaluation.growth_factor) is None:
        return "There is no traffic, so nothing limits its growth."
    shown = margins.rounded(factor, evaluation.growth_is_upper_bound)
    if evaluation.growth_is_upper_bound:
        return (
            f"Growth factor at most {shown:,.4f}, an upper bound: were it free to split, the links "
            f"would have room for {shown:,.2%} of this traffic."
        )
    return f"Growth factor {shown:,.4f}: the links have room for {shown:,.2%} of this traffic."


def _cost(design: Design, currency: str) -> str:
    routing = design.cost_breakdown.routing if design.cost_breakdown else 0.0
    whole, part = (with_unit(figure(each), currency) for each in (design.cost, routing))
    if routing:
        return f"The equipment and this routing cost {whole}, of which routing is {part}."
    return f"The equipment costs {whole}."
