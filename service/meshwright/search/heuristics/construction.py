"""Designs that need no LP: passes over all commodities, and then ruin and recreate."""

import itertools
from collections.abc import Iterator

import numpy as np

from meshwright.accounting import work
from meshwright.routing.protocol import Routing
from meshwright.search.heuristics.built_network import as_built
from meshwright.search.heuristics.options import Menu
from meshwright.search.state import SearchState
from meshwright_pricing.graph.flows import BEGIN, COMMODITY, END, Flows, new_flows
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
from meshwright_pricing.pricing.loads import load_columns, loads_of
from meshwright_pricing.support.arrays import Floats, Ints

CONSTRUCTION, RECREATION = "construction", "ruin and recreate"
"""Their names in the statistics."""
_JUMPS = (0.0, 0.0, 0.2, 0.5, 0.8, 1.0)
"""One cycle of passes: from smooth costs, which shape the topology, to the true steps."""
_PASSES_IN_CYCLE = len(_JUMPS)
_QUICK_CYCLE = 100_000
_PENALTY = 1000
"""For load that no option carries, beside the dearest link's cost of capacity."""
_COOLINGS = ((0.95, 0.3), (0.5, 0.1), (0.8, 0.2), (0.5, 0.03))
"""In turn: how much of a step moves see at once, and their first heat beside a typical step's cost.
Coarse steps do best with the first, and fine ones with the last."""
_STAGES, _STEP_WORK = 12, 20_000
"""A cooling has so many temperatures, and yields after about so much work."""


class Construction:
    """Routes and restores the commodities one by one, and improves on that.

    Each has its largest traffic of any matrix, so that the same paths serve them all.
    """

    def __init__(self, state: SearchState, menu: Menu, seed: int = 0) -> None:
        self._state, self._menu, self._problem = state, menu, state.horizon.problems[0]
        problem, options, links = self._problem, menu.options, state.links
        self._values = values = problem.values.max(axis=0)
        self._network, self._fallback = as_built(problem, values)
        self._loads = np.zeros((len(self._network.graph.link_of), load_columns(self._network)))
        self._flows = new_flows(16 * len(values), 128 * len(values))
        self._span = np.zeros((len(values), 2), np.int64)
        self._random, self._passes, self._work = np.random.default_rng(seed), 0, 0
        self._least = np.inf
        """The least that the kernel has reckoned for a routing of its own."""
        typical = np.full(links.count, 2 * float(values @ problem.routes[:, 0]) / links.count)
        low = options.first[:-1]
        high = np.maximum(menu.covering(typical), np.minimum(low + 1, options.first[1:] - 1))
        added = options.full_cost[high] - options.full_cost[low]
        slope = added / options.capacity[high].clip(min=typical)
        self._rate = links.routing_rate
        self._slope = slope + (0.01 * float(np.median(slope)) or 0.01 * slope.mean() or 1.0)
        self._penalty = _PENALTY * float((self._slope + self._rate).max())
        self._step_cost = float(np.median(added / (high - low).clip(min=1)))

    def begin(self) -> None:
        """Make passes until there is a design, and the rest of a cycle if that is quickly done."""
        while self._passes < _PASSES_IN_CYCLE and not self._state.clock.stopped:
            if (self._state.incumbent and self._work > _QUICK_CYCLE) or not self.run_pass():
                return

    def run_pass(self) -> bool:
        """Reroute every commodity once and offer the result. False if that cannot be done."""
        values, jump = self._values, _JUMPS[self._passes % len(_JUMPS)]
        order = self._random.permutation(len(values))
        if not self._passes:
            order = order[np.argsort(-values[order], kind="stable")]
        with self._state.clock.phase(CONSTRUCTION):
            if not (self._fallback[:, 0].all() and self._run(order, 0, jump, 0.0)):
                return False
            self._passes += 1
            self._offer(CONSTRUCTION)
        return True

    def improve(self) -> Iterator[int]:
        """Yield the work of step after step: coolings of moves, each longer than the last."""
        moves, batch = len(self._slope) / 4, 1
        while self._passes < _PASSES_IN_CYCLE:
            if not self.run_pass():
                return
            yield self._take_work()
        for jump, first_heat in itertools.cycle(_COOLINGS):
            for stage in range(_STAGES):
                heat, left = (
                    first_heat * self._step_cost * (1 - stage / (_STAGES - 1)),
                    round(moves),
                )
                while left > 0:
                    with self._state.clock.phase(RECREATION):
                        self._run(np.zeros(0, np.int64), batch, jump, heat)
                    left, spent = left - batch, self._take_work()
                    batch = max(min(batch * _STEP_WORK // spent, 2 * batch, round(moves)), 1)
                    yield spent
            moves *= 1.6

    def _run(self, order: Ints, moves: int, jump: float, heat: float) -> bool:
        charges = Charges(self._menu.options, jump, self._slope, self._rate, self._penalty)
        counts, stop, outcome = np.zeros(2, np.int64), self._state.clock.flag, None
        while outcome not in (DONE, FAILED):
            seed, beat = int(self._random.integers(2**31)), self._least * (1 - 1e-9)
            run = Run(
                order,
                moves,
                heat,
                beat,
                seed,
                self._flows,
                self._span,
                self._fallback,
                counts,
                stop,
            )
            outcome = reroute(self._network, charges, self._loads, run)
            if outcome == NEEDS_ROOM:
                self._make_room()
            elif outcome == IS_CHEAPER:
                self._offer(RECREATION)
        self._work += work.construction(
            int(counts[PATHS_FOUND]), moves, self._flows.used[1], len(self._slope)
        )
        return outcome == DONE

    def _take_work(self) -> int:
        spent, self._work = self._work, 0
        return spent

    def _live_flows(self) -> Flows:
        """Return the commodities' paths without the waste between them."""
        flows, kept = self._flows, _ranges(*self._span.T)
        entry = flows.entry[kept]
        arcs = flows.arcs[_ranges(entry[:, BEGIN], entry[:, END])]
        sizes = entry[:, END] - entry[:, BEGIN]
        entry[:, END] = sizes.cumsum()
        entry[:, BEGIN] = entry[:, END] - sizes
        return Flows(np.array([len(entry), len(arcs)]), entry, flows.flow[kept], arcs)

    def _make_room(self) -> None:
        """Drop the waste, and sum the loads anew, free of the error that taking off leaves."""
        live, sizes = self._live_flows(), np.diff(self._span).ravel()
        room = np.maximum([len(self._flows.flow), len(self._flows.arcs)], 4 * live.used)
        self._flows = new_flows(*room * (2 if (live.used == self._flows.used).all() else 1))
        for old, new in zip(live, self._flows, strict=True):
            new[: len(old)] = old
        self._span = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])
        self._loads = loads_of(self._network, live)[0]

    def _offer(self, finder: str) -> None:
        problem, flows, options = self._problem, self._live_flows(), self._menu.options
        peak = loads_of(self._network, flows)[1]
        chosen = self._menu.covering(peak)
        over = (peak - options.capacity[chosen]).clip(min=0.0).sum()
        self._least = min(
            self._least, options.full_cost[chosen].sum() + self._rate @ peak + self._penalty * over
        )
        self._work += work.offer(len(flows.flow) * len(problem.values))
        if problem.network.concept.frees_all:
            flows = keep_unhit(self._network, flows)
        parts = [_scaled(flows, values / self._values) for values in problem.values]
        if len(parts) > 1 or problem.network.concept.frees_all:
            peak = np.max([loads_of(problem.network, part)[1] for part in parts], axis=0)
        self._menu.offer_covering(finder, Routing(tuple(parts), peak))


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
