"""The table of equipment: the catalogue, and the offers of single nodes and links."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from meshwright.formats.draft import Draft, Known
from meshwright.formats.refusal import quoted
from meshwright.formats.tables import layouts
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.stacks import caption
from meshwright.formats.tables.table import Row, Table
from meshwright.formats.values import keyword
from meshwright.model.design import ItemKind
from meshwright.model.instance import Card, Catalog, LinkEquipment, NodeDesign

KIND_WORDS = {
    keyword(word): kind for kind, words in layouts.KINDS.items() for word in (kind.value, *words)
}
_LINK_COLUMNS = ("capacity", "cost_per_km", "interfaces")
_COLUMNS = {
    ItemKind.NODE_DESIGN: ("switching_capacity", "slots", "card_limits"),
    ItemKind.CARD: ("slots", "interfaces"),
    ItemKind.LINK_DESIGN: _LINK_COLUMNS,
    ItemKind.LINK_MODULE: _LINK_COLUMNS,
}
_ALL_COLUMNS = sorted({column for columns in _COLUMNS.values() for column in columns})


def kind_in(row: Row, default: ItemKind | None = None) -> ItemKind | None:
    """Return the kind of equipment that a row names, or None after noting the problem."""
    word = row.text("kind")
    kind = KIND_WORDS.get(keyword(word)) if word else default
    if kind is None:
        row.complain("kind", f"expected {', '.join(layouts.KINDS)}, but found {quoted(word)}")
    return kind


def read_catalog(sheets: Iterable[Sheet], draft: Draft) -> None:
    """Set the catalogue, and hand the draft's nodes and links their own offers."""
    nodes = Known("node", (node.id for _, node in draft.nodes))
    links = Known("link", (link.id for _, link in draft.links))
    offers: dict[tuple[ItemKind, str], dict[str, Any]] = defaultdict(dict)
    for sheet in sheets:
        titled = KIND_WORDS.get(keyword(caption(sheet))) or KIND_WORDS.get(keyword(sheet.title))
        for row in Table(sheet, layouts.CATALOG, draft, known=()):
            if (kind := kind_in(row, titled)) is None:
                continue
            offer, at = _offer(row, kind), row.text("only_at")
            if at:
                places = links if isinstance(offer, LinkEquipment) else nodes
                places.check([at], row.place, draft.problems)
            if offers[kind, at].setdefault(offer.id, offer) is not offer:
                row.complain("id", f"{kind} {quoted(offer.id)} is there already")

    def at_place(kind: ItemKind, place: str = "") -> tuple[Any, ...]:
        return tuple(offers.get((kind, place), {}).values())

    draft.catalog = Catalog(*(at_place(kind) for kind in layouts.KINDS))
    for position, (place, node) in enumerate(draft.nodes):
        designs, cards = at_place(ItemKind.NODE_DESIGN, node.id), at_place(ItemKind.CARD, node.id)
        draft.nodes[position] = place, replace(node, designs=designs, cards=cards)
    for position, (place, link) in enumerate(draft.links):
        designs = at_place(ItemKind.LINK_DESIGN, link.id)
        modules = at_place(ItemKind.LINK_MODULE, link.id)
        draft.links[position] = place, replace(link, designs=designs, modules=modules)


def _offer(row: Row, kind: ItemKind) -> NodeDesign | Card | LinkEquipment:
    for column in _ALL_COLUMNS:
        if column not in _COLUMNS[kind] and row.has(column) and row.text(column) != "0":
            row.complain(column, f"a {kind} has no {column}, only {', '.join(_COLUMNS[kind])}")
    size = _COLUMNS[kind][0]
    if not row.has(size):
        row.complain(size, f"is empty, but a {kind} needs it")
    if not row.has("cost") and not row.has("cost_per_km"):
        row.complain("cost", "is empty. Write 0 for equipment that is free")
    name, cost = row.text("id"), row.amount("cost")
    if kind is ItemKind.NODE_DESIGN:
        return NodeDesign(
            name, row.amount(size), row.count("slots"), cost, row.counts("card_limits")
        )
    if kind is ItemKind.CARD:
        return Card(name, row.count(size), cost, row.counts("interfaces"))
    return LinkEquipment(
        name, row.amount(size), cost, row.amount("cost_per_km"), row.counts("interfaces")
    )
