"""What can be bought for the links, as the master's variables."""

import math
from dataclasses import dataclass

import numpy as np

from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Link, LinkEquipment
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.capacity_rows import Layout

MOST_UNITS = 2**31 - 1
"""Counts in a design are 32-bit."""


@dataclass(frozen=True, slots=True)
class _Variable:
    link: int
    item: LinkEquipment | None  # None for the set-up
    price: float
    most: int = 1
    owned: int = 0


class LinkOffers:
    """The link variables: "at least this design" levels, module counts and set-ups.

    A vector of `units` gives each of them a value. `price`, `ports` and the layout's `capacity`
    are those of a whole design or of one module; `steps` turns them into coefficients.
    """

    def __init__(self, problem: RoutingProblem) -> None:
        self._problem = problem
        instance, existing = problem.instance, problem.scenario.existing
        owned = {choice.id: choice for choice in existing.links} if existing else {}
        equipped = {node.id for node in instance.nodes if instance.node_offers(node)[0]}
        self._variables: list[_Variable] = []
        self._most_load = problem.most_load * problem.unit
        marks = np.zeros((4, len(instance.links)), np.int64)
        for index, link in enumerate(instance.links):
            is_plain = link.source not in equipped and link.target not in equipped
            marks[:, index] = self._add(index, link, owned.get(link.id, LinkChoice("")), is_plain)
        items = [each.item or LinkEquipment("") for each in self._variables]
        self.interfaces = sorted({kind for item in items for kind in item.interfaces})
        self.link: Ints = np.array([each.link for each in self._variables], np.int64)
        self.price: Floats = np.array([each.price for each in self._variables], np.float64)
        self.most: Ints = np.array([each.most for each in self._variables], np.int64)
        self.owned: Ints = np.array([each.owned for each in self._variables], np.int64)
        self.ports: Ints = np.array(
            [[item.interfaces.get(kind, 0) for kind in self.interfaces] for item in items], np.int64
        ).reshape(len(items), len(self.interfaces))
        self.layout = Layout(
            first=marks[0],
            first_module=marks[1],
            end=marks[2],
            setup=marks[3],
            capacity=np.array([item.capacity for item in items], np.float64) / problem.unit,
            installed=np.array([link.installed_capacity for link in instance.links]) / problem.unit,
        )
        self.must_buy: Flags = np.array(
            [link.required and not link.installed_capacity for link in instance.links], np.bool_
        )
        position = np.arange(len(items))
        self.is_level: Flags = position < self.layout.first_module[self.link]
        self.follows_level: Flags = self.is_level & (position > self.layout.first[self.link])
        self._capacity_steps = self.steps(self.layout.capacity)

    def steps(self, amounts: Floats | Ints) -> Floats:
        """Return what each variable adds: for a level, its amount less that of the level below."""
        steps = amounts.astype(np.float64)
        steps[self.follows_level] -= amounts[np.flatnonzero(self.follows_level) - 1]
        return steps

    def capacity(self, point: Floats | Ints) -> Floats:
        """Return each link's capacity at a point of the master, in the problem's units."""
        bought = np.bincount(self.link, self._capacity_steps * point, len(self.layout.first))
        return self.layout.installed + bought

    def exact_capacity(self, units: Ints) -> Floats:
        """Return each link's capacity, without the rounding error of adding up steps."""
        bought = self.pieces(units) * self.layout.capacity
        return self.layout.installed + np.bincount(self.link, bought, len(self.layout.first))

    def pieces(self, units: Ints) -> Ints:
        """Return how many of each variable's own item the units stand for."""
        pieces = units.copy()
        pieces[:-1] -= units[1:] * self.follows_level[1:]
        return pieces

    def cost(self, units: Ints) -> float:
        """Return the cost of the link equipment."""
        return float(self.price @ np.maximum(self.pieces(units) - self.owned, 0))

    def meets_requirements(self, units: Ints) -> bool:
        """Whether every required link has equipment."""
        return bool(np.bincount(self.link, units, len(self.must_buy))[self.must_buy].all())

    def with_setups(self, units: Ints) -> Ints:
        """Return the units with exactly the set-ups that they take."""
        units, links = units.copy(), np.flatnonzero(self.layout.setup >= 0)
        units[self.layout.setup[links]] = 0
        units[self.layout.setup[links]] = (
            np.bincount(self.link, units, len(self.must_buy))[links] > 0
        )
        return units

    def choices(self, units: Ints) -> tuple[LinkChoice, ...]:
        """Name the equipment of every link."""
        pieces, choices = self.pieces(units).tolist(), []
        for index, link in enumerate(self._problem.instance.links):
            design, modules, capacity = "", {}, link.installed_capacity
            for variable in range(self.layout.first[index], self.layout.end[index]):
                item, count = self._variables[variable].item, pieces[variable]
                if item and count:
                    capacity += count * item.capacity
                    if self.is_level[variable]:
                        design = item.id
                    else:
                        modules[item.id] = count
            choices.append(LinkChoice(link.id, design, modules, capacity))
        return tuple(choices)

    def units_for(self, choices: tuple[LinkChoice, ...]) -> Ints:
        """Return the units of named equipment, or of what stands in for a design left out here."""
        instance, layout = self._problem.instance, self.layout
        chosen, units = {choice.id: choice for choice in choices}, np.zeros_like(self.most)
        for index, link in enumerate(instance.links):
            choice = chosen.get(link.id, LinkChoice(""))
            levels = range(layout.first[index], layout.first_module[index])
            items = [self._variables[level].item for level in levels]
            for design in instance.link_offers(link)[0]:
                if design.id == choice.design and items:
                    enough = layout.capacity[levels].searchsorted(
                        design.capacity / self._problem.unit
                    )
                    top = items.index(design) if design in items else int(enough)
                    units[levels[: top + 1]] = 1
            for module in range(layout.first_module[index], layout.end[index]):
                item = self._variables[module].item
                units[module] = min(
                    choice.modules.get(item.id, 0) if item else 0, self.most[module]
                )
        return self.with_setups(units)

    def _add(self, index: int, link: Link, owned: LinkChoice, is_plain: bool) -> list[int]:
        designs, modules = self._problem.instance.link_offers(link)
        setup = 0.0 if owned.design or any(owned.modules.values()) else link.setup_cost
        levels = [
            _Variable(
                index,
                design,
                (0.0 if design.id == owned.design else link.price(design))
                + (0.0 if modules else setup),
            )
            for design in sorted(designs, key=lambda design: (design.capacity, link.price(design)))
        ]
        marks = [len(self._variables)]
        self._variables += self._undominated(levels) if is_plain else levels
        marks.append(len(self._variables))
        for module in modules:
            of_use = min(self._most_load / module.capacity, MOST_UNITS) if module.capacity else 0
            most, count = max(math.ceil(of_use), 1), owned.modules.get(module.id, 0)
            self._variables.append(_Variable(index, module, link.price(module), most, count))
        marks += [len(self._variables), len(self._variables) if modules and setup else -1]
        if modules and setup:
            self._variables.append(_Variable(index, None, setup))
        return marks

    def _undominated(self, levels: list[_Variable]) -> list[_Variable]:
        """Between plain sites more capacity does no harm, so drop dearer, smaller designs."""

        def of_use(level: _Variable) -> float:
            return min(level.item.capacity if level.item else 0.0, self._most_load)

        kept: list[_Variable] = []
        for level in sorted(levels, key=lambda level: (-of_use(level), level.price)):
            if not kept or level.price < kept[-1].price:
                kept.append(level)
        return kept[::-1]
