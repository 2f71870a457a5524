"""A design from a file that names equipment but not what it costs or carries."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.values import MAX_COUNT
from meshwright.model.design import Design, ItemKind, Status
from meshwright.model.equipment import LinkChoice, NodeChoice
from meshwright.model.instance import Card, Instance, LinkEquipment, NodeDesign

Offer = NodeDesign | Card | LinkEquipment


class Purchases:
    """Equipment by place, checked against what the instance offers there."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._offers: dict[tuple[ItemKind, str], Iterable[Offer]] = {}
        self._bought: dict[tuple[ItemKind, str], Counter[str]] = defaultdict(Counter)
        self._linear = {link.id: 0.0 for link in instance.links if link.capacity_cost is not None}
        for node in instance.nodes:
            node_designs, cards = instance.node_offers(node)
            self._offers[ItemKind.NODE_DESIGN, node.id] = node_designs
            self._offers[ItemKind.CARD, node.id] = cards
        for link in instance.links:
            link_designs, modules = instance.link_offers(link)
            self._offers[ItemKind.LINK_DESIGN, link.id] = link_designs
            self._offers[ItemKind.LINK_MODULE, link.id] = modules

    def add(self, place: str, kind: ItemKind, at: str, item: str, count: int) -> None:
        """Put `count` pieces of an item at a node or link."""
        site = "node" if kind in (ItemKind.NODE_DESIGN, ItemKind.CARD) else "link"
        if (kind, at) not in self._offers:
            raise refusal(place, f"the instance has no {site} {quoted(at)}")
        if all(offer.id != item for offer in self._offers[kind, at]):
            raise refusal(place, f"{site} {quoted(at)} is offered no {kind} {quoted(item)}")
        bought = self._bought[kind, at]
        if count:
            bought[item] += count
        most = 1 if kind in (ItemKind.NODE_DESIGN, ItemKind.LINK_DESIGN) else MAX_COUNT
        if bought.total() > most:
            raise refusal(place, f"{site} {quoted(at)} can have at most {most} {kind}")

    def add_linear(self, place: str, link: str, capacity: float) -> None:
        """Put an amount of linear capacity on a link."""
        if link not in self._linear:
            raise refusal(place, f"the instance has no link {quoted(link)} with a capacity_cost")
        self._linear[link] += capacity

    def design(self) -> Design:
        """Return the equipment with its capacities and cost. Nothing about it is proven."""
        cost = 0.0
        nodes, links = [], []
        for node in self._instance.nodes:
            chassis = self._bought[ItemKind.NODE_DESIGN, node.id]
            cards = self._bought[ItemKind.CARD, node.id]
            node_designs, card_offers = self._instance.node_offers(node)
            cost += sum(offer.cost * chassis[offer.id] for offer in node_designs)
            cost += sum(offer.cost * cards[offer.id] for offer in card_offers)
            nodes.append(NodeChoice(node.id, next(iter(chassis), ""), dict(cards)))
        for link in self._instance.links:
            chosen = self._bought[ItemKind.LINK_DESIGN, link.id]
            modules = self._bought[ItemKind.LINK_MODULE, link.id]
            link_designs, module_offers = self._instance.link_offers(link)
            pieces = [(offer, chosen[offer.id]) for offer in link_designs]
            pieces += [(offer, modules[offer.id]) for offer in module_offers]
            cost += sum(link.price(offer) * count for offer, count in pieces)
            linear = self._linear.get(link.id, 0.0)
            cost += linear * (link.capacity_cost or 0.0)
            cost += link.setup_cost if chosen or modules or linear else 0.0
            capacity = link.installed_capacity + sum(offer.capacity * n for offer, n in pieces)
            design = next(iter(chosen), "")
            links.append(LinkChoice(link.id, design, dict(modules), capacity + linear, linear))
        return Design(Status.FEASIBLE, cost, nodes=tuple(nodes), links=tuple(links))
