"""A design in words and tables, as lines for `terminal.say`."""

from collections.abc import Mapping

from meshwright.cli.sections import section, table_section
from meshwright.cli.terminal import counted, figure, percent
from meshwright.model.design import Change, Design, ItemKind, Status
from meshwright.model.instance import Instance
from meshwright.model.loads import link_loads
from meshwright.model.scenario import Restoration, Scenario, WorkingPaths

_KINDS = {
    ItemKind.NODE_DESIGN: "node design",
    ItemKind.CARD: "card",
    ItemKind.LINK_DESIGN: "link design",
    ItemKind.LINK_MODULE: "link module",
    ItemKind.SETUP: "link set-up",
}


def describe_instance(instance: Instance) -> str:
    """Return the name and the size of a network."""
    sizes = [
        counted(len(instance.nodes), "node"),
        counted(len(instance.links), "candidate link"),
        counted(len(instance.demands), "demand"),
    ]
    if instance.risk_groups:
        sizes.append(counted(len(instance.risk_groups), "risk group"))
    return f"{instance.name or 'Network'}: {', '.join(sizes)}"


def describe_scenario(scenario: Scenario) -> str:
    """Return what is asked, leaving out what is at its default."""
    parts = ["No restoration"]
    if scenario.restoration is not Restoration.NONE:
        kinds = " and ".join(kind.replace("groups", "risk groups") for kind in scenario.failures)
        parts = [f"Restoration: {scenario.restoration}", f"failures of {kinds}"]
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


def verdict(design: Design) -> str:
    """Return the status, cost and bound in one sentence or two."""
    cost = figure(design.cost)
    bound = f" No design costs less than {figure(design.lower_bound)}" if design.lower_bound else ""
    if design.status is Status.OPTIMAL:
        return f"Optimal: cost {cost}, proven to be the least."
    if design.status is Status.INFEASIBLE:
        return "Infeasible: no equipment on offer can meet these conditions."
    if design.status is Status.NO_DESIGN_FOUND:
        return f"No design was found in the time given, but one may exist.{bound}{bound and '.'}"
    if bound:
        return f"Feasible: cost {cost}.{bound}, a gap of {percent(design.gap)}."
    return f"Feasible: cost {cost}. How far that is from the least is not known."


def summarise(instance: Instance, design: Design, seconds: float | None = None) -> list[str]:
    """Return the whole summary of a solve."""
    lines = [describe_instance(instance)]
    if design.scenario:
        lines.append(describe_scenario(design.scenario))
    lines += ["", verdict(design) + ("" if seconds is None else f" ({seconds:.1f} s)")]
    lines += section("Why", [f"  - {reason.message}" for reason in design.reasons])
    if not design.found:
        return lines
    unprotected = [f'  - "{u.demand}": {", ".join(u.failures)}' for u in design.unprotected]
    lines += section("Not protected, since these failures part the demand's ends", unprotected)
    lines += _links(instance, design)
    nodes = [
        (node.id, node.design or "-", _pieces("", node.cards))
        for node in design.nodes
        if node.design or any(node.cards.values())
    ]
    lines += table_section("Nodes", ("node", "design", "cards"), nodes, "<<<")
    lines += _bill(design)
    changes = [_change_row(change) for change in design.changes]
    if design.scenario and design.scenario.existing is not None and not changes:
        lines += ["", "The existing equipment needs no change."]
    return lines + table_section("Changes", ("at", "change", "item", "cost"), changes, "<<<>")


def _pieces(design: str, counts: Mapping[str, int]) -> str:
    pieces = [design, *(f"{count} x {item}" for item, count in counts.items() if count)]
    return ", ".join(filter(None, pieces))


def _links(instance: Instance, design: Design) -> list[str]:
    bought = {choice.id: _pieces(choice.design, choice.modules) for choice in design.links}
    rows = [
        (
            load.link,
            bought.get(load.link) or "installed",
            figure(load.capacity),
            _share(load.working_load, load.capacity),
            _share(load.worst_load, load.capacity),
            load.worst_failure,
        )
        for load in link_loads(instance, design)
        if load.capacity or bought.get(load.link)
    ]
    header = ("link", "equipment", "capacity", "normal", "worst", "on failure of")
    title = f"Links: {len(rows):,} of {len(instance.links):,} have equipment"
    width = len(header) if design.failures else header.index("worst")
    return table_section(title, header[:width], [row[:width] for row in rows], "<<>>><")


def _share(load: float, capacity: float) -> str:
    return f"{load / capacity:.0%}" if capacity else "-"


def _bill(design: Design) -> list[str]:
    rows = [
        (
            _KINDS[item.kind],
            item.id,
            f"{item.count:,}" + (f" ({item.reused:,} owned)" if item.reused else ""),
            figure(item.cost),
        )
        for item in design.bill_of_materials
    ]
    header, total = ("kind", "item", "count", "cost"), ("total", "", "", figure(design.cost))
    return table_section("Bill of materials", header, rows, "<<>>", total)


def _change_row(change: Change) -> tuple[str, ...]:
    step = change.after - change.before
    action = f"{'add' if step > 0 else 'remove'} {abs(step):,}"
    return change.place, action, f"{_KINDS[change.kind]} {change.id}".strip(), figure(change.cost)
