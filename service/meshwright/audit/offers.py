"""What is on offer where, and whether a choice of equipment names only that."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral

from meshwright.model.equipment import Equipment
from meshwright.model.instance import Card, Instance, Link, LinkEquipment, Node, NodeDesign

Offers = Sequence[NodeDesign | Card | LinkEquipment]


def offered_on(
    instance: Instance, link: Link
) -> tuple[Sequence[LinkEquipment], Sequence[LinkEquipment]]:
    """Return a link's designs and modules: the catalogue's if it has neither of its own."""
    takes_catalog = not (link.ignore_catalog or link.designs or link.modules)
    if takes_catalog:
        return instance.catalog.link_designs, instance.catalog.link_modules
    return link.designs, link.modules


def offered_at(instance: Instance, node: Node) -> tuple[Sequence[NodeDesign], Sequence[Card]]:
    """Return a node's designs and cards: each list that it lacks is the catalogue's."""
    designs, cards = node.designs, node.cards
    if not node.ignore_catalog:
        designs = designs or instance.catalog.node_designs
        cards = cards or instance.catalog.cards
    return designs, cards if designs else ()


def can_have_capacity(instance: Instance, link: Link) -> bool:
    """Tell whether any equipment would give the link capacity."""
    designs, modules = offered_on(instance, link)
    largest = max((offer.capacity for offer in (*designs, *modules)), default=0.0)
    return largest > 0 or link.installed_capacity > 0 or link.capacity_cost is not None


def unreadable(instance: Instance, equipment: Equipment) -> Iterator[str]:
    """Yield the places, items and counts that keep the other rules from being checked."""
    nodes = {node.id: node for node in instance.nodes}
    yield from _place_faults("node", [choice.id for choice in equipment.nodes], nodes)
    for fitted in equipment.nodes:
        if fitted.id in nodes:
            offers = offered_at(instance, nodes[fitted.id])
            for fault in _item_faults(fitted.design, fitted.cards, "card", *offers):
                yield f'node "{fitted.id}" {fault}'
    links = {link.id: link for link in instance.links}
    yield from _place_faults("link", [choice.id for choice in equipment.links], links)
    for built in equipment.links:
        if link := links.get(built.id):
            designs, modules = offered_on(instance, link)
            for fault in _item_faults(built.design, built.modules, "module", designs, modules):
                yield f'link "{link.id}" {fault}'
            if not 0 <= built.linear_capacity < math.inf:
                yield f'link "{link.id}" has a linear capacity of {built.linear_capacity}'
            elif built.linear_capacity and link.capacity_cost is None:
                yield f'link "{link.id}" is offered no linear capacity'


def _place_faults(kind: str, chosen: Sequence[str], known: Mapping[str, object]) -> Iterator[str]:
    for place, times in Counter(chosen).items():
        if place not in known:
            yield f'there is no {kind} "{place}"'
        elif times > 1:
            yield f'{kind} "{place}" is listed {times} times'


def _item_faults(
    design: str, counts: Mapping[str, int], kind: str, designs: Offers, counted: Offers
) -> Iterator[str]:
    if design and all(design != offer.id for offer in designs):
        yield f'is offered no design "{design}"'
    for item, count in counts.items():
        if all(item != offer.id for offer in counted):
            yield f'is offered no {kind} "{item}"'
        elif not (isinstance(count, Integral) and count >= 0):
            yield f'has {count!r} of {kind} "{item}", which is no whole number of 0 or more'
