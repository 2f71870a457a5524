"""The equipment rules as rows of a MIP, for the oracle and for the benchmark's baseline."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Instance, Link, LinkEquipment, Node, NodeDesign
from tests.oracle.mip import Mip, Terms, times, total

Columns = dict[str, int]
"""Column by item id."""

Item = tuple[str, str, str]
"""Kind, place and id."""

TRACE = 1e-30
"""Linear capacity, in units, where a rule wants some and no traffic needs any."""

NOISE = 1e-10
"""Linear capacity below this, in units, is none."""


class Piece(NamedTuple):
    offer: LinkEquipment
    column: int
    most: int


class EquipmentModel:
    """Columns for every choice of equipment. `capacity[link]` is a column, in `unit`s of traffic.

    No link needs more capacity than `most_needed`, which bounds the number of modules and what an
    offer counts for. `existing` may be the model of the period before, and `weight` discounts.
    """

    def __init__(
        self,
        mip: Mip,
        instance: Instance,
        existing: "Equipment | EquipmentModel | None",
        unit: float,
        most_needed: float,
        weight: float = 1.0,
    ) -> None:
        self._mip, self._instance, self._unit = mip, instance, unit
        self._most_needed, self._weight = most_needed, weight
        self._before = existing if isinstance(existing, EquipmentModel) else None
        self._owned = _stock(existing) if isinstance(existing, Equipment) else {}
        self.capacity: Columns = {}
        self._column: dict[Item, int] = {}
        self._price: dict[Item, float] = {}
        self._pieces: dict[str, list[Piece]] = {}
        self._has_linear: Columns = {}
        for link in instance.links:
            self._add_link(link)
        for node in instance.nodes:
            self._add_node(node)

    def up(self, link: Link) -> int:
        """Add and return a column that is 1 exactly if the link has capacity."""
        up = self._mip.column(upper=1, integer=True)
        giving = [(p.column, p.most) for p in self._pieces[link.id] if p.offer.capacity]
        giving += [(self._has_linear[link.id], 1)] if link.id in self._has_linear else []
        if link.installed_capacity:
            self._mip.row([(up, 1)], low=1)
        else:
            self._any_of(up, giving)
        return up

    def _any_of(self, flag: int, counts: Sequence[tuple[int, int]]) -> None:
        """Make a binary column tell whether any of these bounded columns is positive."""
        for column, most in counts:
            self._mip.row([(column, 1), (flag, -most)], high=0)
        self._mip.row([*total(column for column, _ in counts), (flag, -1)], low=0)

    def _item(self, item: Item, price: float, most: float, integer: bool = True) -> int:
        """Return a column for how much there is of an item. Only what is new is charged."""
        size = 1.0 if integer else self._unit
        owned, cost = self._owned.get(item, 0) / size, self._weight * price * size
        is_new = not owned and not self._before
        column = self._mip.column(cost * is_new, most, integer)
        if not is_new:
            bought = self._mip.column(cost, most, integer)
            kept = [(self._before._column[item], -1)] if self._before else []
            self._mip.row([(column, 1), (bought, -1), *kept], high=owned)
        self._column[item], self._price[item] = column, price
        return column

    def _add_link(self, link: Link) -> None:
        mip, unit, most_needed = self._mip, self._unit, self._most_needed
        designs, modules = self._instance.link_offers(link)
        pieces = [
            Piece(d, self._item(("link design", link.id, d.id), link.price(d), 1), 1)
            for d in designs
        ]
        mip.row(total(piece.column for piece in pieces), high=1)
        for module in modules:
            most = math.ceil(most_needed / module.capacity) + 1 if module.capacity else 1
            column = self._item(("module", link.id, module.id), link.price(module), most)
            pieces.append(Piece(module, column, most))
        self._pieces[link.id] = pieces
        bought = [(piece.column, piece.most) for piece in pieces]
        added = [(p.column, min(p.offer.capacity, most_needed) / unit) for p in pieces]
        if link.capacity_cost is not None:
            most = most_needed / unit
            linear = self._item(("linear", link.id, ""), link.capacity_cost, most, integer=False)
            self._has_linear[link.id] = mip.column(upper=1, integer=True)
            mip.row([(linear, 1), (self._has_linear[link.id], -most)], high=0)
            bought.append((self._has_linear[link.id], 1))
            added.append((linear, 1))

        if link.setup_cost:
            opened = self._item(("setup", link.id, ""), link.setup_cost, 1)
            mip.row(
                [*total(piece.column for piece in pieces[: len(designs)]), (opened, -1)], high=0
            )
            self._any_of(opened, bought)
        if link.required and not link.installed_capacity:
            mip.row(total(column for column, _ in bought), low=1)
        self.capacity[link.id] = mip.column()
        installed = min(link.installed_capacity, most_needed) / unit
        mip.row([(self.capacity[link.id], 1), *times(added, -1)], installed, installed)

    def _add_node(self, node: Node) -> None:
        mip = self._mip
        designs, cards = self._instance.node_offers(node)
        if not designs:
            return
        chosen = {d.id: self._item(("node design", node.id, d.id), d.cost, 1) for d in designs}
        mip.row(total(chosen.values()), low=int(node.required), high=1)
        links = [link for link in self._instance.links if node.id in (link.source, link.target)]
        self._limit_switching(links, [(design, chosen[design.id]) for design in designs])

        used: dict[str, Terms] = defaultdict(list)
        most_interfaces = 0
        for offer, column, most in (piece for link in links for piece in self._pieces[link.id]):
            for kind, each in offer.interfaces.items():
                used[kind].append((column, each))
                most_interfaces += each * most
        counted = {}
        for card in cards:
            most = max(d.slots for d in designs) // card.slots if card.slots else most_interfaces
            counted[card.id] = self._item(("card", node.id, card.id), card.cost, most)
            lowered = [
                (chosen[d.id], max(0, most - d.card_limits.get(card.id, most))) for d in designs
            ]
            mip.row([(counted[card.id], 1), *lowered], high=most)
        slots = [(counted[card.id], card.slots) for card in cards]
        mip.row(slots + [(chosen[d.id], -d.slots) for d in designs], high=0)
        for kind, terms in used.items():
            provided = [(counted[card.id], card.interfaces.get(kind, 0)) for card in cards]
            mip.row(terms + times(provided, -1), high=0)

    def _limit_switching(self, links: list[Link], chassis: list[tuple[NodeDesign, int]]) -> None:
        """Add the row with "unlimited" figures cut down to the least that says the same."""
        pieces = [piece for link in links for piece in self._pieces[link.id]]
        linear = [link.id for link in links if link.id in self._has_linear]
        installed = sum(link.installed_capacity for link in links)

        def most_switched(cap: float) -> float:
            counted = sum(min(piece.offer.capacity, cap) * piece.most for piece in pieces)
            return min(installed, cap) + counted + len(linear) * self._most_needed

        sizes = [design.switching_capacity for design, _ in chassis]
        binding = [size for size in sizes if size < most_switched(math.inf)]
        cap = 2 * max(binding, default=0.0) or self._unit
        terms = [(piece.column, min(piece.offer.capacity, cap)) for piece in pieces]
        terms += [(self._column["linear", link, ""], self._unit) for link in linear]
        terms += [
            (column, -size if size in binding else -most_switched(cap))
            for size, (_, column) in zip(sizes, chassis, strict=True)
        ]
        self._mip.row(times(terms, 1 / self._unit), high=-min(installed, cap) / self._unit)
        switching = total(column for design, column in chassis if design.switching_capacity)
        for link in linear:
            self._mip.row([*switching, (self._has_linear[link], -1)], low=0)

    def _amount(self, item: Item, solution: Sequence[float]) -> float:
        kind, link, _ = item
        value = solution[self._column[item]]
        if kind != "linear":
            return round(value)
        if value > NOISE:
            return float(value * self._unit)
        is_wanted = round(solution[self._has_linear[link]]) and not self._bought(link, solution)
        return TRACE * self._unit if is_wanted else 0.0

    def _bought(self, link: str, solution: Sequence[float]) -> float:
        return sum(p.offer.capacity * round(solution[p.column]) for p in self._pieces[link])

    def cost(self, solution: Sequence[float]) -> float:
        """Return the undiscounted cost of the solution's equipment, from whole counts."""
        costs = []
        for item, price in self._price.items():
            had = self._owned.get(item, 0)
            had += self._before._amount(item, solution) if self._before else 0
            costs.append(price * max(0, self._amount(item, solution) - had))
        return math.fsum(costs)

    def equipment(self, solution: Sequence[float]) -> Equipment:
        """Return the equipment that the solution chooses."""
        amounts: dict[tuple[str, str], dict] = defaultdict(dict)
        for kind, place, name in self._column:
            if amount := self._amount((kind, place, name), solution):
                amounts[kind, place][name] = amount
        links = []
        for link in self._instance.links:
            bought = self._bought(link.id, solution)
            linear = amounts["linear", link.id].get("", 0.0)
            design = "".join(amounts["link design", link.id])
            capacity = link.installed_capacity + bought + linear
            links.append(LinkChoice(link.id, design, amounts["module", link.id], capacity, linear))
        nodes = [
            NodeChoice(node.id, "".join(amounts["node design", node.id]), amounts["card", node.id])
            for node in self._instance.nodes
            if self._instance.node_offers(node)[0]
        ]
        return Equipment(tuple(nodes), tuple(links))


def _stock(equipment: Equipment) -> dict[Item, float]:
    stock: dict[Item, float] = {}
    for node in equipment.nodes:
        stock["node design", node.id, node.design] = 1
        stock |= {("card", node.id, card): count for card, count in node.cards.items()}
    for link in equipment.links:
        stock["link design", link.id, link.design] = 1
        stock |= {("module", link.id, module): count for module, count in link.modules.items()}
        stock["linear", link.id, ""] = link.linear_capacity
        has_any = link.design or link.linear_capacity or any(link.modules.values())
        stock["setup", link.id, ""] = 1 if has_any else 0
    return stock
