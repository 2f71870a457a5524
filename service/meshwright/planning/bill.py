"""A design's bill of materials, its cost by kind, and its changes to the existing network."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from meshwright.model.design import BillItem, Change, CostBreakdown, Design, ItemKind
from meshwright.model.equipment import Equipment
from meshwright.model.instance import Instance
from meshwright.model.loads import peak_loads
from meshwright.model.scenario import Routing

Stock = dict[tuple[ItemKind, str, str], tuple[int, float]]
"""Count and unit price by kind, place and item."""


def itemise(instance: Instance, design: Design, peaks: Mapping[str, float] | None = None) -> Design:
    """Return the design with its bill, breakdown and, for an upgrade, its changes.

    What is owned already is taken from `design.scenario`. The bill and the breakdown each add up
    to the cost, and the changes to the cost without routing.

    Args:
        peaks: Each link's peak load, for an ECMP design, which has no paths to take it from.
            Without them its routing cost is what the equipment leaves of the stated cost.
    """
    if not design.found:
        return design
    existing = design.scenario.existing if design.scenario else None
    entries = list(_compare(_stock(instance, existing), _stock(instance, design.equipment)))
    linear, resized = _linear_capacity(instance, existing or Equipment(), design.equipment)
    bill = (*_bill(entries), *linear)
    bill += _routing(instance, design, peaks, math.fsum(item.cost for item in bill))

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
            linear_capacity=spent(ItemKind.LINEAR_CAPACITY),
            routing=spent(ItemKind.ROUTING),
        ),
        changes=() if existing is None else (*filter(_is_work, entries), *resized),
    )


def routing_cost(instance: Instance, peaks: Mapping[str, float]) -> float:
    """Return what the links charge for these peak loads."""
    return math.fsum(link.routing_cost * peaks.get(link.id, 0.0) for link in instance.links)


def _routing(
    instance: Instance, design: Design, peaks: Mapping[str, float] | None, equipment_cost: float
) -> tuple[BillItem, ...]:
    charging = [link.id for link in instance.links if link.routing_cost]
    if not charging:
        return ()
    if peaks is None and design.scenario and design.scenario.routing is Routing.ECMP:
        return (BillItem(ItemKind.ROUTING, cost=max(0.0, design.cost - equipment_cost)),)
    if peaks is None:
        peaks = peak_loads(instance, design)
    amount = math.fsum(peaks.get(link, 0.0) for link in charging)
    item = BillItem(ItemKind.ROUTING, cost=routing_cost(instance, peaks), amount=amount)
    return (item,) if amount else ()


def _linear_capacity(
    instance: Instance, owned: Equipment, wanted: Equipment
) -> tuple[tuple[BillItem, ...], list[Change]]:
    """Return the item for all linear capacity, if there is any, and where its amount changes."""
    before = {choice.id: choice.linear_capacity for choice in owned.links}
    after = {choice.id: choice.linear_capacity for choice in wanted.links}
    changes = []
    for link in sorted(instance.links, key=lambda link: link.id):
        if added := after.get(link.id, 0.0) - before.get(link.id, 0.0):
            cost = (link.capacity_cost or 0.0) * max(0.0, added)
            changes.append(Change(ItemKind.LINEAR_CAPACITY, link.id, cost=cost, amount=added))
    cost, amount = math.fsum(change.cost for change in changes), math.fsum(after.values())
    item = BillItem(ItemKind.LINEAR_CAPACITY, cost=cost, amount=amount)
    return (item,) if amount else (), changes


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
        if link.setup_cost and (
            built.design or built.linear_capacity or any(built.modules.values())
        ):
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
