"""The equipment rules, as the rows of the master."""

import numpy as np

from meshwright.master.formulation import Draft, Formulation, Terms, terms_of
from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.master.link_variables import MOST_UNITS, Kind
from meshwright.master.node_offers import NodeOffers
from meshwright.tolerances import SMALLEST_COEFFICIENT
from meshwright_pricing.support.arrays import Floats, Ints

_WIDE_STEP = 1e3
"""Below a chassis so many times larger, a row of the larger's scale would not see the smaller."""


def formulate(horizon: Horizon, links: LinkOffers, nodes: NodeOffers) -> Formulation:
    """Return the master."""
    return _Rules(horizon, links, nodes).formulation()


class _Rules:
    def __init__(self, horizon: Horizon, links: LinkOffers, nodes: NodeOffers) -> None:
        self._horizon, self._links, self._nodes, self._draft = horizon, links, nodes, Draft()
        self._first_chassis = len(links.most)
        self._first_card = self._first_chassis + len(nodes.hardware.switching)
        self._ports = links.steps(links.ports)
        self._capacity_steps = links.steps(links.layout.capacity)
        self._has_traffic = np.zeros(horizon.periods * horizon.nodes, np.bool_)
        for period, problem in enumerate(horizon.problems):
            for end in problem.network.traffic.source, problem.network.traffic.target:
                self._has_traffic[period * horizon.nodes + end] = True

    def formulation(self) -> Formulation:
        links, nodes, draft = self._links, self._nodes, self._draft
        for each in zip(
            links.most.tolist(),
            links.is_continuous.tolist(),
            links.follows_level.tolist(),
            strict=True,
        ):
            draft.add_variable(*each)
        for node in nodes.equipped:
            for place in range(len(nodes.chassis_at(node))):
                draft.add_variable(1.0, follows=place > 0)
        for _ in nodes.hardware.owned:
            draft.add_variable(MOST_UNITS)
        for link in range(links.count):
            self._add_link(link)
        for node in nodes.equipped:
            self._add_node(node)
        self._add_costs()
        return draft.finished(len(links.most))

    def _add_costs(self) -> None:
        links, nodes, hardware = self._links, self._nodes, self._nodes.hardware
        no_chassis, is_peak = np.zeros(len(hardware.switching)), links.is_of(Kind.PEAK).tolist()
        for first, prices, owned, per_period in (
            (0, links.price, links.owned, links.per_period),
            (self._first_chassis, hardware.chassis_cost, no_chassis, nodes.chassis_per_period),
            (self._first_card, hardware.card_cost, hardware.owned, nodes.cards_per_period),
        ):
            for index, (price, held) in enumerate(
                zip(prices.tolist(), owned.tolist(), strict=True)
            ):
                is_kept = index >= per_period and not (
                    first + index < len(is_peak) and is_peak[index]
                )
                before = first + index - per_period if is_kept else None
                self._draft.charge(first + index, price, held, before)

    def _add_link(self, link: int) -> None:
        links, draft = self._links, self._draft
        items, setup, peak = links.items_of(link), int(links.setup[link]), int(links.peak[link])
        lowest = [item for item in items if not links.follows_level[item]]
        # Linear capacity can be bought in so small an amount that it is as good as none.
        has_linear = links.linear[link] >= 0
        if links.must_buy[link] and not has_linear:
            draft.at_most({}, dict.fromkeys(lowest, 1.0), -1.0)
        if price_list := links.price_lists.get(link):
            # Or the step would be on offer twice, as a design and as a count.
            last_step = {items[price_list.period - 1]: float(price_list.most_steps)}
            draft.at_most(last_step, {items[-1]: 1.0})
        if setup >= 0:
            draft.lower[setup] = float(links.must_buy[link])
            self._only_if(lowest, setup)
            if self._horizon.periods > 1 and not has_linear:
                draft.at_most({setup: 1.0}, dict.fromkeys(lowest, 1.0))
        if peak >= 0:
            steps = self._capacity_steps[items].clip(min=10 * SMALLEST_COEFFICIENT)
            draft.at_most({peak: 1.0}, terms_of(items, steps), float(links.layout.installed[link]))
        if (up := int(links.up[link])) >= 0:
            draft.lower[up] = float(links.installed[link] > 0)
            self._only_if(self._first_with_capacity(items), up)
            if not links.installed[link] and not has_linear:
                draft.at_most({up: 1.0}, dict.fromkeys(self._first_with_capacity(items), 1.0))
            elif not links.installed[link]:
                self._add_trace(link, lowest)

    def _add_trace(self, link: int, lowest: list[int]) -> None:
        """Even a trace of linear capacity takes the set-up, and brings the link up."""
        links, draft = self._links, self._draft
        up, setup = int(links.up[link]), int(links.setup[link])
        anything = {up: 1.0} | {item: 1.0 for item in lowest if not links.is_continuous[item]}
        if setup >= 0:
            draft.at_most({up: 1.0}, {setup: 1.0})
            draft.at_most({setup: 1.0}, anything)
        elif links.must_buy[link]:
            draft.at_most({}, anything, -1.0)

    def _first_with_capacity(self, items: range | list[int]) -> list[int]:
        """List those of which one is positive exactly if their links have any capacity bought."""
        size, follows = self._links.switched, self._links.follows_level
        return [item for item in items if size[item] and not (follows[item] and size[item - 1])]

    def _only_if(self, variables: list[int], switch: int) -> None:
        for each in variables:
            most = max(float(self._links.most[each]), 10 * SMALLEST_COEFFICIENT)
            self._draft.at_most({each: 1.0}, {switch: most})

    def _by_chassis(self, node: int, amounts: Floats | Ints, without: float = 0.0) -> Terms:
        """Return the terms that, with the constant `without`, give the chosen chassis's amount."""
        levels = self._first_chassis + np.array(self._nodes.chassis_at(node))
        return terms_of(levels, np.diff(amounts, prepend=without))

    def _add_node(self, node: int) -> None:
        links, hardware, draft = self._links, self._nodes.hardware, self._draft
        is_incident = (self._horizon.ends == node).any(axis=1)
        items = np.flatnonzero(is_incident[links.link] & links.is_item)
        installed = float(links.installed[is_incident].sum())
        any_chassis = self._first_chassis + self._nodes.chassis_at(node)[0]
        may_stay_empty = links.per_link(links.is_item & (links.switched == 0)) > 0
        must_switch = (is_incident & links.must_buy & ~may_stay_empty).any()
        if hardware.required[node] or installed or self._has_traffic[node] or must_switch:
            draft.lower[any_chassis] = 1.0
        self._only_if(self._first_with_capacity(items.tolist()), any_chassis)
        self._add_switching(node, items, installed)
        counts = self._add_cards(node, items)
        self._add_ports(node, items, counts)
        takes_ports = links.ports[items].any(axis=1) | (links.switched[items] == 0)
        if self._has_traffic[node] and not installed and takes_ports.all():
            draft.at_most({}, dict.fromkeys(counts.tolist(), 1.0), -1.0)

    def _add_switching(self, node: int, items: Ints, installed: float) -> None:
        """One row for each scale of chassis, in which what is too large counts as twice it."""
        links, sizes = self._links, self._nodes.hardware.switching[self._nodes.chassis_at(node)]
        ends_scale = np.append(sizes[1:] > _WIDE_STEP * sizes[:-1], True)
        for size in sizes[ends_scale].tolist():
            cap = 2 * size or 1.0
            counted = np.where(links.is_continuous, links.switched, np.minimum(links.switched, cap))
            steps, held = links.steps(counted)[items], min(installed, cap)
            most = held + float(steps @ links.most[items])
            if most > sizes[0]:
                scale = min(most, size) or 1.0
                switching = self._by_chassis(node, np.minimum(sizes, most) / scale)
                dropped = SMALLEST_COEFFICIENT * (len(sizes) + 1)
                self._draft.at_most(
                    terms_of(items, steps / scale), switching, dropped - held / scale
                )

    def _add_cards(self, node: int, items: Ints) -> Ints:
        """Add the rows of slots, card limits and interfaces; return the cards' variables."""
        hardware, draft = self._nodes.hardware, self._draft
        offered, cards = self._nodes.chassis_at(node), self._nodes.cards_at(node)
        counts, ports = self._first_card + np.array(cards, np.int64), self._ports[items]
        most_ports = ports.clip(min=0).T @ self._links.most[items]
        for place, (card, count) in enumerate(zip(cards, counts.tolist(), strict=True)):
            provides, slots = hardware.provides[card], hardware.card_slots[card]
            of_use = np.ceil(most_ports / provides.clip(min=1))[provides > 0].max(initial=0)
            room = hardware.slots[offered].max() // slots if slots else MOST_UNITS
            draft.upper[count] = limit = float(min(of_use, room))
            limits = np.minimum(hardware.card_limit[offered, place], limit)
            if (limits < limit).any():
                without = 0.0 if slots else limit
                draft.at_most({count: 1.0}, self._by_chassis(node, limits, without), without)
        if hardware.card_slots[cards].any():
            slots_on_offer = self._by_chassis(node, hardware.slots[offered])
            draft.at_most(terms_of(counts, hardware.card_slots[cards]), slots_on_offer)
        for used, provided in zip(ports.T, hardware.provides[cards].T, strict=True):
            if used.any():
                draft.at_most(terms_of(items, used), terms_of(counts, provided))
        return counts

    def _add_ports(self, node: int, items: Ints, counts: Ints) -> None:
        """A module needs its PORT, and that needs a card with the interface."""
        links, provides = self._links, self._nodes.hardware.provides[self._nodes.cards_at(node)]
        end = (self._horizon.ends[links.link[items], 1] == node).astype(np.int64)
        ports = links.layout.switch[items, end]
        for port in np.unique(ports[ports >= 0]).tolist():
            self._only_if(items[ports == port].tolist(), port)
            _, kind = links.variables[port].port
            cards = counts[provides[:, links.interfaces.index(kind)] > 0]
            self._draft.at_most({port: 1.0}, dict.fromkeys(cards.tolist(), 1.0))
