"""A design as tables. `design_reading` reads them back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from meshwright.formats.tables.instance_pages import Record, equipment_records
from meshwright.formats.tables.lists import counts_text, names_text
from meshwright.formats.tables.sheet import Page, Value
from meshwright.formats.values import tidy
from meshwright.model.concepts import concept_of
from meshwright.model.design import Design, Reason
from meshwright.model.equipment import Equipment
from meshwright.model.evaluation import LinkLoad
from meshwright.model.instance import Instance, Link
from meshwright.model.loads import directed_working_loads, failure_name, matrix_designs
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Scenario

Figure = tuple[str, Value]
"""A row of a summary."""
_ROUTE = "flow hops route links km ms"


def page(
    title: str, columns: str, records: Iterable[Record], totals: str = "", main: bool = False
) -> Page:
    """Return a table without the solver's noise. A column with a "?" is left out if empty."""
    records = list(records)
    header = [
        name.removesuffix("?")
        for name in columns.split()
        if not name.endswith("?") or any(record.get(name[:-1]) for record in records)
    ]
    rows = [
        [tidy(cell) if isinstance(cell, float) else cell for cell in map(record.get, header)]
        for record in records
    ]
    summed = [at for at, name in enumerate(header) if name in totals.split()]
    return Page(title, header, rows, main, summed)


def scenario_record(scenario: Scenario) -> Record:
    """Return the fields of a scenario that fit a cell."""
    failures = scenario.failures if concept_of(scenario.restoration).has_failures else ()
    return {
        "restoration": scenario.restoration.value,
        "failures": ",".join(failures),
        "demand_scale": scenario.demand_scale,
        "working_paths": scenario.working_paths.value,
        "max_utilisation": scenario.max_utilisation,
        "routing": scenario.routing.value,
        "allow_unprotected": scenario.allow_unprotected,
        "upgrade": scenario.existing is not None,
        "given_paths": len(scenario.given_paths),
    }


def summary_page(figures: Iterable[Figure], instance: Instance) -> Page:
    """Return the figures between the network's name and its units."""
    labels: list[Figure] = [
        ("traffic_unit", instance.traffic_unit),
        ("currency", instance.currency),
        ("directed", instance.directed),
    ]
    rows = [("network", instance.name), *figures, *(row for row in labels if row[1])]
    return page("Summary", "figure value", ({"figure": name, "value": v} for name, v in rows))


def question_figures(design: Design) -> Iterator[Figure]:
    """Yield what was asked of a design, and what it remarks on that."""
    yield from scenario_record(design.scenario).items() if design.scenario else ()
    yield from (("matrix", matrix.id) for matrix in design.matrices)
    yield from (("warning", warning) for warning in design.warnings)


def reasons_pages(reasons: Sequence[Reason]) -> list[Page]:
    """Return why there is no design, if there is none."""
    lists = ("failures", "demands", "links", "nodes")
    records: list[Record] = [
        {"message": reason.message, "shortfall": reason.shortfall}
        | {name: names_text(getattr(reason, name)) for name in lists}
        for reason in reasons
    ]
    return [page("Reasons", f"message {' '.join(lists)} shortfall", records)] if reasons else []


def bill_page(design: Design) -> Page:
    """Return what the design consists of."""
    records: list[Record] = [
        {"kind": item.kind.value, "id": item.id, "count": item.count, "reused": item.reused}
        | {"cost": item.cost, "amount": item.amount or None}
        for item in design.bill_of_materials
    ]
    return page("Bill of materials", "kind id count reused cost amount?", records, "cost")


def equipment_page(title: str, equipment: Equipment, main: bool = False) -> Page:
    """Return each item at each place."""
    columns = "kind place id count linear_capacity?"
    return page(title, columns, equipment_records(equipment), main=main)


