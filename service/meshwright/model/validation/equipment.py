"""Problems of equipment that a caller brings: places and items that the instance lacks."""

from collections.abc import Mapping, Sequence

from meshwright.model.equipment import Equipment
from meshwright.model.errors import Problem
from meshwright.model.instance import Card, Instance, LinkEquipment, NodeDesign
from meshwright.model.validation.findings import Findings

Offers = Sequence[NodeDesign | Card | LinkEquipment]


def equipment_problems(instance: Instance, equipment: Equipment, field: str) -> list[Problem]:
    """Return what makes the equipment unreadable; `field` is where the caller gave it.

    Equipment that is readable may still break rules, such as having too few slots.
    """
    found = Findings()
    prefix = f"{field}." if field else ""
    offered = _Offered(found)

    nodes = {node.id: node for node in instance.nodes}
    found.ids(f"{prefix}nodes", (choice.id for choice in equipment.nodes))
    for index, fitted in enumerate(equipment.nodes):
        place = f"{prefix}nodes[{index}]"
        if fitted.id and found.known(f"{place}.id", fitted.id, nodes, "node"):
            chassis, cards = instance.node_offers(nodes[fitted.id])
            owner = f'node "{fitted.id}"'
            if fitted.design:
                offered.check(f"{place}.design", fitted.design, chassis, owner, "design")
            offered.check_counts(place, fitted.cards, cards if chassis else (), owner, "card")

    links = {link.id: link for link in instance.links}
    found.ids(f"{prefix}links", (choice.id for choice in equipment.links))
    for index, built in enumerate(equipment.links):
        place = f"{prefix}links[{index}]"
        if built.id and found.known(f"{place}.id", built.id, links, "link"):
            designs, modules = instance.link_offers(links[built.id])
            owner = f'link "{built.id}"'
            if built.design:
                offered.check(f"{place}.design", built.design, designs, owner, "design")
            offered.check_counts(place, built.modules, modules, owner, "module")
            field = f"{place}.linear_capacity"
            is_bought = found.amount(field, built.linear_capacity) and built.linear_capacity
            if is_bought and links[built.id].capacity_cost is None:
                found.add(field, f"{owner} has no capacity_cost, so it can have no linear capacity")
    return found.problems


class _Offered:
    """Looks items up in lists of offers, and indexes a list that many places share only once."""

    def __init__(self, found: Findings) -> None:
        self._found = found
        self._ids: dict[int, set[str]] = {}

    def check(self, field: str, item: str, offers: Offers, owner: str, kind: str) -> None:
        if id(offers) not in self._ids:
            self._ids[id(offers)] = {offer.id for offer in offers}
        if item not in self._ids[id(offers)]:
            self._found.add(field, f'{owner} is offered no {kind} "{item}"')

    def check_counts(
        self, place: str, counts: Mapping[str, int], offers: Offers, owner: str, kind: str
    ) -> None:
        self._found.counts(f"{place}.{kind}s", counts)
        for item in filter(None, counts):
            self.check(f'{place}.{kind}s["{item}"]', item, offers, owner, kind)
