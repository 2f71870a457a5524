"""A routing that is changed commodity by commodity, each on one path with its detours."""

import copy
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from meshwright.accounting import work
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.search.heuristics.built_network import as_built
from meshwright.search.state import SearchState
from meshwright_pricing.graph.flows import BEGIN, COMMODITY, END, STATE, Flows, new_flows
from meshwright_pricing.heuristics.construction import (
    DONE,
    FAILED,
    IS_CHEAPER,
    NEEDS_ROOM,
    PATHS_FOUND,
    Run,
    reroute,
)
from meshwright_pricing.heuristics.marginal_costs import Charges
from meshwright_pricing.heuristics.reservation import keep_unhit
from meshwright_pricing.pricing.loads import FREED, load_columns, loads_of
from meshwright_pricing.support.arrays import NORMAL, Flags, Floats, Ints


class Moves(NamedTuple):
    """So many moves of ruin and recreate at this heat. `on_cheaper` follows each that undercuts."""

    number: int = 0
    heat: float = 0.0
    cost_to_beat: Callable[[], float] = lambda: 0.0
    on_cheaper: Callable[[], None] = lambda: None


_NO_MOVES = Moves()


class RoutingDraft:
    """Each commodity has its largest traffic of any matrix, so that its paths serve them all."""

    def __init__(self, state: SearchState, random: np.random.Generator) -> None:
        self._problem, self._stop, self._random = (
            state.horizon.problems[0],
            state.clock.flag,
            random,
        )
        self.values = values = self._problem.values.max(axis=0)
        self._network, self._fallback = as_built(self._problem, values)
        self.graph = self._network.graph
        self._loads = np.zeros((len(self.graph.link_of), load_columns(self._network)))
        self._flows = new_flows(16 * len(values), 128 * len(values))
        self._span = np.zeros((len(values), 2), np.int64)
        self._work = 0

    def copy(self) -> Self:
        """Return one that can be changed apart from this."""
        other = copy.copy(self)
        other._work = 0
        other._compact(1)
        return other

    def take_work(self) -> int:
        """Return the work since the last call."""
        spent, self._work = self._work, 0
        return spent

    def reroute(self, charges: Charges, order: Ints, forced: int, moves: Moves = _NO_MOVES) -> bool:
        """Reroute these commodities, and then make the moves. False if that cannot be done.

        The first `forced` take their new paths in any case, and the others if those are cheaper.
        """
        counts, outcome = np.zeros(2, np.int64), None if self._fallback[:, 0].all() else FAILED
        while outcome not in (DONE, FAILED):
            seed = int(self._random.integers(2**31))
            run = Run(
                order,
                forced,
                moves.number,
                moves.heat,
                moves.cost_to_beat(),
                seed,
                self._flows,
                self._span,
                self._fallback,
                counts,
                self._stop,
            )
            outcome = reroute(self._network, charges, self._loads, run)
            if outcome == NEEDS_ROOM:
                self._compact(2 if np.diff(self._span).sum() == self._flows.used[0] else 1)
            elif outcome == IS_CHEAPER:
                moves.on_cheaper()
        paths, links = int(counts[PATHS_FOUND]), len(self._problem.ends)
        if charges.steepness:
            self._work += work.balancing(paths, links)
        else:
            self._work += work.construction(paths, moves.number, self._flows.used[1], links)
        return outcome == DONE

    @property
    def is_unrouted(self) -> Flags:
        """[commodity]"""
        return np.array(self._span[:, 0] == self._span[:, 1])

    def loads(self) -> Floats:
        """[channel, state]. What is built frees nothing in every state, so the columns line up."""
        return self._loads[:, [NORMAL]] + self._loads[:, FREED:]

    def users(self, above: Floats) -> Flags:
        """Return the commodities that have a path on a link while it carries more than this."""
        is_over = self.loads() > above[self.graph.link_of, None]
        if not is_over.any():
            return np.zeros(len(self.values), np.bool_)
        flows, graph = self._live_flows(), self.graph
        is_over[:, NORMAL] = is_over.any(axis=1)
        path = np.repeat(np.arange(len(flows.flow)), flows.entry[:, END] - flows.entry[:, BEGIN])
        crosses = is_over[graph.channel[flows.arcs], flows.entry[:, STATE].clip(min=NORMAL)[path]]
        self._work += work.offer(len(flows.flow))
        return np.bincount(flows.entry[path[crosses], COMMODITY], minlength=len(self.values)) > 0

    def routing(self) -> tuple[Routing, Floats]:
        """Return the routing of every matrix, and the peak loads that the draft itself reckons."""
        problem, flows = self._problem, self._live_flows()
        peak = own_peak = loads_of(self._network, flows)[1]
        self._work += work.offer(len(flows.flow) * len(problem.values))
        if problem.network.concept.frees_all:
            flows = keep_unhit(self._network, flows)
        parts = [_scaled(flows, values / self.values) for values in problem.values]
        if len(parts) > 1 or problem.network.concept.frees_all:
            peak = np.max([loads_of(problem.network, part)[1] for part in parts], axis=0)
        return Routing(tuple(parts), peak), own_peak

    def _live_flows(self) -> Flows:
        """Return the commodities' paths without the waste between them."""
        flows, kept = self._flows, _ranges(*self._span.T)
        entry = flows.entry[kept]
        arcs = flows.arcs[_ranges(entry[:, BEGIN], entry[:, END])]
        sizes = entry[:, END] - entry[:, BEGIN]
        entry[:, END] = sizes.cumsum()
        entry[:, BEGIN] = entry[:, END] - sizes
        return Flows(np.array([len(entry), len(arcs)]), entry, flows.flow[kept], arcs)

    def _compact(self, growth: int) -> None:
        """Drop the waste, and sum the loads anew, free of the error that taking off leaves."""
        live, sizes = self._live_flows(), np.diff(self._span).ravel()
        room = np.maximum([len(self._flows.flow), len(self._flows.arcs)], 4 * live.used)
        self._flows = new_flows(*room * growth)
        for old, new in zip(live, self._flows, strict=True):
            new[: len(old)] = old
        self._span = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])
        self._loads = loads_of(self._network, live)[0]


def pass_work(problem: RoutingProblem) -> int:
    """Return about what it takes to find every working path and detour once."""
    paths = len(problem.routes) + bool(problem.failures) * int(problem.routes[:, 0].sum())
    return work.balancing(paths, len(problem.ends))


def _ranges(first: Ints, end: Ints) -> Ints:
    """Return the numbers from each first up to its end, one range after the other."""
    sizes = end - first
    return np.repeat(first - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())


def _scaled(flows: Flows, factor: Floats) -> Flows:
    if (factor == 1).all():
        return flows
    flow = flows.flow * factor[flows.entry[:, COMMODITY]]
    used = np.array([np.count_nonzero(flow), flows.used[1]])
    return Flows(used, flows.entry[flow > 0], flow[flow > 0], flows.arcs)
