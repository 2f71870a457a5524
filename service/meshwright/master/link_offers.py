"""What can be bought for the links, as the master's variables."""

from collections.abc import Sequence

import numpy as np

from meshwright.master.horizon import Horizon
from meshwright.master.link_variables import Kind, Variable, link_variables
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Instance
from meshwright.tolerances import CUT_VIOLATION, FINE_CUT_VIOLATION
from meshwright_pricing.cuts.capacity_rows import CONTINUOUS_GRAIN, Layout
from meshwright_pricing.support.arrays import Flags, Floats, Ints


class LinkOffers:
    """The variables of the links of all periods. A vector of `units` gives each a value.

    `price`, `ports`, `switched` and the layout's `capacity` are those of a whole design or of one
    module; `steps` turns them into coefficients. Prices are discounted.

    The layout has one more slot for each link with a routing cost, whose capacity is the link's
    PEAK variable. `usable` names the slot that limits each link's load.
    """

    def __init__(self, horizon: Horizon) -> None:
        self._horizon, instance, periods = horizon, horizon.instance, horizon.periods
        owned = {choice.id: choice for choice in horizon.existing.links}
        equipped = {node.id for node in instance.nodes if instance.node_offers(node)[0]}
        lists = [
            link_variables(
                horizon,
                link,
                owned.get(link.id, LinkChoice("")),
                equipped.isdisjoint((link.source, link.target)),
            )
            for link in instance.links
        ]
        lists = _with_ports(instance, equipped, lists) * periods
        self.variables = variables = [each for own in lists for each in own]
        self.count, self.per_period = len(lists), len(variables) // periods
        self.link: Ints = np.repeat(
            np.arange(len(lists)), np.array([len(own) for own in lists], np.int64)
        )
        self._kinds = np.array([each.kind.value for each in variables], np.int64)
        self.price: Floats = np.repeat(horizon.discounts, self.per_period) * [
            v.price for v in variables
        ]
        self.most: Floats = np.array([each.most for each in variables], np.float64)
        self.owned: Floats = np.array([each.owned for each in variables], np.float64)
        self.owned[self.per_period :] = 0.0
        self.interfaces = sorted({kind for each in variables for kind in each.item.interfaces})
        ports = [
            [each.item.interfaces.get(kind, 0) for kind in self.interfaces] for each in variables
        ]
        self.ports: Ints = np.array(ports, np.int64).reshape(len(variables), len(self.interfaces))
        self.is_item = self.is_of(Kind.LEVEL, Kind.MODULE, Kind.LINEAR)
        self.is_continuous = self.is_of(Kind.LINEAR, Kind.PEAK)
        self.has_continuous = bool(self.is_continuous.any())
        sizes = np.array([each.item.capacity for each in variables], np.float64) / horizon.unit
        self.switched: Floats = sizes * self.is_item
        """The capacity that nodes must switch. The layout's is capped at what can be of use."""
        links = instance.links * periods
        self.installed: Floats = np.array([e.installed_capacity for e in links]) / horizon.unit
        self.must_buy: Flags = np.array(
            [e.required and not e.installed_capacity for e in links], np.bool_
        )
        self.linear, self.setup, self.peak, self.up = map(
            self._by_link, (Kind.LINEAR, Kind.SETUP, Kind.PEAK, Kind.UP)
        )
        self.layout, self.usable = self._laid_out(sizes)
        self.price_lists = {
            int(self.link[at]): each.price_list
            for at, each in enumerate(variables)
            if each.price_list
        }
        """By link, those that are searched as their first designs and a count."""
        is_first = np.arange(len(variables)) == self.layout.first[self.link]
        self.follows_level: Flags = self.is_of(Kind.LEVEL) & ~is_first
        self._item_capacity = self.layout.capacity * self.is_item
        self._capacity_steps = self.steps(self._item_capacity)

    @property
    def routing_rate(self) -> Floats:
        """What a unit of each link's peak load costs."""
        return np.append(self.price, 0.0)[self.peak]

    def is_of(self, *kinds: Kind) -> Flags:
        """Return which variables are of these kinds."""
        return np.isin(self._kinds, [kind.value for kind in kinds])

    def items_of(self, link: int) -> range:
        """Return the variables of a link's designs, modules and linear capacity."""
        return range(self.layout.first[link], self.layout.end[link])

    def steps(self, amounts: Floats | Ints) -> Floats:
        """Return what each variable adds: for a level, its amount less that of the level below."""
        return level_steps(amounts, self.follows_level)

    def pieces(self, units: Floats) -> Floats:
        """Return how many of each variable's own item the units stand for."""
        pieces = units.copy()
        pieces[:-1] -= units[1:] * self.follows_level[1:]
        return pieces

    def per_link(self, amounts: Floats | Flags) -> Floats:
        """Sum amounts over each link's variables."""
        return np.bincount(self.link, amounts, self.count).astype(np.float64)

    def capacity(self, point: Floats) -> Floats:
        """Return each link's capacity at a fractional point."""
        return self.layout.installed[: self.count] + self.per_link(self._capacity_steps * point)

    def exact_capacity(self, units: Floats) -> Floats:
        """Return each link's capacity, without the rounding error of adding up steps."""
        bought = self.per_link(self.pieces(units) * self._item_capacity)
        return self.layout.installed[: self.count] + bought

    def by_slot(self, capacity: Floats, point: Floats) -> Floats:
        """Return the links' capacities, followed by what the point uses of those with a PEAK."""
        return np.concatenate([capacity, point[self.peak[self.peak >= 0]]])

    def held(self, pieces: Floats) -> Floats:
        """Return how much of each variable costs nothing: what is owned, or was had before."""
        held, later = self.owned.copy(), slice(self.per_period, None)
        held[later] = pieces[: len(pieces) - self.per_period] * (
            self._kinds[later] != Kind.PEAK.value
        )
        return held

    def cost(self, units: Floats) -> float:
        """Return the cost of the link equipment and of its use."""
        pieces = self.pieces(units)
        return float(self.price @ np.maximum(pieces - self.held(pieces), 0))

    def has_equipment(self, units: Floats) -> Flags:
        """Return the links on which anything is bought or kept."""
        return self.per_link(units * self.is_item) > 0

    def with_indicators(self, units: Floats) -> Floats:
        """Return the units with the set-ups, UP and PORT variables that their equipment implies."""
        units = units.copy()
        units[self.setup[self.setup >= 0]] = self.has_equipment(units)[self.setup >= 0]
        if (self.up >= 0).any():
            units[self.up] = self.exact_capacity(units) > 0
        if self.layout.has_switches:
            switch = self.layout.switch
            units[switch[switch >= 0]] = 0.0
            units[switch[(switch >= 0) & (units > 0)[:, None]]] = 1.0
        return units

    def choices(self, units: Floats) -> list[tuple[LinkChoice, ...]]:
        """Name the equipment of every link, period by period."""
        pieces, links, choices = self.pieces(units).tolist(), self._horizon.instance.links, []
        for index, link in enumerate(links * self._horizon.periods):
            design, modules, linear, capacity = "", {}, 0.0, link.installed_capacity
            for at in self.items_of(index):
                variable, count = self.variables[at], pieces[at]
                capacity += count * variable.item.capacity
                if variable.kind is Kind.LINEAR:
                    linear = count * variable.item.capacity
                elif count and variable.kind is Kind.LEVEL:
                    design = variable.item.id
                elif count:
                    modules[variable.item.id] = int(count)
            if price_list := self.price_lists.get(index):
                *levels, steps = units[self.items_of(index)].tolist()
                design, modules = price_list.joined(round(sum(levels)), round(steps)), {}
            choices.append(LinkChoice(link.id, design, modules, capacity, linear))
        size = len(links)
        return [tuple(choices[at * size : (at + 1) * size]) for at in range(self._horizon.periods)]

    def units_for(self, periods: Sequence[Sequence[LinkChoice]]) -> Floats:
        """Return the units of named equipment, or of what stands in for a design left out here.

        Counts may pass `most`, which only says that an optimum needs no more.
        """
        instance, units = self._horizon.instance, np.zeros(len(self.most))
        named = [{choice.id: choice for choice in choices} for choices in periods]
        pairs = [(link, chosen.get(link.id)) for chosen in named for link in instance.links]
        for index, (link, choice) in enumerate(pairs):
            if choice is None:
                continue
            levels = range(self.layout.first[index], self.layout.first_module[index])
            if price_list := self.price_lists.get(index):
                taken, units[levels.stop] = price_list.split(choice.design)
                units[levels[:taken]] = 1
                continue
            items = [self.variables[level].item for level in levels]
            for design in instance.link_offers(link)[0]:
                if design.id == choice.design:
                    smaller = sum(item.capacity < design.capacity for item in items)
                    units[levels[: 1 + (items.index(design) if design in items else smaller)]] = 1
            for at in range(self.layout.first_module[index], self.layout.end[index]):
                variable, linear = self.variables[at], choice.linear_capacity / self._horizon.unit
                is_linear = variable.kind is Kind.LINEAR
                units[at] = linear if is_linear else choice.modules.get(variable.item.id, 0)
        return self.with_indicators(units)

    def _by_link(self, kind: Kind) -> Ints:
        """Return each link's variable of a kind, or -1."""
        found, variables = np.full(self.count, -1), np.flatnonzero(self.is_of(kind))
        found[self.link[variables]] = variables
        return found

    def _switches(self) -> Ints:
        """Return each module's PORT variables: one at each end that needs cards for it."""
        links, switch = self._horizon.instance.links, np.full((len(self.variables), 2), -1)
        ports = {
            each.port: at for at, each in enumerate(self.variables[: self.per_period]) if each.port
        }
        for at in np.flatnonzero(self.is_of(Kind.MODULE)).tolist() if ports else ():
            link, kind = links[self.link[at] % len(links)], _main_interface(self.variables[at])
            for end, node in enumerate((link.source, link.target)):
                if (node, kind) in ports:
                    switch[at, end] = ports[node, kind] + at - at % self.per_period
        return switch

    def _laid_out(self, sizes: Floats) -> tuple[Layout, Ints]:
        first = np.searchsorted(self.link, np.arange(self.count))
        levels, items = (
            self.per_link(each).astype(np.int64) for each in (self.is_of(Kind.LEVEL), self.is_item)
        )
        peaks, usable = self.peak[self.peak >= 0], np.arange(self.count)
        usable[self.peak >= 0] = self.count + np.arange(len(peaks))
        switch = self._switches()
        of_use = self._horizon.most_load or np.inf
        layout = Layout(
            first=np.append(first, peaks),
            first_module=np.append(first + levels, peaks),
            end=np.append(first + items, peaks + 1),
            setup=np.append(self.setup, np.full(len(peaks), -1)),
            capacity=np.where(self.is_continuous, sizes, np.minimum(sizes, of_use)),
            switch=switch,
            grain=np.where(self.is_continuous, CONTINUOUS_GRAIN, 1.0),
            installed=np.append(np.minimum(self.installed, of_use), np.zeros(len(peaks))),
            has_switches=bool((switch >= 0).any()),
            least_violation=FINE_CUT_VIOLATION if self.has_continuous else CUT_VIOLATION,
        )
        return layout, usable