def loads_page(design: Design, loads: Iterable[LinkLoad], instance: Instance) -> Page:
    """Return each link with its equipment and its loads."""
    links = {link.id: link for link in instance.links}
    choices = {choice.id: choice for choice in design.links}
    views = matrix_designs(design).values() if instance.directed and design.working else ()
    directed = [directed_working_loads(instance, view) for view in views]
    records = []
    for load in loads:
        link, choice = links[load.link], choices.get(load.link)
        record: Record = {"id": link.id, "source": link.source, "target": link.target}
        record |= {"length_km": link.length_km, "capacity": load.capacity}
        record |= {"working_load": load.working_load, "worst_load": load.worst_load}
        record["worst_failure"] = load.worst_failure
        if load.capacity:
            record["worst_utilisation"] = round(load.worst_load / load.capacity, 4)
        if choice:
            record |= {"design": choice.design, "modules": counts_text(choice.modules)}
            record["linear_capacity"] = choice.linear_capacity
        for side, name in enumerate(("working_forward", "working_back")) if directed else ():
            record[name] = max(each[link.id][side] for each in directed)
        records.append(record)
    columns = (
        "id source target length_km design modules capacity working_load worst_load "
        "worst_utilisation worst_failure linear_capacity?"
    ) + " working_forward working_back" * bool(directed)
    return page("Links", columns, records, "length_km capacity working_load")


def routing_pages(design: Design, instance: Instance) -> Iterator[Page]:
    """Yield the paths of normal operation and of the failures, in each matrix."""
    links = {link.id: link for link in instance.links}
    sources = {demand.id: demand.source for demand in instance.demands}
    views = matrix_designs(design)
    working = (
        _path(path, sources, links) | {"matrix": matrix}
        for matrix, view in views.items()
        for path in view.working
    )
    backups = " ".join(f"backup_{name}?" for name in ("route", "links", "km", "ms"))
    yield page("Paths", f"demand {_ROUTE} {backups} matrix?", working)
    yield page(
        "Failures",
        f"failure demand source target {_ROUTE} failed_links failed_nodes matrix?",
        (row | {"matrix": name} for name, view in views.items() for row in _failures(view, links)),
    )
    if design.scenario and design.scenario.given_paths:
        given = (_path(path, sources, links) for path in design.scenario.given_paths)
        yield page("Given paths", f"demand {_ROUTE} {backups}", given)
    if design.unprotected:
        gaps: list[Record] = [
            {"demand": entry.demand, "failure": failure}
            for entry in design.unprotected
            for failure in entry.failures or ("",)
        ]
        yield page("Unprotected", "demand failure", gaps)


def upgrade_pages(design: Design) -> Iterator[Page]:
    """Yield what an upgrade changes, and what it starts from."""
    existing = design.scenario.existing if design.scenario else None
    if design.changes or existing is not None:
        records: list[Record] = [
            {"kind": one.kind.value, "place": one.place, "id": one.id, "before": one.before}
            | {"after": one.after, "cost": one.cost, "amount": one.amount or None}
            for one in design.changes
        ]
        yield page("Changes", "kind place id before after cost amount?", records, "cost")
    if existing is not None:
        yield equipment_page("Existing", existing)


def _path(path: WorkingPath, sources: Mapping[str, str], links: Mapping[str, Link]) -> Record:
    record: Record = {"demand": path.demand, "flow": path.flow}
    if path.backup_links:
        backup = _route(sources[path.demand], path.backup_links, links)
        record |= {f"backup_{name}": cell for name, cell in backup.items()}
    return record | _route(sources[path.demand], path.links, links)


def _route(source: str, path: Sequence[str], links: Mapping[str, Link]) -> Record:
    along = [links[link] for link in path]
    nodes = [source]
    for link in along:
        nodes.append(link.target if link.source == nodes[-1] else link.source)
    return {
        "hops": len(path),
        "route": " > ".join(nodes),
        "links": names_text(path),
        "km": _sum_if_known([link.length_km for link in along]),
        "ms": _sum_if_known([link.delay for link in along]),
    }


def _sum_if_known(figures: Sequence[float | None]) -> float | None:
    return None if None in figures else sum(filter(None, figures), 0.0)


def _failures(design: Design, links: Mapping[str, Link]) -> Iterator[Record]:
    for failure in design.failures:
        state: Record = {
            "failure": failure_name(failure),
            "failed_links": names_text(failure.failed_links),
            "failed_nodes": names_text(failure.failed_nodes),
        }
        for path in failure.paths:
            ends: Record = {"demand": path.demand, "source": path.source, "target": path.target}
            yield state | ends | {"flow": path.flow} | _route(path.source, path.links, links)
        if not failure.paths:
            yield state | {"flow": 0, "route": "nothing is restored"}
