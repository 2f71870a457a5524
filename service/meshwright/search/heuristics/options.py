"""For the heuristics: each link's worthwhile mixes of design and modules, by rising capacity."""

import functools
import math

import numpy as np

from meshwright.master.link_offers import LinkOffers
from meshwright.master.node_offers import NodeOffers
from meshwright.routing.graph import graph_of
from meshwright.routing.protocol import Routing
from meshwright.search.state import SearchState
from meshwright_pricing.heuristics.annealing import OptionCosts
from meshwright_pricing.heuristics.capacity_options import CapacityOptions
from meshwright_pricing.support.arrays import Flags, Floats, Ints
from meshwright_pricing.support.tolerances import EXACT_FIT, SWITCHING_MARGIN

_MOST_OPTIONS = 400
_LISTED_MIXES = 3000
"""A link with more mixes gets its options by adding ever larger batches of each module."""
_LINEAR_PIECES = 4096
"""Linear capacity is tried in pieces, so many of which carry all that a link ever can."""


class Menu:
    """The capacity options of all links of one period. A design is one option for each link.

    They may leave out mixes, such as those that node equipment would favour. A bound may rest on
    them only if the menu `is_complete`.
    """

    def __init__(self, state: SearchState) -> None:
        links, nodes, ends = state.links, state.nodes, state.horizon.ends
        self._state, self._links, self._nodes = state, links, nodes
        self._most_load = state.horizon.most_load
        self._piece = np.where(links.is_continuous, self._most_load / _LINEAR_PIECES, 1.0)
        extra, ceiling = _node_costs(links, nodes, ends)
        self._per_piece = (
            np.array([links.layout.capacity, links.switched, extra]).T * self._piece[:, None]
        )
        self.is_complete = not nodes.equipped and not (links.linear >= 0).any()
        """Whether each link has, for any equipment, an option that is as good and no dearer."""
        self._mixes = [self._worthwhile(link, ceiling[link]) for link in range(links.count)]
        rated = [self._rate(link, mixes) for link, mixes in enumerate(self._mixes)]
        ports = [mixes @ links.ports[self._items(link)] for link, mixes in enumerate(self._mixes)]
        columns = (np.concatenate(column) for column in zip(*rated, strict=True))
        first = np.cumsum([0, *map(len, self._mixes)])
        self.options = CapacityOptions._make((first, *columns, np.concatenate(ports)))
        self._graph = graph_of(ends, np.ones(len(ends), np.bool_), len(nodes.hardware.required))
        # What each option takes of each variable, where a level takes those below it too.
        self._taken = [self._in_units(link, mixes) for link, mixes in enumerate(self._mixes)]

    def costs(self) -> OptionCosts:
        """Return the costs of options and nodes, with scratch space for one thread."""
        hardware, size = self._nodes.hardware, 1 << (16 if self._nodes.equipped else 0)
        dearest = self.options.full_cost[self.options.first[1:] - 1].sum()
        return OptionCosts(
            self._graph,
            self.options,
            hardware,
            float(10 * (dearest + hardware.chassis_cost.sum()) or 1.0),
            np.zeros(size, np.int64),
            np.zeros(size),
            np.zeros(len(self._links.interfaces), np.int64),
            np.zeros((2, self._nodes.most_cards + 1), np.int64),
            np.zeros(1, np.int64),
        )

    def covering(self, capacity: Floats) -> Ints:
        """Return each link's lowest option with the capacity, or else its top option."""
        first = self.options.first
        is_short = self.options.capacity < np.repeat(capacity * (1 - EXACT_FIT), np.diff(first))
        return np.minimum(first[:-1] + np.add.reduceat(is_short, first[:-1]), first[1:] - 1)

    def options_of(self, units: Floats) -> Ints:
        """Return the options that cover the capacities of the master's variables."""
        return self.covering(self._links.exact_capacity(units))

    def units(self, chosen: Ints) -> Floats:
        """Return the master's variables for the options, with all their capacity in use."""
        links, units = self._links, np.zeros(len(self._links.most))
        places = (chosen - self.options.first[:-1]).tolist()
        units[links.is_item] = np.concatenate(
            [own[at] for own, at in zip(self._taken, places, strict=True)]
        )
        units[links.peak[links.peak >= 0]] = self.options.capacity[chosen][links.peak >= 0]
        return links.with_indicators(units)

    def cost_to_beat(self) -> float:
        """Options know no routing cost, so the incumbent's is taken to stay."""
        links, best = self._links, self._state.incumbent
        if best is None:
            return np.inf
        peaks = links.peak[links.peak >= 0]
        return best.cost * (1 - 1e-9) - float(links.price[peaks] @ best.units[peaks])

    def offer_covering(self, finder: str, routing: Routing) -> float:
        """Offer the cheapest options that carry a routing; return the cost, infinite if none do."""
        chosen = self.covering(routing.peak)
        if (self.options.capacity[chosen] < routing.peak * (1 - EXACT_FIT)).any():
            return np.inf
        return self.offer_options(finder, chosen, routing)

    def offer_options(self, finder: str, chosen: Ints, routing: Routing) -> float:
        """Offer options that carry a routing, but none on links that it needs to be down."""
        links, units = self._links, self.units(chosen)
        if routing.topology is not None:
            must_go = ~routing.topology & (self.options.capacity[chosen] > 0)
            units = links.with_indicators(units * ~must_go[links.link])
        return self._state.offer(finder, units, routing)

    def _items(self, link: int) -> slice:
        return slice(self._links.layout.first[link], self._links.layout.end[link])

    def _in_units(self, link: int, mixes: Ints) -> Floats:
        layout, units = self._links.layout, mixes * self._piece[self._items(link)]
        levels = layout.first_module[link] - layout.first[link]
        units[:, :levels] = units[:, :levels][:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.array(units)

    def _worthwhile(self, link: int, ceiling: float) -> Ints:
        """Return the options as rows that count each of the link's designs and modules."""
        layout, items = self._links.layout, self._items(link)
        levels = int(layout.first_module[link] - layout.first[link])
        most = (
            np.rint(self._links.most[items] / self._piece[items]).astype(np.int64)[levels:].tolist()
        )
        must_buy = bool(self._links.must_buy[link] and items.stop > items.start)
        if price_list := self._links.price_lists.get(link):
            names = ["", *(each.id for each in price_list.designs)][must_buy:]
            taken, steps = np.array([price_list.split(name) for name in names]).T
            designs = np.eye(levels + 1, levels, -1, np.int64)[taken]
            return self._frontier(link, np.column_stack([designs, steps]), ceiling)
        if (levels + 1) * math.prod(count + 1 for count in most) <= _LISTED_MIXES:
            return self._frontier(link, _all_mixes(levels, tuple(most))[must_buy:], ceiling)
        self.is_complete, size = False, levels + len(most)
        mixes = np.eye(size, dtype=np.int64) if must_buy else np.eye(levels + 1, size, -1, np.int64)
        for module, count in enumerate(most, start=levels):
            for batch in (2**power for power in range(count.bit_length())):
                more = mixes.copy()
                more[:, module] = np.minimum(more[:, module] + batch, count)
                mixes = self._frontier(link, np.vstack([mixes, more]), ceiling)
        return mixes

    def _frontier(self, link: int, mixes: Ints, ceiling: float) -> Ints:
        capacity, switched, _, cost = self._rate(link, mixes)
        is_too_large = switched > ceiling * (1 + SWITCHING_MARGIN)
        of_use = np.where(is_too_large, -switched, np.minimum(capacity, self._most_load))
        order = np.lexsort((cost, -of_use))
        is_cheaper = cost[order] < np.minimum.accumulate(np.append(np.inf, cost[order][:-1]))
        kept = order[is_cheaper & (of_use[order] >= min(0, of_use.max()))][::-1]
        if len(kept) > _MOST_OPTIONS:
            self.is_complete = False
            # Keep the options about evenly spaced on a logarithmic scale.
            marks = np.geomspace(capacity[kept[1]], capacity[kept[-1]], _MOST_OPTIONS - 1)
            places = np.searchsorted(capacity[kept], marks).clip(max=len(kept) - 1)
            kept = kept[np.unique([0, *places, len(kept) - 1])]
        return np.array(mixes[kept])

    def _rate(self, link: int, mixes: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each mix's capacity, what its nodes switch, and its cost without and with them."""
        links, items, setup = self._links, self._items(link), self._links.setup[link]
        cost = np.maximum(mixes * self._piece[items] - links.owned[items], 0) @ links.price[items]
        if setup >= 0:
            cost += links.price[setup] * mixes.any(axis=1)
        capacity, switched, extra = (mixes @ self._per_piece[items]).T
        return (
            links.layout.installed[link] + capacity,
            links.installed[link] + switched,
            cost,
            cost + extra,
        )


def floor_rows(capacity: Floats, is_held: Flags) -> Floats:
    """Return [link, row] weights that keep these links from falling below their capacity."""
    is_held = is_held & (capacity > 0)
    return np.eye(len(capacity))[:, is_held] / capacity[is_held]


@functools.lru_cache(maxsize=64)
def _all_mixes(levels: int, most: tuple[int, ...]) -> Ints:
    """List every choice of a design and of module counts; the first is to buy nothing."""
    design, *counts = np.indices((levels + 1, *(count + 1 for count in most))).reshape(
        len(most) + 1, -1
    )
    return np.column_stack([np.eye(levels + 1, levels, -1, np.int64)[design], *counts])


def _node_costs(links: LinkOffers, nodes: NodeOffers, ends: Ints) -> tuple[Floats, Floats]:
    """Estimate what each link item costs at its two nodes; and return each link's ceiling."""
    hardware, count = nodes.hardware, len(nodes.hardware.required)
    per_port, per_unit = np.zeros((count, len(links.interfaces))), np.zeros(count)
    ceiling = np.full(count, np.inf)
    dearest = 1000 * links.price.max(initial=0.0) + hardware.card_cost.max(initial=0.0)
    for node in nodes.equipped:
        chassis, cards = nodes.chassis_at(node), nodes.cards_at(node)
        ceiling[node] = hardware.switching[chassis[-1]]
        if ceiling[node]:
            per_unit[node] = 0.5 * hardware.chassis_cost[chassis[-1]] / ceiling[node]
        provides = hardware.provides[cards]
        rates = np.where(provides, hardware.card_cost[cards, None] / provides.clip(min=1), np.inf)
        per_port[node] = rates.min(axis=0, initial=dearest)
    at = ends[links.link]
    extra = (per_port[at].sum(axis=1) * links.ports).sum(axis=1)
    return extra + per_unit[at].sum(axis=1) * links.switched, ceiling[ends].min(axis=1)
