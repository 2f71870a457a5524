"""What an upgrade does at each site and link."""

from collections import defaultdict
from dataclasses import dataclass
from typing import assert_never

from meshwright.model.design import BillItem, Change, Design, ItemKind
from meshwright.model.instance import Instance
from meshwright.report.figures import amount, with_unit


@dataclass(frozen=True, slots=True)
class Purchase:
    """The work at one place: items in words, such as "2 × 400G", and what they cost."""

    place: str
    is_link: bool
    added: tuple[str, ...]
    removed: tuple[str, ...]
    cost: float


def purchases(instance: Instance, design: Design, times: str = "×") -> list[Purchase]:
    """Return the design's changes place by place, the dearest first."""
    places = defaultdict(list)
    for change in design.changes:
        places[change.place, _is_on_link(change.kind)].append(change)

    def words(change: Change) -> str:
        if change.kind is ItemKind.SETUP:
            return "set-up"
        if change.kind is ItemKind.LINEAR_CAPACITY:
            return f"capacity of {with_unit(amount(abs(change.amount)), instance.traffic_unit)}"
        return f"{abs(change.after - change.before):,} {times} {change.id}"

    found = [
        Purchase(
            place,
            is_link,
            added=tuple(words(change) for change in changes if not _is_removal(change)),
            removed=tuple(words(change) for change in changes if _is_removal(change)),
            cost=sum(change.cost for change in changes),
        )
        for (place, is_link), changes in places.items()
    ]
    return sorted(found, key=lambda purchase: -purchase.cost)


def quantity_bought(design: Design, item: BillItem) -> float:
    """Return what an item of the bill is paid for: pieces, added capacity, or peak load."""
    if item.count:
        return item.count - item.reused
    if item.kind is ItemKind.LINEAR_CAPACITY and design.scenario and design.scenario.existing:
        return sum(max(0.0, change.amount) for change in design.changes)
    return item.amount


def _is_removal(change: Change) -> bool:
    return change.after < change.before or change.amount < 0


def _is_on_link(kind: ItemKind) -> bool:
    match kind:
        case ItemKind.NODE_DESIGN | ItemKind.CARD:
            return False
        case (
            ItemKind.LINK_DESIGN
            | ItemKind.LINK_MODULE
            | ItemKind.SETUP
            | ItemKind.LINEAR_CAPACITY
            | ItemKind.ROUTING
        ):
            return True
        case _:
            assert_never(kind)
