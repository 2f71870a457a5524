"""The search for cutset rows, in each period's graph."""

import numpy as np

from meshwright.accounting import work
from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.states import by_column
from meshwright_pricing.cuts.capacity_rows import Layout, Rows, mixtures
from meshwright_pricing.cuts.cutsets import CutTables, Wanted, search_cutsets
from meshwright_pricing.cuts.partitions import search_partitions
from meshwright_pricing.graph.network import DEDICATED
from meshwright_pricing.support.arrays import Floats, Ints

_SEARCH_EFFORT = 400_000
"""Bounds the number of seeds of one search, times the square of the number of nodes."""
_NOISE = 0.6
_PARTITION_EFFORT, _MOST_PARTITION_RUNS = 1_000_000, 6
"""Bounds the runs of one search for partitions, times the cube of the number of nodes."""
_PARTITION_COVERAGE = 1.05


class CutsetSearch:
    """Finds rows for one problem, whose links are these slots of the layout."""

    def __init__(
        self,
        problem: RoutingProblem,
        layout: Layout,
        slots: Ints,
        random: np.random.Generator,
        surviving: bool,
        partitions: bool = True,
    ) -> None:
        self._network, self._slots, self._random = problem.network, slots, random
        self._layout = layout._replace(
            first=layout.first[slots],
            first_module=layout.first_module[slots],
            end=layout.end[slots],
            setup=layout.setup[slots],
            installed=layout.installed[slots],
        )
        self._piece = _smallest_piece(self._layout) if partitions else 0.0
        # Where links fail one by one, the cutsets ask for a ring, which is more than any tree.
        states = problem.network.states
        is_of_use = states.only_link < 0
        is_of_use[0] = is_of_use.all() or not problem.network.traffic.share.all()
        self._partition_states = np.flatnonzero(is_of_use)
        graph, traffic, nodes = (
            problem.network.graph,
            problem.network.traffic,
            len(problem.instance.nodes),
        )
        copies, demand = _copies(problem), np.zeros((nodes, nodes))
        np.add.at(demand, (traffic.source, traffic.target), problem.values.max(axis=0) * copies)
        # Partition rows count links. Where capacity binds instead, they only mislead the branching.
        own = demand.sum(axis=0) + demand.sum(axis=1)
        self._piece *= bool(self._piece >= np.median(own[own > 0]))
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

    def seeds(self, rounds: int) -> Ints:
        """Return as many random nodes as a search can afford, once for each round."""
        nodes = len(self._tables.demand)
        chosen = self._random.permutation(nodes)
        return np.tile(chosen[: _SEARCH_EFFORT // nodes**2 + 1], rounds)

    def run(self, point: Floats, coverage: float, seeds: Ints, rows: Rows) -> int:
        """Append rows that the point covers less than so many times; return the work."""
        nodes, begin = len(self._tables.demand), rows.start[rows.used[0]]
        wanted = Wanted(mixtures(self._layout, point), coverage, rows)
        search_cutsets(
            self._network, self._tables, wanted, seeds, _NOISE, int(self._random.integers(2**31))
        )
        spent = self._add_partitions(wanted._replace(coverage=min(coverage, _PARTITION_COVERAGE)))
        entries = slice(begin, rows.start[rows.used[0]])
        rows.link[entries] = self._slots[rows.link[entries]]
        return spent + work.cutset_search(len(seeds), nodes, len(self._network.states.dead))

    def _add_partitions(self, wanted: Wanted) -> int:
        """Only a fractional point can violate a partition row and yet no cutset's."""
        nodes, shares = len(self._tables.demand), wanted.mixture.share[: wanted.mixture.first[-1]]
        runs = min(_PARTITION_EFFORT // nodes**3, _MOST_PARTITION_RUNS)
        if not (self._piece and len(self._partition_states) and runs and (shares % 1).any()):
            return 0
        states, seed = (
            self._random.choice(self._partition_states, runs),
            self._random.integers(2**31),
        )
        search_partitions(self._network, self._tables, wanted, states, self._piece, int(seed))
        return work.cutset_search(runs, nodes, 0)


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


def _smallest_piece(layout: Layout) -> float:
    """Return the least capacity that a link with any has; 0 if it can be as little as one likes."""
    items = np.concatenate(
        [np.arange(*span) for span in zip(layout.first, layout.end, strict=True)]
    )
    if (layout.grain[items] < 1).any():
        return 0.0
    sizes = np.append(layout.capacity[items], layout.installed)
    return float(sizes[sizes > 0].min(initial=np.inf)) if sizes.any() else 0.0
