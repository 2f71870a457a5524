"""A design in words and tables, as lines for `terminal.say`."""

from collections.abc import Mapping
from typing import assert_never

from meshwright.cli.sections import section, table_section
from meshwright.cli.terminal import figure, percent
from meshwright.model.concepts import concept_of
from meshwright.model.design import BillItem, Design, ItemKind, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Routing, Scenario, WorkingPaths
from meshwright.model.wording import counted
from meshwright.report.figures import bracketed, few, with_unit
from meshwright.report.latency import Length, latencies
from meshwright.report.loads import design_loads
from meshwright.report.names import Names
from meshwright.report.purchases import purchases, quantity_bought
from meshwright.report.survival import cut_offs, telling
from meshwright.report.verdicts import price_of_ecmp

_MOST_CUT_OFFS = 10

_KINDS = {
    ItemKind.NODE_DESIGN: "node design",
    ItemKind.CARD: "card",
    ItemKind.LINK_DESIGN: "link design",
    ItemKind.LINK_MODULE: "link module",
    ItemKind.SETUP: "link set-up",
    ItemKind.LINEAR_CAPACITY: "capacity by the unit",
    ItemKind.ROUTING: "routing of peak load",
}
_FAILING = {
    FailureKind.LINKS: "links",
    FailureKind.NODES: "nodes",
    FailureKind.GROUPS: "risk groups",
    FailureKind.LINK_PAIRS: "any one or two links",
}


def describe_instance(instance: Instance) -> str:
    """Return the name, the size and the units of a network."""
    sizes = [
        counted(len(instance.nodes), "node"),
        counted(len(instance.links), "candidate link"),
        counted(len(instance.demands), "one-way demand" if instance.directed else "demand"),
    ]
    if instance.matrices:
        sizes.append(f"{len(instance.matrices) + 1:,} traffic matrices")
    if instance.risk_groups:
        sizes.append(counted(len(instance.risk_groups), "risk group"))
    units = {"traffic": instance.traffic_unit, "costs": instance.currency}
    stated = ", ".join(f"{quantity} in {unit}" for quantity, unit in units.items() if unit)
    return f"{instance.name or 'Network'}: {', '.join(sizes)}{stated and '; '}{stated}"


def describe_scenario(scenario: Scenario) -> str:
    """Return what is asked, leaving out what is at its default."""
    parts = ["No restoration"]
    if concept_of(scenario.restoration).has_failures:
        kinds = " and ".join(_FAILING[kind] for kind in scenario.failures)
        parts = [f"Restoration: {scenario.restoration}", f"failures of {kinds}"]
    if scenario.routing is not Routing.SPLIT:
        parts.append(f"{scenario.routing} routing")
    if scenario.demand_scale != 1:
        parts.append(f"demands times {figure(scenario.demand_scale)}")
    if scenario.given_paths:
        demands = {path.demand for path in scenario.given_paths}
        parts.append(f"given paths for {counted(len(demands), 'demand')}")
    if scenario.working_paths is not WorkingPaths.JOINT:
        parts.append(f"working paths fixed by {scenario.working_paths}")
    if scenario.max_utilisation != 1:
        parts.append(f"links at most {figure(100 * scenario.max_utilisation)}% full")
    if scenario.existing is not None:
        parts.append("existing equipment is free")
    return "; ".join(parts)


def verdict(design: Design | Schedule, currency: str = "") -> str:
    """Return the status, cost and bound in one sentence or two."""
    cost, least = (with_unit(figure(x), currency) for x in (design.cost, design.lower_bound or 0))
    noun = "design" if isinstance(design, Design) else "schedule"
    bound = f" No {noun} costs less than {least}" if design.lower_bound else ""
    match design.status:
        case Status.OPTIMAL:
            return f"Optimal: cost {cost}, proven to be the least."
        case Status.INFEASIBLE:
            return "Infeasible: no equipment on offer can meet these conditions."
        case Status.NO_DESIGN_FOUND:
            return (
                f"No {noun} was found in the time given, but one may exist.{bound}{bound and '.'}"
            )
        case Status.FEASIBLE:
            if bound:
                return f"Feasible: cost {cost}.{bound}, a gap of {percent(design.gap)}."
            return f"Feasible: cost {cost}. How far that is from the least is not known."
        case _:
            assert_never(design.status)


def summarise(instance: Instance, design: Design, seconds: float | None = None) -> list[str]:
    """Return the whole summary of a solve."""
    names = Names(instance)
    lines = [describe_instance(instance)]
    if design.scenario:
        lines.append(describe_scenario(design.scenario))
    took = "" if seconds is None else f" ({seconds:.1f} s)"
    lines += ["", verdict(design, instance.currency) + took]
    lines += filter(None, [price_of_ecmp(design, instance.currency)])
    lines += section("Notes", [f"  - {names.spell_out(note)}" for note in design.warnings])
    lines += section("Why", [f"  - {names.spell_out(each.message)}" for each in design.reasons])
    if not design.found:
        return lines
    lines += unprotected_section(instance, design)
    lines += _links(instance, design, names)
    lines += _longest_paths(instance, design)
    nodes = [
        (node.id, node.design or "-", _pieces("", node.cards))
        for node in design.nodes
        if node.design or any(node.cards.values())
    ]
    lines += table_section("Nodes", ("node", "design", "cards"), nodes, "<<<")
    lines += _bill(instance, design)
    if _is_upgrade(design) and not design.changes:
        lines += ["", "The existing equipment needs no change."]
    return lines + changes_section(instance, design)


