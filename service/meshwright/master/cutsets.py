"""The search for cutset rows, in each period's graph."""

import numpy as np

from meshwright.accounting import work
from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.states import by_column
from meshwright_pricing.cuts.capacity_rows import Layout, Rows, mixtures
from meshwright_pricing.cuts.cutsets import CutTables, Wanted, search_cutsets
from meshwright_pricing.graph.network import DEDICATED
from meshwright_pricing.support.arrays import Floats, Ints

_SEARCH_EFFORT = 400_000
"""Bounds the number of seeds of one search, times the square of the number of nodes."""
_NOISE = 0.6


class CutsetSearch:
    """Finds rows for one problem, whose links are these slots of the layout."""

    def __init__(
        self,
        problem: RoutingProblem,
        layout: Layout,
        slots: Ints,
        random: np.random.Generator,
        surviving: bool,
    ) -> None:
        self._network, self._slots, self._random = problem.network, slots, random
        self._layout = layout._replace(
            first=layout.first[slots],
            first_module=layout.first_module[slots],
            end=layout.end[slots],
            setup=layout.setup[slots],
            installed=layout.installed[slots],
        )
        graph, traffic, nodes = (
            problem.network.graph,
            problem.network.traffic,
            len(problem.instance.nodes),
        )
        copies, demand = _copies(problem), np.zeros((nodes, nodes))
        np.add.at(demand, (traffic.source, traffic.target), problem.values.max(axis=0) * copies)
        # A one-way link seems to serve both directions, so demand must seem as much larger.
        has_one_way = (graph.is_open[::2] != graph.is_open[1::2]).any()
        self._tables = CutTables(
            np.maximum(demand, demand.T) * (2.0 if has_one_way else 1.0),
            problem.values,
            copies,
            *by_column(problem.network.states.lost),
            node_key=random.integers(1, 2**62, nodes),
            combines_failures=surviving,
            known=np.zeros(1 << (20 if nodes > 10 else 14), np.int64),
        )

    def run(self, point: Floats, coverage: float, rounds: int, rows: Rows) -> int:
        """Append rows that the point covers less than so many times; return the work."""
        nodes, begin = len(self._tables.demand), rows.start[rows.used[0]]
        seeds = np.tile(self._random.permutation(nodes)[: _SEARCH_EFFORT // nodes**2 + 1], rounds)
        wanted = Wanted(mixtures(self._layout, point), coverage, rows)
        search_cutsets(
            self._network, self._tables, wanted, seeds, _NOISE, int(self._random.integers(2**31))
        )
        entries = slice(begin, rows.start[rows.used[0]])
        rows.link[entries] = self._slots[rows.link[entries]]
        return work.cutset_search(len(seeds), nodes, len(self._network.states.dead))


def cutset_searches(
    horizon: Horizon, links: LinkOffers, random: np.random.Generator, surviving: bool
) -> list[CutsetSearch]:
    """Return a search of each period's equipment, and of the capacity that is paid for."""
    views = [np.arange(links.count), links.usable] if (links.peak >= 0).any() else [links.usable]
    return [
        CutsetSearch(problem, links.layout, slots, random, surviving)
        for view in views
        for problem, slots in zip(horizon.problems, np.split(view, horizon.periods), strict=True)
        if problem.commodities
    ]


def _copies(problem: RoutingProblem) -> Floats:
    """Under 1+1, a backup crosses a cutset too, provided that every working path needs one."""
    graph, traffic, _, states, _, _ = problem.network
    is_single = states.only_link >= 0
    all_fail = np.isin(graph.arc >> 1, states.only_link).all()
    is_always_backed = (
        all_fail & ~states.lost[is_single].any(axis=0) & (traffic.protection == DEDICATED)
    )
    return np.array(1.0 + traffic.share * is_always_backed)
