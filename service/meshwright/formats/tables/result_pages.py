"""Designs, evaluations and studies as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from meshwright.formats.tables import layouts
from meshwright.formats.tables.instance_pages import counts_text
from meshwright.formats.tables.sheet import Page, Value
from meshwright.model.design import Design, ItemKind, Status
from meshwright.model.evaluation import Evaluation, LinkLoad
from meshwright.model.instance import Instance, Link
from meshwright.model.loads import failure_name, link_loads
from meshwright.model.scenario import Restoration, Scenario
from meshwright.model.study import Cell, Study

_Row = Sequence[Value]
_SCENARIO = ("restoration", "failures", "demand_scale", "working_paths")


def result_pages(result: Design | Evaluation | Study, instance: Instance) -> list[Page]:
    """Return the tables of a result."""
    if isinstance(result, Study):
        return _study(result)
    if isinstance(result, Evaluation):
        return _evaluation(result, instance)
    summary: list[_Row] = [("status", result.status.value)]
    if result.found:
        gap = None if result.lower_bound is None else result.gap
        summary += [("cost", result.cost), ("lower_bound", result.lower_bound), ("gap", gap)]
    summary += [("reason", reason.message) for reason in result.reasons]
    summary += [
        ("unprotected", f"{entry.demand}: {_joined(entry.failures)}")
        for entry in result.unprotected
    ]
    bill = [
        (item.kind.value, item.id, item.count, item.reused, item.cost)
        for item in result.bill_of_materials
    ]
    return [
        _summary(summary, result, instance),
        _page("Bill of materials", "kind id count reused cost", bill),
        *_design(result, link_loads(instance, result) if result.found else (), instance),
    ]


def _page(title: str, header: str, rows: Iterable[_Row], main: bool = False) -> Page:
    return Page(title, header.split(), list(rows), main)


def _joined(names: Iterable[str]) -> str:
    return "; ".join(names)


def _scenario(scenario: Scenario) -> _Row:
    failures = () if scenario.restoration is Restoration.NONE else scenario.failures
    restoration, working_paths = scenario.restoration.value, scenario.working_paths.value
    return restoration, ",".join(failures), scenario.demand_scale, working_paths


def _summary(rows: Sequence[_Row], design: Design, instance: Instance) -> Page:
    asked: list[_Row] = []
    if design.scenario:
        asked += zip(_SCENARIO, _scenario(design.scenario), strict=True)
        asked.append(("max_utilisation", design.scenario.max_utilisation))
    return _page("Summary", "figure value", [("network", instance.name), *rows, *asked])


def _design(design: Design, loads: Sequence[LinkLoad], instance: Instance) -> Iterator[Page]:
    links = {link.id: link for link in instance.links}
    sources = {demand.id: demand.source for demand in instance.demands}
    yield _page("Equipment", " ".join(layouts.EQUIPMENT.columns), _equipment(design), main=True)
    yield _page(
        "Links",
        "id source target length_km design modules capacity working_load worst_load "
        "worst_utilisation worst_failure",
        _links(design, loads, links),
    )
    yield _page(
        "Paths",
        "demand flow hops route links",
        (
            (path.demand, path.flow, *_route(sources[path.demand], path.links, links))
            for path in design.working
        ),
    )
    yield _page(
        "Failures", "failure demand source target flow hops route links", _failures(design, links)
    )
    if design.changes:
        yield _page(
            "Changes",
            "kind place id before after cost",
            ((c.kind.value, c.place, c.id, c.before, c.after, c.cost) for c in design.changes),
        )


def _equipment(design: Design) -> Iterator[_Row]:
    for node in design.nodes:
        if node.design:
            yield ItemKind.NODE_DESIGN.value, node.id, node.design, 1
        yield from ((ItemKind.CARD.value, node.id, *entry) for entry in node.cards.items())
    for link in design.links:
        if link.design:
            yield ItemKind.LINK_DESIGN.value, link.id, link.design, 1
        yield from ((ItemKind.LINK_MODULE.value, link.id, *entry) for entry in link.modules.items())


def _links(design: Design, loads: Iterable[LinkLoad], links: Mapping[str, Link]) -> Iterator[_Row]:
    bought = {choice.id: (choice.design, counts_text(choice.modules)) for choice in design.links}
    for load in loads:
        link = links[load.link]
        yield (
            *(link.id, link.source, link.target, link.length_km),
            *bought.get(link.id, ("", "")),
            *(load.capacity, load.working_load, load.worst_load),
            round(load.worst_load / load.capacity, 4) if load.capacity else None,
            load.worst_failure,
        )


def _route(source: str, path: Sequence[str], links: Mapping[str, Link]) -> _Row:
    """Return a path's hops, nodes and links."""
    nodes = [source]
    for link in map(links.__getitem__, path):
        nodes.append(link.target if link.source == nodes[-1] else link.source)
    return len(path), " > ".join(nodes), _joined(path)


def _failures(design: Design, links: Mapping[str, Link]) -> Iterator[_Row]:
    for failure in design.failures:
        name = failure_name(failure)
        for path in failure.paths:
            route = _route(path.source, path.links, links)
            yield name, path.demand, path.source, path.target, path.flow, *route
        if not failure.paths:
            yield name, "", "", "", 0, None, "nothing is restored", ""


def _evaluation(evaluation: Evaluation, instance: Instance) -> list[Page]:
    design = evaluation.design or Design()
    summary: list[_Row] = [
        ("survives", evaluation.survives),
        ("growth_factor", evaluation.growth_factor),
        ("cost", design.cost),
        ("working_routing", evaluation.working_routing),
        *(("conflict", failure) for failure in evaluation.conflict),
        *(("equipment_fault", fault) for fault in evaluation.equipment_faults),
    ]
    breakages = [
        (
            broken.name or "normal operation",
            broken.lost,
            _joined(f"{loss.demand}: {loss.lost:g}" for loss in broken.demands),
            _joined(broken.bottlenecks),
        )
        for broken in evaluation.breakages
    ]
    pages = _design(design, evaluation.link_loads, instance)
    return [
        _summary(summary, design, instance),
        _page("Breakages", "failure lost demands bottlenecks", breakages),
        *(replace(page, main=page.title == "Links") for page in pages),
    ]


def _study(study: Study) -> list[Page]:
    def row(cell: Cell) -> _Row:
        return (
            *_scenario(cell.scenario),
            cell.status.value,
            cell.cost if cell.status in (Status.OPTIMAL, Status.FEASIBLE) else None,
            *(cell.lower_bound, cell.relative_cost, cell.relative_low, cell.relative_high),
            " ".join(reason.message for reason in cell.reasons),
        )

    header = " ".join(_SCENARIO)
    header += " status cost lower_bound relative_cost relative_low relative_high reasons"
    return [
        _page("Cells", header, map(row, study.cells), main=True),
        _page("Reference", header, [row(study.reference)] if study.reference else []),
        _page("Findings", "finding", ((finding,) for finding in study.findings)),
    ]
