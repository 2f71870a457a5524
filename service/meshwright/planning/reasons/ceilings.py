"""Upper bounds on the capacity of each link and node, from the largest equipment on offer."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from meshwright.model.instance import Card, Instance, Link, LinkEquipment, NodeDesign
from meshwright.model.validation.findings import LARGEST_COUNT
from meshwright.planning.reasons.wording import named

_ROUNDING = 1 + 1e-9
"""The equipment rules allow for this in sums of catalogue figures."""


@dataclass(frozen=True, slots=True)
class NodeCeiling:
    """The capacities of a node's links sum to no more, for the `cause` given in words."""

    capacity: float
    cause: str


class Ceilings:
    """No design exceeds any of them, but they need not be attainable, least of all together.

    Attributes:
        nodes: The nodes that need a design; the others have no ceiling.
        links: In the instance's order, each within what its two ends allow.
        held_back: For the links that could be larger by themselves, the end that forbids it.
        misfits: For the required links that can have no equipment, the end that forbids it.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.links_at: dict[str, list[Link]] = defaultdict(list)
        for link in instance.links:
            self.links_at[link.source].append(link)
            self.links_at[link.target].append(link)
        self.installed = {
            node.id: math.fsum(link.installed_capacity for link in self.links_at[node.id])
            for node in instance.nodes
        }
        self._chassis: dict[str, list[_Chassis]] = {}
        for node in instance.nodes:
            designs, cards = instance.node_offers(node)
            if designs:
                installed = self.installed[node.id]
                self._chassis[node.id] = [_Chassis(each, cards, installed) for each in designs]
        self.nodes = {node: self._node_ceiling(node) for node in self._chassis}
        self.held_back: dict[str, str] = {}
        self.misfits: dict[str, str] = {}
        self.links = {link.id: self._link_ceiling(link) for link in instance.links}

    def _node_ceiling(self, node: str) -> NodeCeiling:
        offers = [self._instance.link_offers(link) for link in self.links_at[node]]
        items = [item for designs, modules in offers for item in designs + modules]
        has_linear = any(link.capacity_cost is not None for link in self.links_at[node])

        def room_in(chassis: _Chassis) -> float:
            return chassis.spare if has_linear else chassis.room(items)

        best = max(self._chassis[node], key=lambda chassis: (room_in(chassis), chassis.spare))
        room = room_in(best)
        limit = "switching capacity" if room == best.spare else "slots and cards"
        return NodeCeiling(
            self.installed[node] + room, f'the {limit} of its largest design, "{best.design.id}"'
        )

    def _link_ceiling(self, link: Link) -> float:
        designs, modules = self._instance.link_offers(link)
        largest = max((design.capacity for design in designs), default=0.0)
        largest += LARGEST_COUNT * sum(module.capacity for module in modules)
        is_linear = link.capacity_cost is not None
        if is_linear:
            largest = math.inf
        for end in link.source, link.target:
            options = self._chassis.get(end, [])
            rooms = (
                max(c.spare, 0.0) if is_linear else c.for_link(designs, modules) for c in options
            )
            room = max(rooms, default=largest)
            if room < largest:
                largest, self.held_back[link.id] = room, end
            must_buy = link.required and not (link.installed_capacity or is_linear) and options
            if must_buy and not any(c.count(item) for c in options for item in designs + modules):
                self.misfits[link.id] = end
        return link.installed_capacity + largest


def larger_equipment(ceilings: Ceilings, links: Sequence[str]) -> str:
    """Say where larger equipment would have to be offered for these links to grow."""
    nodes = [ceilings.held_back[link] for link in links if link in ceilings.held_back]
    if not nodes:
        return "Offer larger link equipment"
    limiting = named("node", list(dict.fromkeys(nodes)))
    return f"The equipment of {limiting} sets a limit. Offer larger equipment"


class _Chassis:
    """Bounds on the link equipment that one node design can end."""

    def __init__(self, design: NodeDesign, cards: Sequence[Card], installed: float) -> None:
        self.design = design
        self.spare = design.switching_capacity - installed
        self._cards = [card for card in cards if self._most(card)]
        kinds = {kind for card in self._cards for kind, each in card.interfaces.items() if each}
        self._interfaces = {kind: self._most_interfaces(kind) for kind in kinds}
        self._slots_for = {
            kind: min(
                card.slots / sum(card.interfaces.values())
                for card in self._cards
                if card.interfaces.get(kind)
            )
            for kind in kinds
        }

    def count(self, item: LinkEquipment) -> int:
        """Return a bound on how many pieces of the item fit."""
        counts = [self._interfaces.get(kind, 0) // each for kind, each in _uses(item).items()]
        if slots := self._slots(item):
            counts.append(math.floor(self.design.slots / slots * _ROUNDING))
        if item.capacity:
            switched = self.spare + (_ROUNDING - 1) * self.design.switching_capacity
            counts.append(math.floor(min(max(switched, 0.0) / item.capacity, LARGEST_COUNT)))
        return min(counts, default=LARGEST_COUNT)

    def room(self, items: Sequence[LinkEquipment]) -> float:
        """Return a bound on the capacity of any number of these items together."""
        fitting = [item for item in items if item.capacity and self.count(item)]
        by_slots = 0.0
        per_interface: dict[str, float] = defaultdict(float)
        for item in fitting:
            if not (uses := _uses(item)):
                return self.spare
            slots = self._slots(item)
            by_slots = max(
                by_slots, item.capacity * self.design.slots / slots if slots else math.inf
            )
            scarcest = min(uses, key=lambda kind: self._interfaces[kind] / uses[kind])
            per_interface[scarcest] = max(per_interface[scarcest], item.capacity / uses[scarcest])
        by_interfaces = sum(self._interfaces[kind] * each for kind, each in per_interface.items())
        return min(self.spare, by_slots, by_interfaces)

    def for_link(self, designs: Sequence[LinkEquipment], modules: Sequence[LinkEquipment]) -> float:
        """Return a bound on the capacity that can be bought for one link."""
        largest = max((design.capacity for design in designs if self.count(design)), default=0.0)
        if not modules:
            return largest
        largest += sum(module.capacity * self.count(module) for module in modules)
        return max(0.0, min(largest, self.room([*designs, *modules])))

    def _slots(self, item: LinkEquipment) -> float:
        return sum(self._slots_for.get(kind, 0.0) * each for kind, each in _uses(item).items())

    def _most(self, card: Card) -> int:
        by_slots = self.design.slots // card.slots if card.slots else LARGEST_COUNT
        return min(by_slots, self.design.card_limits.get(card.id, LARGEST_COUNT))

    def _most_interfaces(self, kind: str) -> int:
        """Fill the slots with the densest cards first, the last of them in part."""
        cards = [card for card in self._cards if card.interfaces.get(kind)]
        total, slots = 0, self.design.slots
        for card in sorted(cards, key=lambda card: card.slots / card.interfaces[kind]):
            count = self._most(card)
            if count * card.slots > slots:
                return total + slots * card.interfaces[kind] // card.slots
            total += count * card.interfaces[kind]
            slots -= count * card.slots
        return total


def _uses(item: LinkEquipment) -> Mapping[str, int]:
    return {kind: each for kind, each in item.interfaces.items() if each}