def unprotected_section(instance: Instance, design: Design) -> list[str]:
    """Return the failures that cut traffic off whatever is built: the worst, and a count."""
    names, cuts = Names(instance), cut_offs(instance, design)
    lines = [
        f"  - {names.spell_out(cut.state.name)}: "
        f"traffic of {with_unit(figure(cut.traffic), instance.traffic_unit)} "
        f"in {counted(len(cut.demands), 'demand')} ({few(cut.demands)})"
        for cut in telling(cuts)[:_MOST_CUT_OFFS]
    ]
    if rest := len(cuts) - len(lines):
        lines.append(f"  ... and {counted(rest, 'more failure')}, none of them worse")
    return section("Not protected, since these failures leave no route at all", lines)


def changes_section(instance: Instance, design: Design, title: str = "Changes") -> list[str]:
    """Return what an upgrade adds and removes at each place, the dearest first."""
    names = Names(instance)
    rows = [
        (
            names.link(each.place) if each.is_link else each.place,
            "; ".join(
                f"{action} {', '.join(items)}"
                for action, items in (("add", each.added), ("remove", each.removed))
                if items
            ),
            figure(each.cost),
        )
        for each in purchases(instance, design, times="x")
    ]
    return table_section(title, ("at", "change", bracketed("cost", instance.currency)), rows, "<<>")


def _is_upgrade(design: Design) -> bool:
    return design.scenario is not None and design.scenario.existing is not None


def _pieces(design: str, counts: Mapping[str, int]) -> str:
    pieces = [design, *(f"{count} x {item}" for item, count in counts.items() if count)]
    return ", ".join(filter(None, pieces))


def _equipment(choice: LinkChoice) -> str:
    linear = f"{figure(choice.linear_capacity)} by the unit" if choice.linear_capacity else ""
    return ", ".join(filter(None, [_pieces(choice.design, choice.modules), linear]))


def _links(instance: Instance, design: Design, names: Names) -> list[str]:
    bought = {choice.id: _equipment(choice) for choice in design.links}
    rows = [
        (
            names.link(load.link),
            bought.get(load.link) or "installed",
            figure(load.capacity),
            _share(load.working_load, load.capacity),
            _share(load.worst_load, load.capacity),
            names.spell_out(load.worst_failure),
        )
        for load in design_loads(instance, design)
        if load.capacity or bought.get(load.link)
    ]
    header = ("link", "equipment", "capacity", "normal", "worst", "on failure of")
    title = f"Links: {len(rows):,} of {len(instance.links):,} have equipment"
    scenario = design.scenario or Scenario()
    is_duplex = instance.directed or scenario.routing is Routing.ECMP
    scopes = ["the busier direction"] * is_duplex + ["the busiest matrix"] * bool(instance.matrices)
    if scopes:
        title += f"; loads are those of {' and '.join(scopes)}"
    width = len(header) if concept_of(scenario.restoration).has_failures else header.index("worst")
    return table_section(title, header[:width], [row[:width] for row in rows], "<<>>><")


def _share(load: float, capacity: float) -> str:
    return f"{load / capacity:.0%}" if capacity else "-"


def _longest_paths(instance: Instance, design: Design) -> list[str]:
    found = latencies(instance, design)
    kinds: dict[str, list[tuple[Length, str]]] = {
        "working": [(each.working, each.demand.id) for each in found],
        "backup or restoration": [(r, each.demand.id) for each in found if (r := each.restored)],
    }
    rows = [
        (kind, demand, *("-" if x is None else figure(x) for x in (path.hops, path.km, path.ms)))
        for kind, paths in kinds.items()
        if paths
        for path, demand in [max(paths, key=lambda entry: entry[0].rank)]
    ]
    return table_section("Longest paths", ("path", "demand", "hops", "km", "ms"), rows, "<<>>>")


def _bill(instance: Instance, design: Design) -> list[str]:
    is_upgrade = _is_upgrade(design)

    def counts(item: BillItem) -> tuple[str, ...]:
        owned = f"{item.reused:,}" if item.count else ""
        return (figure(quantity_bought(design, item)), owned)[: 1 + is_upgrade]

    rows = [
        (_KINDS[item.kind], item.id, *counts(item), figure(item.cost))
        for item in design.bill_of_materials
    ]
    headings = ("to buy", "owned") if is_upgrade else ("count",)
    header = ("kind", "item", *headings, bracketed("cost", instance.currency))
    total = ("total", *[""] * (len(header) - 2), figure(design.cost))
    return table_section("Bill of materials", header, rows, "<<>>>", total)
