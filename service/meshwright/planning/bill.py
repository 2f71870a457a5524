"""A design's bill of materials, its cost by kind, and its changes to the existing network."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from meshwright.model.design import BillItem, Change, CostBreakdown, Design, ItemKind
from meshwright.model.equipment import Equipment
from meshwright.model.instance import Instance

Stock = dict[tuple[ItemKind, str, str], tuple[int, float]]
"""Count and unit price by kind, place and item."""


def itemise(instance: Instance, design: Design) -> Design:
    """Return the design with its bill, breakdown and, for an upgrade, its changes.

    What is owned already is taken from `design.scenario`. Each of the three adds up to the cost.
    """
    if not design.found:
        return design
    existing = design.scenario.existing if design.scenario else None
    entries = list(_compare(_stock(instance, existing), _stock(instance, design.equipment)))
    bill = _bill(entries)

    def spent(kind: ItemKind) -> float:
        return math.fsum(item.cost for item in bill if item.kind is kind)

    return replace(
        design,
        bill_of_materials=bill,
        cost_breakdown=CostBreakdown(
            node_designs=spent(ItemKind.NODE_DESIGN),
            cards=spent(ItemKind.CARD),
            link_designs=spent(ItemKind.LINK_DESIGN),
            link_modules=spent(ItemKind.LINK_MODULE),
            setup=spent(ItemKind.SETUP),
        ),
        changes=() if existing is None else tuple(filter(_is_work, entries)),
    )


def _stock(instance: Instance, equipment: Equipment | None) -> Stock:
    equipment = equipment or Equipment()
    stock: Stock = {}
    nodes = {node.id: node for node in instance.nodes}
    for fitted in equipment.nodes:
        chassis, cards = instance.node_offers(nodes[fitted.id])
        for frame in chassis:
            if frame.id == fitted.design:
                stock[ItemKind.NODE_DESIGN, fitted.id, frame.id] = 1, frame.cost
        for card in cards:
            if count := fitted.cards.get(card.id):
                stock[ItemKind.CARD, fitted.id, card.id] = count, card.cost
    links = {link.id: link for link in instance.links}
    for built in equipment.links:
        link = links[built.id]
        designs, modules = instance.link_offers(link)
        for offer in designs:
            if offer.id == built.design:
                stock[ItemKind.LINK_DESIGN, link.id, offer.id] = 1, link.price(offer)
        for offer in modules:
            if count := built.modules.get(offer.id):
                stock[ItemKind.LINK_MODULE, link.id, offer.id] = count, link.price(offer)
        if link.setup_cost and (built.design or any(built.modules.values())):
            stock[ItemKind.SETUP, link.id, ""] = 1, link.setup_cost
    return stock


def _compare(owned: Stock, wanted: Stock) -> Iterator[Change]:
    """Yield one entry for each item at each place: by kind, then place, what goes out first."""
    kinds = list(ItemKind)
    for key in sorted(owned | wanted, key=lambda k: (kinds.index(k[0]), k[1], k in wanted, k[2])):
        before, _ = owned.get(key, (0, 0.0))
        after, price = wanted.get(key, (0, 0.0))
        yield Change(*key, before, after, price * max(0, after - before))


def _is_work(entry: Change) -> bool:
    """Whether somebody has to act on it: the set-up of a link that is emptied is not undone."""
    return entry.before != entry.after and not (entry.kind is ItemKind.SETUP and entry.before)


def _bill(entries: list[Change]) -> tuple[BillItem, ...]:
    places = defaultdict(list)
    for entry in entries:
        if entry.after:
            places[entry.kind, entry.id].append(entry)
    items = [
        BillItem(
            kind,
            item,
            count=sum(entry.after for entry in group),
            cost=math.fsum(entry.cost for entry in group),
            reused=sum(min(entry.before, entry.after) for entry in group),
        )
        for (kind, item), group in places.items()
    ]
    return tuple(sorted(items, key=lambda i: (list(ItemKind).index(i.kind), -i.cost, i.id)))
