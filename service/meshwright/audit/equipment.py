"""The equipment rules, and what equipment gives and costs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from meshwright.audit.offers import offered_at, offered_on, unreadable
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Card, Instance, Link, LinkEquipment, Node, NodeDesign

ROUNDING = 1e-9
"""Sums of catalogue figures are exact but for this, relative."""


def equipment_faults(instance: Instance, equipment: Equipment) -> list[str]:
    """Return the equipment rules that are broken. The stated capacities are not looked at."""
    if faults := list(unreadable(instance, equipment)):
        return faults
    capacity = link_capacities(instance, equipment)
    switched: dict[str, float] = defaultdict(float)
    used: dict[str, Counter[str]] = defaultdict(Counter)
    for link, choice in _link_choices(instance, equipment):
        items = _link_items(instance, link, choice)
        if link.required and not (items or choice.linear_capacity or link.installed_capacity):
            faults.append(f'link "{link.id}" is required, but has no equipment')
        for end in link.source, link.target:
            switched[end] += capacity[link.id]
            for item, count in items:
                used[end].update({kind: count * each for kind, each in item.interfaces.items()})
    for node, fitted in _node_choices(instance, equipment):
        faults += [
            f'node "{node.id}" {fault}'
            for fault in _node_faults(instance, node, fitted, switched[node.id], used[node.id])
        ]
    return faults


def link_capacities(instance: Instance, equipment: Equipment) -> dict[str, float]:
    """Return the capacity of every link, installed capacity included."""
    return {
        link.id: link.installed_capacity
        + choice.linear_capacity
        + sum(item.capacity * count for item, count in _link_items(instance, link, choice))
        for link, choice in _link_choices(instance, equipment)
    }


def added_cost(
    instance: Instance, equipment: Equipment, existing: Equipment | None = None
) -> float:
    """Return the cost of all equipment that `existing` does not have in the same place."""
    owned = existing or Equipment()
    owned_links = {link.id: choice for link, choice in _link_choices(instance, owned)}
    owned_nodes = {node.id: choice for node, choice in _node_choices(instance, owned)}
    costs = []
    for link, choice in _link_choices(instance, equipment):
        before = owned_links[link.id]
        added = LinkChoice(
            link.id,
            choice.design if choice.design != before.design else "",
            Counter(choice.modules) - Counter(before.modules),
        )
        items = _link_items(instance, link, added)
        kilometres = link.length_km or 0.0
        costs += [count * (item.cost + item.cost_per_km * kilometres) for item, count in items]
        more = max(0.0, choice.linear_capacity - before.linear_capacity)
        costs.append(more * (link.capacity_cost or 0.0))
        is_set_up = before.linear_capacity or _link_items(instance, link, before)
        if (items or more) and not is_set_up:
            costs.append(link.setup_cost)
    for node, fitted in _node_choices(instance, equipment):
        had = owned_nodes[node.id]
        chassis, cards = _node_items(instance, node, fitted)
        if chassis and chassis.id != had.design:
            costs.append(chassis.cost)
        costs += [card.cost * max(0, count - had.cards.get(card.id, 0)) for card, count in cards]
    return math.fsum(costs)


def _link_choices(instance: Instance, equipment: Equipment) -> Iterator[tuple[Link, LinkChoice]]:
    chosen = {choice.id: choice for choice in equipment.links}
    return ((link, chosen.get(link.id) or LinkChoice(link.id)) for link in instance.links)


def _node_choices(instance: Instance, equipment: Equipment) -> Iterator[tuple[Node, NodeChoice]]:
    """Pair the nodes with their choices, leaving out plain sites."""
    chosen = {choice.id: choice for choice in equipment.nodes}
    for node in instance.nodes:
        if offered_at(instance, node)[0]:
            yield node, chosen.get(node.id) or NodeChoice(node.id)


def _link_items(
    instance: Instance, link: Link, choice: LinkChoice
) -> list[tuple[LinkEquipment, int]]:
    designs, modules = offered_on(instance, link)
    items = [(design, 1) for design in designs if design.id == choice.design]
    return items + [(m, choice.modules[m.id]) for m in modules if choice.modules.get(m.id)]


def _node_items(
    instance: Instance, node: Node, choice: NodeChoice
) -> tuple[NodeDesign | None, list[tuple[Card, int]]]:
    designs, cards = offered_at(instance, node)
    chassis = next((design for design in designs if design.id == choice.design), None)
    return chassis, [(card, choice.cards[card.id]) for card in cards if choice.cards.get(card.id)]


def _node_faults(
    instance: Instance, node: Node, choice: NodeChoice, switched: float, used: Mapping[str, int]
) -> Iterator[str]:
    chassis, cards = _node_items(instance, node, choice)
    if chassis is None and node.required:
        yield "is required, but has no design"
    holder = f'its design "{chassis.id}"' if chassis else "without a design it"
    chassis = chassis or NodeDesign("")
    if switched > chassis.switching_capacity * (1 + ROUNDING):
        yield (
            f"has links with a capacity of {switched:.10g}, "
            f"but {holder} switches {chassis.switching_capacity:.10g}"
        )
    slots = sum(card.slots * count for card, count in cards)
    if slots > chassis.slots:
        yield f"needs {slots} slots for its cards, but {holder} has {chassis.slots}"
    for card, count in cards:
        if count > (limit := chassis.card_limits.get(card.id, count)):
            yield f'holds {count} of card "{card.id}", but {holder} allows {limit}'
    for kind, needed in used.items():
        provided = sum(card.interfaces.get(kind, 0) * count for card, count in cards)
        if needed > provided:
            yield f'needs {needed} of interface "{kind}", but its cards provide {provided}'
