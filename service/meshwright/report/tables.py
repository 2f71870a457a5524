"""The rows of the tables of links, sites and costs."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from meshwright.model.design import Design, ItemKind
from meshwright.model.equipment import LinkChoice, NodeChoice
from meshwright.model.evaluation import LinkLoad
from meshwright.model.instance import Card, Instance, Link, NodeDesign
from meshwright.report.figures import amount, share_of


@dataclass(frozen=True, slots=True)
class LinkRow:
    """A link, its equipment in words, what is paid for it, and its loads."""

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
    paid = _upgrade_costs(design, {ItemKind.LINK_DESIGN, ItemKind.LINK_MODULE, ItemKind.SETUP})
    rows = []
    for link in instance.links:
        choice = choices.get(link.id, LinkChoice(link.id))
        designs, modules = instance.link_offers(link)
        frame = [(offer, 1) for offer in designs if offer.id == choice.design]
        added = [(offer, count) for offer in modules if (count := choice.modules.get(offer.id))]
        words = [offer.id for offer, _ in frame] + [f"{n} × {offer.id}" for offer, n in added]
        cost = sum(link.price(offer) * count for offer, count in frame + added)
        cost += link.setup_cost if words else 0.0
        if link.installed_capacity:
            words.append(f"{amount(link.installed_capacity)} installed")
        cost = cost if paid is None else paid[link.id]
        rows.append(LinkRow(link, " + ".join(words), cost, load_of[link.id]))
    return rows


def site_rows(instance: Instance, design: Design, links: Sequence[LinkRow]) -> list[SiteRow]:
    """Return a row for each site that is offered a chassis."""
    choices = {choice.id: choice for choice in design.nodes}
    switched: dict[str, float] = defaultdict(float)
    for row in links:
        switched[row.link.source] += row.load.capacity
        switched[row.link.target] += row.load.capacity
    paid = _upgrade_costs(design, {ItemKind.NODE_DESIGN, ItemKind.CARD})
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


def dearest(links: Sequence[LinkRow], sites: Sequence[SiteRow]) -> list[tuple[str, float]]:
    """Return the few links and sites that cost the most."""
    places = [(row.link.id, row.cost) for row in links] + [(row.id, row.cost) for row in sites]
    return heapq.nlargest(5, (place for place in places if place[1]), key=lambda place: place[1])


def _upgrade_costs(design: Design, kinds: set[ItemKind]) -> Mapping[str, float] | None:
    """Return what an upgrade pays at each place, or None for a new network."""
    if design.scenario is None or design.scenario.existing is None:
        return None
    paid: dict[str, float] = defaultdict(float)
    for change in design.changes:
        if change.kind in kinds:
            paid[change.place] += change.cost
    return paid
