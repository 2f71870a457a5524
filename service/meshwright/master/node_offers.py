"""What can be bought for the nodes, and the cheapest that fits given links."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.master.link_variables import MOST_UNITS
from meshwright.model.equipment import NodeChoice
from meshwright_pricing.heuristics.node_fitting import Hardware, fit_node
from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.tolerances import SWITCHING_MARGIN


@dataclass(frozen=True, slots=True)
class Fitting:
    """Each node's chassis, or -1, and the number of each card; numbered as in `Hardware`."""

    chassis: Ints
    cards: Ints


class NodeOffers:
    """The chassis, by rising switching capacity, and the cards of every node in every period.

    Costs are discounted. What is owned is free in the first period.
    """

    def __init__(self, horizon: Horizon, links: LinkOffers) -> None:
        self._horizon, self._links = horizon, links
        nodes = self._nodes = horizon.instance.nodes * horizon.periods
        owned = {choice.id: choice for choice in horizon.existing.nodes}
        has = [owned.get(node.id, NodeChoice("")) for node in horizon.instance.nodes]
        has += [NodeChoice("")] * (len(nodes) - len(has))
        discount = np.repeat(horizon.discounts, horizon.nodes).tolist()
        offers = [horizon.instance.node_offers(node) for node in nodes]
        cards_at = [cards if designs else () for designs, cards in offers]
        self._chassis = chassis = [
            (node, design)
            for node, (designs, _) in enumerate(offers)
            for design in sorted(designs, key=lambda each: (each.switching_capacity, each.cost))
        ]
        self._cards = cards = [(node, card) for node, own in enumerate(cards_at) for card in own]
        self.most_cards = max(map(len, cards_at), default=0)
        limits = np.full((len(chassis), self.most_cards), MOST_UNITS)
        for row, (node, design) in zip(limits, chassis, strict=True):
            row[: len(cards_at[node])] = [
                design.card_limits.get(c.id, MOST_UNITS) for c in cards_at[node]
            ]
        provides = [
            [card.interfaces.get(kind, 0) for kind in links.interfaces] for _, card in cards
        ]
        frame_costs = [
            discount[at] * each.cost * (each.id != has[at].design) for at, each in chassis
        ]
        self.hardware = Hardware(
            first_chassis=np.cumsum([0, *(len(designs) for designs, _ in offers)]),
            switching=np.array([each.switching_capacity for _, each in chassis]) / horizon.unit,
            slots=np.array([each.slots for _, each in chassis], np.int64),
            chassis_cost=np.array(frame_costs, np.float64),
            card_limit=limits,
            first_card=np.cumsum([0, *map(len, cards_at)]),
            card_slots=np.array([card.slots for _, card in cards], np.int64),
            card_cost=np.array([discount[node] * card.cost for node, card in cards], np.float64),
            owned=np.array([has[node].cards.get(card.id, 0) for node, card in cards], np.int64),
            provides=np.array(provides, np.int64).reshape(len(cards), len(links.interfaces)),
            required=np.array([node.required for node in nodes], np.bool_),
        )
        self.equipped = [node for node, (designs, _) in enumerate(offers) if designs]
        self.chassis_per_period = len(chassis) // horizon.periods
        self.cards_per_period = len(cards) // horizon.periods

    def chassis_at(self, node: int) -> range:
        """Return the numbers of a node's chassis."""
        return range(*self.hardware.first_chassis[node : node + 2])

    def cards_at(self, node: int) -> range:
        """Return the numbers of a node's cards."""
        return range(*self.hardware.first_card[node : node + 2])

    def needs(self, units: Floats) -> tuple[Floats, Ints]:
        """Return the capacity and the interfaces of each node's links."""
        links, nodes = self._links, len(self._nodes)
        pieces = links.pieces(units)
        switched = links.installed + links.per_link(pieces * links.switched)
        capacity, ports = np.zeros(nodes), np.zeros((nodes, len(links.interfaces)), np.int64)
        for end in self._horizon.ends.T:
            capacity += np.bincount(end, switched, nodes)
            np.add.at(ports, end[links.link], pieces.astype(np.int64)[:, None] * links.ports)
        return capacity, ports

    def room(self, units: Floats, fitting: Fitting) -> Floats:
        """Return how much more each node can switch."""
        room = np.full(len(self._nodes), np.inf)
        switching = np.append(self.hardware.switching, 0.0)[fitting.chassis]
        room[self.equipped] = (switching - self.needs(units)[0]).clip(min=0.0)[self.equipped]
        return room

    def fit(self, units: Floats) -> Fitting | None:
        """Equip the nodes for the links, as cheaply as a bounded search can; None if it cannot."""
        fitting = Fitting(np.full(len(self._nodes), -1), np.zeros_like(self.hardware.owned))
        if not self.equipped:
            return fitting
        (capacity, ports), hardware = self.needs(units), self.hardware
        counts = np.zeros((2, self.most_cards + 1), np.int64)
        for node in self.equipped:
            if node >= self._horizon.nodes:
                hardware = self._after(fitting)
            cost, fitting.chassis[node], _ = fit_node(
                hardware, node, capacity[node], ports[node], counts
            )
            if cost == np.inf:
                return None
            fitting.cards[self.cards_at(node)] = counts[0, : len(self.cards_at(node))]
        return fitting

    def holds(self, units: Floats, fitting: Fitting) -> bool:
        """Whether a fitting serves the links, without the tolerances of the LP that chose it."""
        if not self.equipped:
            return True
        hardware, (capacity, ports) = self.hardware, self.needs(units)
        for node in self.equipped:
            chassis, offered = fitting.chassis[node], self.cards_at(node)
            cards, is_built = fitting.cards[offered], fitting.chassis[node] >= 0
            if (
                capacity[node] > is_built * hardware.switching[chassis] * (1 + SWITCHING_MARGIN)
                or cards @ hardware.card_slots[offered] > is_built * hardware.slots[chassis]
                or (is_built and (cards > hardware.card_limit[chassis, : len(offered)]).any())
                or (cards @ hardware.provides[offered] < ports[node]).any()
                or (hardware.required[node] and not is_built)
            ):
                return False
        return True

    def cost(self, fitting: Fitting) -> float:
        """Return the cost of the node equipment."""
        hardware = self._after(fitting)
        chassis = hardware.chassis_cost[fitting.chassis[fitting.chassis >= 0]]
        return float(
            chassis.sum() + hardware.card_cost @ np.maximum(fitting.cards - hardware.owned, 0)
        )

    def choices(self, fitting: Fitting) -> list[tuple[NodeChoice, ...]]:
        """Name the equipment of every node, period by period."""
        choices = [
            NodeChoice(
                node.id,
                self._chassis[fitting.chassis[index]][1].id if fitting.chassis[index] >= 0 else "",
                {
                    self._cards[card][1].id: int(fitting.cards[card])
                    for card in self.cards_at(index)
                    if fitting.cards[card]
                },
            )
            for index, node in enumerate(self._nodes)
        ]
        size = self._horizon.nodes
        return [tuple(choices[first : first + size]) for first in range(0, len(choices), size)]

    def fitting_for(self, periods: Sequence[Sequence[NodeChoice]]) -> Fitting:
        """Undo `choices`."""
        named = [{choice.id: choice for choice in choices} for choices in periods]
        nodes = self._horizon.instance.nodes
        chosen = [own.get(node.id, NodeChoice("")) for own in named for node in nodes]
        chassis = np.full(len(chosen), -1)
        for index, (node, design) in enumerate(self._chassis):
            if chosen[node].design == design.id:
                chassis[node] = index
        cards = [chosen[node].cards.get(card.id, 0) for node, card in self._cards]
        return Fitting(chassis, np.array(cards, np.int64))

    def _after(self, fitting: Fitting) -> Hardware:
        """Return the hardware on which each period gets for nothing what the one before it has."""
        if self._horizon.periods == 1:
            return self.hardware
        cost, owned = self.hardware.chassis_cost.copy(), self.hardware.owned.copy()
        earlier = fitting.chassis[: -self._horizon.nodes]
        cost[earlier[earlier >= 0] + self.chassis_per_period] = 0.0
        owned[self.cards_per_period :] = fitting.cards[: len(owned) - self.cards_per_period]
        return self.hardware._replace(chassis_cost=cost, owned=owned)
