"""For the heuristics: each link's worthwhile mixes of design and modules, as a ladder."""

import numpy as np

from meshwright.routing.problem import RoutingProblem, graph_of
from meshwright.solver.link_offers import LinkOffers
from meshwright.solver.node_offers import NodeOffers
from meshwright_pricing.annealing import Market
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.ladders import Ladders

_MOST_RUNGS = 400


class Rungs:
    """The ladders of all links. A design is one rung for each link.

    They may leave out mixes that node equipment would favour, so no bound rests on them.
    """

    def __init__(self, problem: RoutingProblem, links: LinkOffers, nodes: NodeOffers) -> None:
        self._links, self._most_load = links, problem.most_load
        layout, ends = links.layout, problem.network.graph.ends
        self._extra, ceiling = _node_costs(links, nodes, ends)
        self._mixes = [self._ladder(link, ceiling[link]) for link in range(len(ends))]
        rated = [self._rate(link, mixes) for link, mixes in enumerate(self._mixes)]
        ports = [
            mixes @ links.ports[layout.first[link] : layout.end[link]]
            for link, mixes in enumerate(self._mixes)
        ]
        capacity, cost, full_cost = (np.concatenate(column) for column in zip(*rated, strict=True))
        first = np.cumsum([0, *map(len, self._mixes)])
        self.ladders = Ladders(first, capacity, cost, full_cost, np.concatenate(ports))
        self._graph = graph_of(ends, np.ones(len(ends), np.bool_), len(problem.instance.nodes))
        self._nodes = nodes

    def market(self) -> Market:
        """Return the prices of rungs and nodes, with scratch space for one thread."""
        hardware, size = self._nodes.hardware, 1 << (16 if self._nodes.equipped else 0)
        dearest = self.ladders.full_cost[self.ladders.first[1:] - 1].sum()
        return Market(
            self._graph,
            self.ladders,
            hardware,
            float(10 * (dearest + hardware.chassis_cost.sum()) or 1.0),
            np.zeros(size, np.int64),
            np.zeros(size),
            np.zeros(len(self._links.interfaces), np.int64),
            np.zeros((2, self._nodes.most_cards + 1), np.int64),
        )

    def covering(self, capacity: Floats) -> Ints:
        """Return each link's lowest rung with the capacity, or else its top rung."""
        first = self.ladders.first
        is_short = self.ladders.capacity < np.repeat(capacity * (1 - 1e-12), np.diff(first))
        return np.minimum(first[:-1] + np.add.reduceat(is_short, first[:-1]), first[1:] - 1)

    def units(self, rungs: Ints) -> Ints:
        """Return the master's variables for the rungs."""
        layout, units = self._links.layout, np.zeros_like(self._links.most)
        for link, step in enumerate((rungs - self.ladders.first[:-1]).tolist()):
            mix, first = self._mixes[link][step], layout.first[link]
            levels = layout.first_module[link] - first
            units[first : layout.end[link]] = mix
            units[first : first + levels] = mix[:levels][::-1].cumsum()[::-1]
        return self._links.with_setups(units)

    def _ladder(self, link: int, ceiling: float) -> Ints:
        """Return the rungs as rows that count each of the link's designs and modules."""
        layout = self._links.layout
        first, size = layout.first[link], layout.end[link] - layout.first[link]
        levels = layout.first_module[link] - first
        mixes = np.eye(levels + 1, size, -1, np.int64)
        if self._links.must_buy[link] and size:
            mixes = np.eye(size, dtype=np.int64)
        for module in range(levels, size):
            batch, most = 1, self._links.most[first + module]
            while batch <= most:
                more = mixes.copy()
                more[:, module] = np.minimum(more[:, module] + batch, most)
                mixes, batch = self._frontier(link, np.vstack([mixes, more]), ceiling), 2 * batch
        return self._frontier(link, mixes, ceiling)

    def _frontier(self, link: int, mixes: Ints, ceiling: float) -> Ints:
        capacity, _, cost = self._rate(link, mixes)
        of_use = np.where(
            capacity > ceiling * (1 + 1e-9), -capacity, np.minimum(capacity, self._most_load)
        )
        order = np.lexsort((cost, -of_use))
        is_cheaper = cost[order] < np.minimum.accumulate(np.append(np.inf, cost[order][:-1]))
        kept = order[is_cheaper & (of_use[order] >= min(0, of_use.max()))][::-1]
        if len(kept) > _MOST_RUNGS:
            # Keep the rungs about evenly spaced on a logarithmic scale.
            marks = np.geomspace(capacity[kept[1]], capacity[kept[-1]], _MOST_RUNGS - 1)
            places = np.searchsorted(capacity[kept], marks).clip(max=len(kept) - 1)
            kept = kept[np.unique([0, *places, len(kept) - 1])]
        return np.array(mixes[kept])

    def _rate(self, link: int, mixes: Ints) -> tuple[Floats, Floats, Floats]:
        """Return each mix's capacity, its cost, and its cost with the node equipment it takes."""
        links, layout = self._links, self._links.layout
        items, setup = slice(layout.first[link], layout.end[link]), layout.setup[link]
        cost = np.maximum(mixes - links.owned[items], 0) @ links.price[items]
        if setup >= 0:
            cost += links.price[setup] * mixes.any(axis=1)
        capacity = layout.installed[link] + mixes @ layout.capacity[items]
        return capacity, cost, cost + mixes @ self._extra[items]


def _node_costs(links: LinkOffers, nodes: NodeOffers, ends: Ints) -> tuple[Floats, Floats]:
    """Estimate what each link item costs at its two nodes; and return each link's ceiling."""
    hardware, count = nodes.hardware, len(nodes.hardware.required)
    per_port, per_unit = np.zeros((count, len(links.interfaces))), np.zeros(count)
    ceiling = np.full(count, np.inf)
    for node in nodes.equipped:
        chassis, cards = nodes.chassis_at(node), nodes.cards_at(node)
        ceiling[node] = hardware.switching[chassis[-1]]
        if ceiling[node]:
            per_unit[node] = 0.5 * hardware.chassis_cost[chassis[-1]] / ceiling[node]
        provides = hardware.provides[cards]
        rates = np.where(provides, hardware.card_cost[cards, None] / provides.clip(min=1), np.inf)
        dearest = 1000 * links.price.max(initial=0.0) + hardware.card_cost.max(initial=0.0)
        per_port[node] = rates.min(axis=0, initial=dearest)
    at = ends[links.link]
    extra = (per_port[at].sum(axis=1) * links.ports).sum(axis=1)
    return extra + per_unit[at].sum(axis=1) * links.layout.capacity, ceiling[ends].min(axis=1)
