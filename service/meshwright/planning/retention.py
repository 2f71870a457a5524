"""An upgrade removes nothing without need: what is owned stays wherever it fits and does no harm.

The search is indifferent to it, since keeping costs nothing, now or in any later period.
"""

import math
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.master.horizon import Horizon
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Instance, Link, LinkEquipment, Node, NodeDesign
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import GLANCE, Routing
from meshwright.routing.routers import router_for
from meshwright_pricing.support.tolerances import EXACT_FIT


class Stage(NamedTuple):
    """One period's equipment, with every node and link in order, and a routing that fits it."""

    equipment: Equipment
    routing: Routing


def retained(horizon: Horizon, stages: Sequence[Stage], clock: Clock) -> list[Stage]:
    """Return the stages, each with all that it can keep of the one before."""
    kept, owned = [], horizon.existing
    for problem, stage in zip(horizon.problems, stages, strict=True):
        kept.append(_with_owned(problem, stage, owned, clock))
        owned = kept[-1].equipment
    return kept


def _with_owned(problem: RoutingProblem, stage: Stage, owned: Equipment, clock: Clock) -> Stage:
    def fullest(dark: Container[str]) -> Equipment:
        return _topped_up(problem.instance, stage.equipment, owned, dark)

    everything = fullest(())
    links = zip(stage.equipment.links, everything.links, strict=True)
    unlit = [after.id for before, after in links if after.capacity and not before.capacity]
    if stage.routing.topology is None or not unlit:
        return Stage(everything, stage.routing)

    # Where routers choose the paths, a link that comes up draws traffic.
    router = router_for(problem, clock)
    rate = np.array([link.routing_cost for link in problem.instance.links])

    def if_harmless(equipment: Equipment) -> Stage | None:
        capacity = np.array([link.capacity for link in equipment.links]) / problem.unit
        routing = router.route(capacity, GLANCE).routing
        if routing is None or rate @ routing.peak > rate @ stage.routing.peak * (1 + EXACT_FIT):
            return None
        return Stage(equipment, routing)

    if whole := if_harmless(everything):
        return whole
    dark = {link.id for link in stage.equipment.links if not link.capacity}
    best, count = Stage(fullest(dark), stage.routing), 0
    while count != len(dark):
        count = len(dark)
        for link in unlit:
            if link in dark and (found := if_harmless(fullest(dark - {link}))):
                best, dark = found, dark - {link}
    return best


class _Site:
    """A node with all owned cards that fit, and the room that its links leave."""

    def __init__(self, instance: Instance, node: Node, choice: NodeChoice, had: NodeChoice) -> None:
        designs, cards = instance.node_offers(node)
        offered = {design.id: design for design in designs}
        chassis, counts = offered.get(choice.design, NodeDesign("")), Counter(choice.cards)
        if not choice.design and (old := offered.get(had.design)):
            is_allowed = all(old.card_limits.get(card, n) >= n for card, n in counts.items())
            chassis = old if is_allowed else chassis
        slots = chassis.slots - sum(card.slots * counts[card.id] for card in cards)
        self.ports: Counter[str] = Counter()
        for card in sorted(cards, key=lambda card: -card.cost):
            most = had.cards.get(card.id, 0)
            more = max(min(most, chassis.card_limits.get(card.id, most)) - counts[card.id], 0)
            more = min(more, max(slots, 0) // card.slots) if card.slots else more
            counts[card.id] += more
            slots -= more * card.slots
            self.ports.update({kind: n * counts[card.id] for kind, n in card.interfaces.items()})
        self.choice = NodeChoice(node.id, chassis.id, dict(+counts))
        self.switching = chassis.switching_capacity
        self._rounding = EXACT_FIT * self.switching

    def room_for(self, item: LinkEquipment) -> float:
        """Return how many more pieces of the item its links can take."""
        counts = [self.ports[kind] // n for kind, n in item.interfaces.items() if n]
        switched = (self.switching + self._rounding) / item.capacity if item.capacity else math.inf
        return max(min([switched, *counts]), 0.0)

    def take(self, item: LinkEquipment, count: float) -> None:
        """Connect so many pieces."""
        self.switching -= count * item.capacity
        self.ports.subtract({kind: n * int(count) for kind, n in item.interfaces.items()})


_BY_THE_UNIT = LinkEquipment("", 1.0)


def _topped_up(
    instance: Instance, equipment: Equipment, owned: Equipment, dark: Container[str]
) -> Equipment:
    """Add what is owned as far as the nodes have room. The dark links stay as they are."""
    had_nodes, had_links = {v.id: v for v in owned.nodes}, {e.id: e for e in owned.links}
    sites = {
        node.id: _Site(instance, node, choice, had_nodes.get(node.id, choice))
        for node, choice in zip(instance.nodes, equipment.nodes, strict=True)
        if instance.node_offers(node)[0]
    }
    pairs = list(zip(instance.links, equipment.links, strict=True))
    for link, choice in pairs:
        designs, modules = instance.link_offers(link)
        items = [(each, float(each.id == choice.design)) for each in designs]
        items += [(each, choice.modules.get(each.id, 0)) for each in modules]
        items.append((_BY_THE_UNIT, link.installed_capacity + choice.linear_capacity))
        for site in _ends(link, sites):
            for item, count in items:
                site.take(item, count)
    links = tuple(
        _link_topped_up(instance, link, choice, had_links[link.id], _ends(link, sites))
        if link.id in had_links and link.id not in dark
        else choice
        for link, choice in pairs
    )
    nodes = tuple(sites[v.id].choice if v.id in sites else v for v in equipment.nodes)
    return Equipment(nodes, links)


def _link_topped_up(
    instance: Instance, link: Link, choice: LinkChoice, had: LinkChoice, ends: Sequence[_Site]
) -> LinkChoice:
    def kept(item: LinkEquipment, missing: float) -> float:
        count = max(min([missing, *(site.room_for(item) for site in ends)]), 0)
        count = count if item is _BY_THE_UNIT else math.floor(count)
        for site in ends:
            site.take(item, count)
        return count

    designs, modules = instance.link_offers(link)
    design, counts, capacity = choice.design, Counter(choice.modules), choice.capacity
    for each in designs:
        if not design and each.id == had.design and kept(each, 1):
            design, capacity = each.id, capacity + each.capacity
    for each in sorted(modules, key=lambda module: -link.price(module)):
        more = int(kept(each, had.modules.get(each.id, 0) - counts[each.id]))
        counts[each.id] += more
        capacity += more * each.capacity
    missing = had.linear_capacity - choice.linear_capacity
    added = kept(_BY_THE_UNIT, missing)
    linear = had.linear_capacity if added == missing else choice.linear_capacity + added
    return replace(
        choice,
        design=design,
        modules=dict(+counts),
        capacity=capacity + added,
        linear_capacity=linear,
    )


def _ends(link: Link, sites: Mapping[str, _Site]) -> list[_Site]:
    return [sites[end] for end in (link.source, link.target) if end in sites]