def _with_ports(
    instance: Instance, equipped: set[str], lists: list[list[Variable]]
) -> list[list[Variable]]:
    """Add a PORT for each type of interface that a node's modules use, if they use several.

    The LP pays for a fraction of a card. With these, cuts can make it pay for the first in full.
    """
    first_link: dict[str, dict[str, int]] = {node: {} for node in equipped}
    for index, (link, variables) in enumerate(zip(instance.links, lists, strict=True)):
        for kind in filter(None, map(_main_interface, variables)):
            for node in equipped & {link.source, link.target}:
                first_link[node].setdefault(kind, index)
    for node, kinds in sorted(first_link.items()):
        for kind, index in kinds.items() if len(kinds) > 1 else ():
            lists[index].append(Variable(Kind.PORT, port=(node, kind)))
    return lists


def _main_interface(variable: Variable) -> str:
    """Return a type of interface that a module uses; "" for any other variable."""
    used = [kind for kind, count in variable.item.interfaces.items() if count]
    return min(used, default="") if variable.kind is Kind.MODULE else ""


def level_steps(amounts: Floats | Ints, follows: Flags) -> Floats:
    """Return each amount, less the one before it where it follows that in a run of levels."""
    steps = amounts.astype(np.float64)
    steps[follows] -= amounts[np.flatnonzero(follows) - 1]
    return steps
