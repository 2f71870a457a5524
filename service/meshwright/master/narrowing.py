"""Offers narrowed to the parts of some equipment, to plan an earlier period as a part of it."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from meshwright.model.equipment import Equipment
from meshwright.model.instance import Instance, Link, Node


class Narrowing:
    """In each place, what any of the given networks has there, and no more of it.

    Attributes:
        instance: With only those offers.
        modules: By link id, the most of each module. An instance cannot state that.
    """

    def __init__(self, instance: Instance, *networks: Equipment) -> None:
        self._whole = instance
        self._link_designs = {(e.id, e.design) for each in networks for e in each.links}
        self._node_designs = {(v.id, v.design) for each in networks for v in each.nodes}
        self._has_linear = {e.id for each in networks for e in each.links if e.linear_capacity}
        self._cards: dict[str, Counter[str]] = defaultdict(Counter)
        self.modules: dict[str, Counter[str]] = defaultdict(Counter)
        for network in networks:
            for node in network.nodes:
                self._cards[node.id] |= Counter(node.cards)
            for link in network.links:
                self.modules[link.id] |= Counter(link.modules)
        self.instance = replace(
            instance,
            nodes=tuple(map(self._node, instance.nodes)),
            links=tuple(map(self._link, instance.links)),
        )

    def _link(self, link: Link) -> Link:
        designs, modules = self._whole.link_offers(link)
        return replace(
            link,
            designs=tuple(each for each in designs if (link.id, each.id) in self._link_designs),
            modules=tuple(each for each in modules if self.modules[link.id][each.id]),
            capacity_cost=link.capacity_cost if link.id in self._has_linear else None,
            ignore_catalog=True,
        )

    def _node(self, node: Node) -> Node:
        designs, cards = self._whole.node_offers(node)
        most = self._cards[node.id]

        def limits(own: Mapping[str, int]) -> dict[str, int]:
            return {card: min(count, own.get(card, count)) for card, count in most.items()}

        chassis = tuple(
            replace(each, card_limits=limits(each.card_limits))
            for each in designs
            if (node.id, each.id) in self._node_designs
        )
        if not chassis:
            return node  # With no chassis on offer, it would be a plain site that holds anything.
        cards = tuple(card for card in cards if most[card.id])
        return replace(node, designs=chassis, cards=cards, ignore_catalog=True)
