"""The rows of the tables of links, sites and costs."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from meshwright.model.design import Design, ItemKind
from meshwright.model.equipment import LinkChoice, NodeChoice
from meshwright.model.evaluation import LinkLoad
from meshwright.model.instance import Card, Instance, Link, NodeDesign
from meshwright.model.loads import DirectedLoads, directed_working_loads, matrix_designs
from meshwright.report.figures import amount, share_of
from meshwright.report.names import Names
from meshwright.report.purchases import purchases


@dataclass(frozen=True, slots=True)
class LinkRow:
    """A link, its equipment in words, what is paid for it and for its routing, and its loads."""

    link: Link
    equipment: str
    cost: float
    load: LinkLoad

    @property
    def normal_share(self) -> float:
        """The share of its capacity in use in normal operation."""
        return share_of(self.load.working_load, self.load.capacity)

    @property
    def worst_share(self) -> float:
        """The share of its capacity in use in its worst case."""
        return share_of(self.load.worst_load, self.load.capacity)


@dataclass(frozen=True, slots=True)
class SiteRow:
    """A site's chassis, its cards with their counts, and the capacity that it switches."""

    id: str
    chassis: NodeDesign | None
    cards: list[tuple[Card, int]]
    switched: float
    cost: float

    @property
    def used_slots(self) -> int:
        """The slots that its cards take."""
        return sum(card.slots * count for card, count in self.cards)


def link_rows(instance: Instance, design: Design, loads: Sequence[LinkLoad]) -> list[LinkRow]:
    """Return a row for each link of the instance, built or not."""
    choices = {choice.id: choice for choice in design.links}
    load_of = {load.link: load for load in loads}
    paid = _upgrade_costs(instance, design, on_links=True)
    rows = []
    for link in instance.links:
        choice = choices.get(link.id, LinkChoice(link.id))
        designs, modules = instance.link_offers(link)
        frame = [(offer, 1) for offer in designs if offer.id == choice.design]
        added = [(offer, count) for offer in modules if (count := choice.modules.get(offer.id))]
        words = [offer.id for offer, _ in frame] + [f"{n} × {offer.id}" for offer, n in added]
        cost = sum(link.price(offer) * count for offer, count in frame + added)
        if choice.linear_capacity:
            words.append(f"{amount(choice.linear_capacity)} by the unit")
            cost += choice.linear_capacity * (link.capacity_cost or 0.0)
        cost += link.setup_cost if words else 0.0
        if link.installed_capacity:
            words.append(f"{amount(link.installed_capacity)} installed")
        cost = cost if paid is None else paid[link.id]
        cost += link.routing_cost * load_of[link.id].worst_load
        rows.append(LinkRow(link, " + ".join(words), cost, load_of[link.id]))
    return rows


def normal_by_direction(instance: Instance, design: Design) -> DirectedLoads:
    """Return each link's largest normal load in each direction, where paths tell them apart."""
    if not (instance.directed and design.working):
        return {}
    matrices = [directed_working_loads(instance, each) for each in matrix_designs(design).values()]
    return {
        link.id: (max(m[link.id][0] for m in matrices), max(m[link.id][1] for m in matrices))
        for link in instance.links
    }


def site_rows(instance: Instance, design: Design, links: Sequence[LinkRow]) -> list[SiteRow]:
    """Return a row for each site that is offered a chassis."""
    choices = {choice.id: choice for choice in design.nodes}
    switched: dict[str, float] = defaultdict(float)
    for row in links:
        switched[row.link.source] += row.load.capacity
        switched[row.link.target] += row.load.capacity
    paid = _upgrade_costs(instance, design, on_links=False)
    rows = []
    for node in instance.nodes:
        frames, cards = instance.node_offers(node)
        if not frames:
            continue
        choice = choices.get(node.id, NodeChoice(node.id))
        chassis = next((frame for frame in frames if frame.id == choice.design), None)
        fitted = [(card, count) for card in cards if (count := choice.cards.get(card.id))]
        cost = (chassis.cost if chassis else 0.0) + sum(card.cost * n for card, n in fitted)
        cost = cost if paid is None else paid[node.id]
        rows.append(SiteRow(node.id, chassis, fitted, switched[node.id], cost))
    return rows


def cost_rows(design: Design) -> list[tuple[ItemKind, float]]:
    """Return what is spent on each kind of item, the largest first."""
    spent: dict[ItemKind, float] = defaultdict(float)
    for item in design.bill_of_materials:
        spent[item.kind] += item.cost
    return sorted(spent.items(), key=lambda entry: -entry[1])


def dearest(
    links: Sequence[LinkRow], sites: Sequence[SiteRow], names: Names
) -> list[tuple[str, float]]:
    """Return the few links and sites that cost the most."""
    places = [(names.link(row.link.id), row.cost) for row in links]
    places += [(row.id, row.cost) for row in sites]
    return heapq.nlargest(5, (place for place in places if place[1]), key=lambda place: place[1])


def _upgrade_costs(
    instance: Instance, design: Design, *, on_links: bool
) -> Mapping[str, float] | None:
    """Return what an upgrade pays at each link, or at each site; None for a new network."""
    if design.scenario is None or design.scenario.existing is None:
        return None
    made = purchases(instance, design)
    return defaultdict(float, {each.place: each.cost for each in made if each.is_link == on_links})
