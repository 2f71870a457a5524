"""An instance as tables."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from meshwright.formats.tables import layouts
from meshwright.formats.tables.sheet import Page, Value
from meshwright.model.design import ItemKind
from meshwright.model.instance import Card, Instance, LinkEquipment, NodeDesign

_Record = dict[str, Value]
_NEEDS_QUOTES = re.compile(r'[;,:="\n]')


def instance_pages(instance: Instance) -> list[Page]:
    """Return every table of an instance, and one that explains the columns."""
    records: dict[str, Sequence[_Record]] = {
        "Network": [{"network_name": instance.name}] if instance.name else [],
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
            _record(demand) | {"hop_limit": demand.hop_limit or None} for demand in instance.demands
        ],
        "Catalog": list(_offers(instance)),
        "Risk groups": [
            {"id": group.id, column: member}
            for group in instance.risk_groups
            for column, members in (("links", group.links), ("nodes", group.nodes))
            for member in members
        ],
    }
    pages = [
        Page(title, list(layout.columns), [[*map(r.get, layout.columns)] for r in records[title]])
        for title, layout in layouts.INSTANCE_TABLES.items()
    ]
    explanations: list[Sequence[Value]] = [
        (title, column.name, column.required, column.help)
        for title, layout in layouts.INSTANCE_TABLES.items()
        for column in layout.columns.values()
    ]
    return [*pages, Page("Help", ("table", "column", "needed", "meaning"), explanations)]


def counts_text(counts: Mapping[str, int]) -> str:
    """Return "name: 2; other: 1"."""
    return "; ".join(
        f"{json.dumps(name, ensure_ascii=False) if _NEEDS_QUOTES.search(name) else name}: {count}"
        for name, count in counts.items()
    )


def _record(item: Any) -> _Record:
    """Return the fields that fit a cell, under their names, which are also the columns'."""
    record: _Record = {}
    for field in fields(item):
        value = getattr(item, field.name)
        if isinstance(value, Mapping):
            record[field.name] = counts_text(value)
        elif isinstance(value, str | int | float):
            record[field.name] = value
    return record


def _offers(instance: Instance) -> Iterator[_Record]:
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
