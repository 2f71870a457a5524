"""An instance as tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from meshwright.formats.schema import fields_of
from meshwright.formats.tables import layouts
from meshwright.formats.tables.lists import counts_text, names_text
from meshwright.formats.tables.sheet import Page, Value
from meshwright.formats.tables.traffic_columns import MATRIX_PREFIX
from meshwright.model.design import ItemKind
from meshwright.model.equipment import Equipment
from meshwright.model.instance import Card, Instance, LinkEquipment, NodeDesign

Record = dict[str, Value]
_SHOWN_AS_DEFAULT = {
    *("cost", "cost_per_km", "capacity", "switching_capacity", "slots", "longitude", "latitude"),
    *("installed_capacity", "setup_cost", "value", "restored_share", "required", "ignore_catalog"),
}
"""The other fields leave their cells empty unless they say something."""


def instance_pages(instance: Instance, existing: Equipment | None = None) -> list[Page]:
    """Return every table of an instance, with that of its live equipment."""
    labels = _record(instance) | {"network_name": instance.name}
    records: dict[str, Sequence[Record]] = {
        "Network": [labels] if any(labels.values()) else [],
        "Nodes": [
            _record(node) | (_record(node.location) if node.location else {})
            for node in instance.nodes
        ],
        "Links": [
            _record(link)
            | ({"length_km": layouts.UNKNOWN_LENGTH} if link.length_km is None else {})
            for link in instance.links
        ],
        "Demands": [
            _record(demand)
            | {MATRIX_PREFIX + one.id: one.values.get(demand.id) for one in instance.matrices}
            for demand in instance.demands
        ],
        "Catalog": list(_offers(instance)),
        "Risk groups": [
            {"id": group.id, column: member}
            for group in instance.risk_groups
            for column, members in (("links", group.links), ("nodes", group.nodes))
            for member in members
        ],
        "Admissible paths": [
            {"demand": demand.id, "links": names_text(path.links), "id": path.id}
            for demand in instance.demands
            for path in demand.admissible_paths
        ],
        "Live equipment": list(equipment_records(existing or Equipment())),
    }
    headers = {title: list(layout.columns) for title, layout in layouts.INSTANCE_TABLES.items()}
    headers["Demands"] += [MATRIX_PREFIX + matrix.id for matrix in instance.matrices]
    return [
        Page(title, header, [[*map(record.get, header)] for record in records[title]])
        for title, header in headers.items()
    ]


def help_page() -> Page:
    """Return the table that explains the columns of the others."""
    explanations = [
        (title, column.name, column.required, column.help)
        for title, layout in layouts.INSTANCE_TABLES.items()
        for column in layout.columns.values()
    ]
    return Page("Help", ("table", "column", "needed", "meaning"), explanations)


def equipment_records(equipment: Equipment) -> Iterator[Record]:
    """Yield each item at each place, under the columns of `layouts.EQUIPMENT`."""

    def item(kind: ItemKind, place: str, name: str, count: int) -> Record:
        return {"kind": kind.value, "place": place, "id": name, "count": count}

    for node in equipment.nodes:
        if node.design:
            yield item(ItemKind.NODE_DESIGN, node.id, node.design, 1)
        yield from (item(ItemKind.CARD, node.id, *entry) for entry in node.cards.items())
    for link in equipment.links:
        if link.design:
            yield item(ItemKind.LINK_DESIGN, link.id, link.design, 1)
        yield from (item(ItemKind.LINK_MODULE, link.id, *entry) for entry in link.modules.items())
        if link.linear_capacity:
            kind = ItemKind.LINEAR_CAPACITY.value
            yield {"kind": kind, "place": link.id, "linear_capacity": link.linear_capacity}


def _record(item: Any) -> Record:
    """Return the fields that fit a cell, under their names, which are also the columns'."""
    record: Record = {}
    for field in fields_of(type(item)):
        value = getattr(item, field.name)
        if value == field.default and field.name not in _SHOWN_AS_DEFAULT:
            continue
        if isinstance(value, str | int | float):
            record[field.name] = value
        elif isinstance(value, Mapping):
            record[field.name] = counts_text(value)
    return record


def _offers(instance: Instance) -> Iterator[Record]:
    catalog = instance.catalog
    lists: list[tuple[ItemKind, str, Sequence[NodeDesign | Card | LinkEquipment]]] = [
        (ItemKind.NODE_DESIGN, "", catalog.node_designs),
        (ItemKind.CARD, "", catalog.cards),
        (ItemKind.LINK_DESIGN, "", catalog.link_designs),
        (ItemKind.LINK_MODULE, "", catalog.link_modules),
    ]
    for node in instance.nodes:
        lists.append((ItemKind.NODE_DESIGN, node.id, node.designs))
        lists.append((ItemKind.CARD, node.id, node.cards))
    for link in instance.links:
        lists.append((ItemKind.LINK_DESIGN, link.id, link.designs))
        lists.append((ItemKind.LINK_MODULE, link.id, link.modules))
    for kind, place, offers in lists:
        for offer in offers:
            yield _record(offer) | {"kind": kind.value, "only_at": place}
