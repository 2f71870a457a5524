"""A growth schedule as tables: what to buy, where, and in which year. Years count from 1."""

from collections.abc import Iterator, Sequence

from meshwright.formats.tables.design_pages import Figure, page, scenario_record, summary_page
from meshwright.formats.tables.instance_pages import Record, equipment_records
from meshwright.formats.tables.sheet import Page
from meshwright.model.design import Change, Design, ItemKind
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Instance


def schedule_pages(schedule: Schedule, figures: list[Figure], instance: Instance) -> Iterator[Page]:
    """Yield the tables, the first of them a summary that starts with these figures."""
    plan = schedule.plan or GrowthPlan((Period(),) * len(schedule.periods))
    figures = [
        *figures,
        ("year_by_year_cost", schedule.year_by_year_cost),
        ("discount", plan.discount),
    ]
    if schedule.periods and (scenario := schedule.periods[0].scenario):
        figures += [row for row in scenario_record(scenario).items() if row[0] != "demand_scale"]
    years = list(enumerate(schedule.periods, 1))
    figures += [("warning", f"Year {n}: {text}") for n, design in years for text in design.warnings]
    yield summary_page(figures, instance)

    def dated(year: int, cost: float) -> Record:
        discounted = cost / (1 + plan.discount) ** (year - 1)
        return {"year": year, "cost": cost, "discounted_cost": discounted}

    periods = (
        dated(year, design.cost) | {"scale": period.scale, "matrix": period.matrix}
        for (year, design), period in zip(years, plan.periods, strict=False)
    )
    costs = "cost discounted_cost"
    yield page("Years", f"year scale matrix? {costs}", periods, costs)
    work = [
        (change, dated(year, change.cost) | _change(change))
        for year, design in years
        for change in _changes(design, instance)
    ]
    bought = (record for change, record in work if change.after >= change.before)
    yield page("Purchases", f"year kind place id count amount? {costs}", bought, costs, main=True)
    if removed := [record for change, record in work if change.after < change.before]:
        yield page("Removals", "year kind place id count", removed)
    yield capacities_page(schedule, instance)
    stock = (
        row | {"year": n} for n, design in years for row in equipment_records(design.equipment)
    )
    yield page("Equipment by year", "year kind place id count linear_capacity?", stock)


def capacities_page(schedule: Schedule, instance: Instance) -> Page:
    """Return each link with its capacity in each year."""
    names = [f"capacity_year_{year}" for year in range(1, len(schedule.periods) + 1)]
    capacities = [{one.id: one.capacity for one in design.links} for design in schedule.periods]
    records: list[Record] = [
        {"id": link.id, "source": link.source, "target": link.target, "length_km": link.length_km}
        | {
            name: of_year.get(link.id, link.installed_capacity)
            for name, of_year in zip(names, capacities, strict=True)
        }
        for link in instance.links
    ]
    figures = " ".join(["length_km", *names])
    return page("Links", f"id source target {figures}", records, figures)


def _change(change: Change) -> Record:
    count = abs(change.after - change.before) or None
    record: Record = {"kind": change.kind.value, "place": change.place, "id": change.id}
    return record | {"count": count, "amount": change.amount or None}


def _changes(design: Design, instance: Instance) -> Sequence[Change]:
    """Return all that a period pays for. One that starts from nothing lists no changes itself."""
    is_upgrade = design.scenario is not None and design.scenario.existing is not None
    changes = list(design.changes if is_upgrade else _from_nothing(design, instance))
    if all(change.kind is not ItemKind.ROUTING for change in changes):
        tolls = (item for item in design.bill_of_materials if item.kind is ItemKind.ROUTING)
        changes += [Change(item.kind, "", item.id, cost=item.cost) for item in tolls]
    return changes


def _from_nothing(design: Design, instance: Instance) -> Iterator[Change]:
    nodes = {node.id: node for node in instance.nodes}
    links = {link.id: link for link in instance.links}
    for fitted in design.nodes:
        chassis, cards = instance.node_offers(nodes[fitted.id])
        for frame in (frame for frame in chassis if frame.id == fitted.design):
            yield Change(ItemKind.NODE_DESIGN, fitted.id, frame.id, 0, 1, frame.cost)
        for card in cards:
            if count := fitted.cards.get(card.id):
                yield Change(ItemKind.CARD, fitted.id, card.id, 0, count, count * card.cost)
    for built in design.links:
        link = links[built.id]
        designs, modules = instance.link_offers(link)
        pieces = [(ItemKind.LINK_DESIGN, offer, 1) for offer in designs if offer.id == built.design]
        pieces += [(ItemKind.LINK_MODULE, m, n) for m in modules if (n := built.modules.get(m.id))]
        for kind, offer, count in pieces:
            yield Change(kind, link.id, offer.id, 0, count, count * link.price(offer))
        if amount := built.linear_capacity:
            cost = amount * (link.capacity_cost or 0.0)
            yield Change(ItemKind.LINEAR_CAPACITY, link.id, cost=cost, amount=amount)
        if link.setup_cost and (pieces or amount):
            yield Change(ItemKind.SETUP, link.id, "", 0, 1, link.setup_cost)
