"""What can be bought for the nodes, and the cheapest that fits given links."""

from dataclasses import dataclass

import numpy as np

from meshwright.model.equipment import NodeChoice
from meshwright.routing.problem import RoutingProblem
from meshwright.solver.link_offers import MOST_UNITS, LinkOffers
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.node_fitting import Hardware, fit_node


@dataclass(frozen=True, slots=True)
class Fitting:
    """Each node's chassis, or -1, and the number of each card; numbered as in `Hardware`."""

    chassis: Ints
    cards: Ints


class NodeOffers:
    """The chassis, by rising switching capacity, and the cards of every node."""

    def __init__(self, problem: RoutingProblem, links: LinkOffers) -> None:
        self._problem, self._links = problem, links
        instance, existing = problem.instance, problem.scenario.existing
        owned = {choice.id: choice for choice in existing.nodes} if existing else {}
        offers = [instance.node_offers(node) for node in instance.nodes]
        cards_at = [cards if designs else () for designs, cards in offers]
        has = [owned.get(node.id, NodeChoice("")) for node in instance.nodes]
        self._chassis = [
            (node, design)
            for node, (designs, _) in enumerate(offers)
            for design in sorted(designs, key=lambda each: (each.switching_capacity, each.cost))
        ]
        self._cards = [(node, card) for node, cards in enumerate(cards_at) for card in cards]
        self.most_cards = max(map(len, cards_at), default=0)
        limits = np.full((len(self._chassis), self.most_cards), MOST_UNITS)
        for row, (node, design) in zip(limits, self._chassis, strict=True):
            for place, card in enumerate(cards_at[node]):
                row[place] = design.card_limits.get(card.id, MOST_UNITS)
        self.hardware = Hardware(
            first_chassis=np.cumsum([0, *(len(designs) for designs, _ in offers)]),
            switching=np.array([each.switching_capacity for _, each in self._chassis])
            / problem.unit,
            slots=np.array([each.slots for _, each in self._chassis], np.int64),
            chassis_cost=np.array(
                [0.0 if each.id == has[node].design else each.cost for node, each in self._chassis],
                np.float64,
            ),
            card_limit=limits,
            first_card=np.cumsum([0, *map(len, cards_at)]),
            card_slots=np.array([card.slots for _, card in self._cards], np.int64),
            card_cost=np.array([card.cost for _, card in self._cards], np.float64),
            owned=np.array(
                [has[node].cards.get(card.id, 0) for node, card in self._cards], np.int64
            ),
            provides=np.array(
                [
                    [card.interfaces.get(kind, 0) for kind in links.interfaces]
                    for _, card in self._cards
                ],
                np.int64,
            ).reshape(len(self._cards), len(links.interfaces)),
            required=np.array([node.required for node in instance.nodes], np.bool_),
        )
        self.equipped = [node for node, (designs, _) in enumerate(offers) if designs]

    def chassis_at(self, node: int) -> range:
        """Return the numbers of a node's chassis."""
        return range(*self.hardware.first_chassis[node : node + 2])

    def cards_at(self, node: int) -> range:
        """Return the numbers of a node's cards."""
        return range(*self.hardware.first_card[node : node + 2])

    def needs(self, units: Ints) -> tuple[Floats, Ints]:
        """Return the capacity and the interfaces of each node's links."""
        links, ends = self._links, self._problem.network.graph.ends
        pieces, nodes = links.pieces(units), len(self.hardware.required)
        capacity, ports = np.zeros(nodes), np.zeros((nodes, len(links.interfaces)), np.int64)
        for end in ends.T:
            capacity += np.bincount(end, links.layout.installed, nodes)
            capacity += np.bincount(end[links.link], pieces * links.layout.capacity, nodes)
            np.add.at(ports, end[links.link], pieces[:, None] * links.ports)
        return capacity, ports

    def fit(self, units: Ints) -> Fitting | None:
        """Equip the nodes for the links, as cheaply as a bounded search can; None if it cannot."""
        chassis, cards = (
            np.full(len(self.hardware.required), -1),
            np.zeros_like(self.hardware.owned),
        )
        capacity, ports = self.needs(units)
        counts = np.zeros((2, self.most_cards + 1), np.int64)
        for node in self.equipped:
            cost, chassis[node] = fit_node(self.hardware, node, capacity[node], ports[node], counts)
            if cost == np.inf:
                return None
            cards[self.cards_at(node)] = counts[0, : len(self.cards_at(node))]
        return Fitting(chassis, cards)

    def holds(self, units: Ints, fitting: Fitting) -> bool:
        """Whether a fitting serves the links, without the tolerances of the LP that chose it."""
        hardware, (capacity, ports) = self.hardware, self.needs(units)
        for node in self.equipped:
            chassis, offered = fitting.chassis[node], self.cards_at(node)
            cards, is_built = fitting.cards[offered], fitting.chassis[node] >= 0
            if (
                capacity[node] > is_built * hardware.switching[chassis] * (1 + 1e-9)
                or cards @ hardware.card_slots[offered] > is_built * hardware.slots[chassis]
                or (is_built and (cards > hardware.card_limit[chassis, : len(offered)]).any())
                or (cards @ hardware.provides[offered] < ports[node]).any()
            ):
                return False
        return True

    def cost(self, fitting: Fitting) -> float:
        """Return the cost of the node equipment."""
        hardware, bought = self.hardware, np.maximum(fitting.cards - self.hardware.owned, 0)
        chassis = hardware.chassis_cost[fitting.chassis[fitting.chassis >= 0]]
        return float(chassis.sum() + hardware.card_cost @ bought)

    def choices(self, fitting: Fitting) -> tuple[NodeChoice, ...]:
        """Name the equipment of every node."""
        return tuple(
            NodeChoice(
                node.id,
                self._chassis[fitting.chassis[index]][1].id if fitting.chassis[index] >= 0 else "",
                {
                    self._cards[card][1].id: int(fitting.cards[card])
                    for card in self.cards_at(index)
                    if fitting.cards[card]
                },
            )
            for index, node in enumerate(self._problem.instance.nodes)
        )
