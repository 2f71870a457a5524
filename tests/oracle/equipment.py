"""The equipment rules as rows of a MIP, for the oracle and for the benchmark's baseline."""

import math
from collections import defaultdict
from collections.abc import Sequence

from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Instance, Link, LinkEquipment, Node
from tests.oracle.mip import Mip, Terms, times, total

Columns = dict[str, int]
"""Column by item id."""


class EquipmentModel:
    """Columns for every choice of equipment. `capacity[link]` is a column, in `unit`s of traffic.

    No link needs more capacity than `most_needed`, which bounds the number of modules.
    """

    def __init__(
        self,
        mip: Mip,
        instance: Instance,
        existing: Equipment | None,
        unit: float,
        most_needed: float,
    ) -> None:
        self._mip, self._instance, self._unit = mip, instance, unit
        self.capacity: Columns = {}
        self._links: dict[str, tuple[Columns, Columns]] = {}
        self._nodes: dict[str, tuple[Columns, Columns]] = {}
        self._charged: list[tuple[int, float, int]] = []
        self._pieces_at: dict[str, list[tuple[LinkEquipment, int, int]]] = defaultdict(list)
        self._links_at: dict[str, list[str]] = defaultdict(list)
        self._setups: list[tuple[list[int], float]] = []
        owned = existing or Equipment()
        owned_links = {choice.id: choice for choice in owned.links}
        owned_nodes = {choice.id: choice for choice in owned.nodes}
        for link in instance.links:
            self._add_link(link, owned_links.get(link.id, LinkChoice(link.id)), most_needed)
        for node in instance.nodes:
            self._add_node(node, owned_nodes.get(node.id, NodeChoice(node.id)))

    def _pieces(self, price: float, most: int, owned: int) -> int:
        """Return a column that counts pieces, of which the first `owned` are free."""
        column = self._mip.column(0.0 if owned else price, most, integer=True)
        if 0 < owned < most:
            bought = self._mip.column(price, most, integer=True)
            self._mip.row([(column, 1), (bought, -1)], high=owned)
        self._charged.append((column, price, owned))
        return column

    def _add_link(self, link: Link, owned: LinkChoice, most_needed: float) -> None:
        mip = self._mip
        designs, modules = self._instance.link_offers(link)
        pieces = [(d, self._pieces(link.price(d), 1, d.id == owned.design), 1) for d in designs]
        for module in modules:
            most = math.ceil(most_needed / module.capacity) + 1 if module.capacity else 1
            column = self._pieces(link.price(module), most, owned.modules.get(module.id, 0))
            pieces.append((module, column, most))
        columns = [column for _, column, _ in pieces]
        chosen = {offer.id: column for offer, column, _ in pieces[: len(designs)]}
        counted = {offer.id: column for offer, column, _ in pieces[len(designs) :]}
        self._links[link.id] = chosen, counted

        mip.row(total(chosen.values()), high=1)
        if link.setup_cost and not (owned.design or any(owned.modules.values())):
            opened = mip.column(link.setup_cost, 1, integer=True)
            mip.row([*total(chosen.values()), (opened, -1)], high=0)
            for _, column, most in pieces[len(designs) :]:
                mip.row([(column, 1), (opened, -most)], high=0)
            self._setups.append((columns, link.setup_cost))
        if link.required and not link.installed_capacity:
            mip.row(total(columns), low=1)
        self.capacity[link.id] = mip.column()
        installed = link.installed_capacity / self._unit
        added = [(column, -offer.capacity / self._unit) for offer, column, _ in pieces]
        mip.row([(self.capacity[link.id], 1), *added], installed, installed)
        for end in link.source, link.target:
            self._pieces_at[end] += pieces
            self._links_at[end].append(link.id)

    def _add_node(self, node: Node, owned: NodeChoice) -> None:
        mip = self._mip
        designs, cards = self._instance.node_offers(node)
        if not designs:
            return
        chosen = {d.id: self._pieces(d.cost, 1, d.id == owned.design) for d in designs}
        mip.row(total(chosen.values()), low=int(node.required), high=1)
        switching = [(chosen[d.id], -d.switching_capacity / self._unit) for d in designs]
        mip.row(total(self.capacity[e] for e in self._links_at[node.id]) + switching, high=0)

        used: dict[str, Terms] = defaultdict(list)
        most_interfaces = 0
        for offer, column, most in self._pieces_at[node.id]:
            for kind, each in offer.interfaces.items():
                used[kind].append((column, each))
                most_interfaces += each * most
        counted = {}
        for card in cards:
            most = max(d.slots for d in designs) // card.slots if card.slots else most_interfaces
            counted[card.id] = self._pieces(card.cost, most, owned.cards.get(card.id, 0))
            lowered = [
                (chosen[d.id], max(0, most - d.card_limits.get(card.id, most))) for d in designs
            ]
            mip.row([(counted[card.id], 1), *lowered], high=most)
        slots = [(counted[card.id], card.slots) for card in cards]
        mip.row(slots + [(chosen[d.id], -d.slots) for d in designs], high=0)
        for kind, terms in used.items():
            provided = [(counted[card.id], card.interfaces.get(kind, 0)) for card in cards]
            mip.row(terms + times(provided, -1), high=0)
        self._nodes[node.id] = chosen, counted

    def cost(self, solution: Sequence[float]) -> float:
        """Return the cost of the solution's equipment, from whole counts."""
        return math.fsum(
            [price * max(0, round(solution[at]) - owned) for at, price, owned in self._charged]
            + [cost for columns, cost in self._setups if any(round(solution[c]) for c in columns)]
        )

    def equipment(self, solution: Sequence[float]) -> Equipment:
        """Return the equipment that the solution chooses."""

        def read(chosen: Columns, counted: Columns) -> tuple[str, dict[str, int]]:
            design = next((item for item, at in chosen.items() if round(solution[at])), "")
            return design, {item: n for item, at in counted.items() if (n := round(solution[at]))}

        links = []
        for link in self._instance.links:
            design, counts = read(*self._links[link.id])
            designs, modules = self._instance.link_offers(link)
            capacity = link.installed_capacity + sum(d.capacity for d in designs if d.id == design)
            capacity += sum(module.capacity * counts.get(module.id, 0) for module in modules)
            links.append(LinkChoice(link.id, design, counts, capacity))
        nodes = [NodeChoice(node, *read(*columns)) for node, columns in self._nodes.items()]
        return Equipment(tuple(nodes), tuple(links))
