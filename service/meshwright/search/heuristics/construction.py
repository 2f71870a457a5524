"""The first designs, found without any LP."""

import itertools
from collections.abc import Iterator

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock
from meshwright.routing.pricing import first_routes
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.routing.traffic import listed_of
from meshwright.search.heuristics.options import Menu
from meshwright.search.state import SearchState
from meshwright_pricing.graph.flows import COMMODITY, Flows, new_flows, trimmed
from meshwright_pricing.graph.network import DETOUR, RESTORED, WORKING, Network
from meshwright_pricing.heuristics.construction import DONE, OUT_OF_ROOM, Pass, keep_unhit, reroute
from meshwright_pricing.heuristics.marginal_costs import Charges
from meshwright_pricing.pricing.loads import load_columns, loads_of
from meshwright_pricing.support.arrays import Floats, Ints

CONSTRUCTION = "construction"
"""Its name in the statistics."""
_JUMPS = (0.0, 0.0, 0.2, 0.5, 0.8, 1.0)
"""One cycle of passes: from smooth costs, which shape the topology, to the true steps."""
PASSES_IN_CYCLE = len(_JUMPS)
_PENALTY = 1000
"""For load that no option carries, beside the dearest link's cost of capacity."""


class Construction:
    """Routes and restores the commodities one by one, then rips them up and reroutes them.

    Each has its largest traffic of any matrix, so that the same paths serve them all.
    """

    def __init__(self, state: SearchState, menu: Menu) -> None:
        self._state, self._menu, self._problem = state, menu, state.horizon.problems[0]
        problem, options, links = self._problem, menu.options, state.links
        self._values = values = problem.values.max(axis=0)
        self._network, self._fallback = _as_built(problem, values)
        self._loads = np.zeros((len(self._network.graph.link_of), load_columns(self._network)))
        self._flows, self._room = new_flows(0, 0), np.array([16, 128]) * len(values)
        self._random, self._passes = np.random.default_rng(0), 0
        typical = np.full(links.count, 2 * float(values @ problem.routes[:, 0]) / links.count)
        low = options.first[:-1]
        high = np.maximum(menu.covering(typical), np.minimum(low + 1, options.first[1:] - 1))
        slope = (options.full_cost[high] - options.full_cost[low]) / options.capacity[high].clip(
            min=typical
        )
        self._rate = np.append(links.price, 0.0)[links.peak]
        self._slope = slope + (0.01 * float(np.median(slope)) or 0.01 * slope.mean() or 1.0)

    def cycles(self) -> Iterator[int]:
        """Yield the work of pass after pass, until two whole cycles bring no better design."""
        idle_passes = 0
        while idle_passes < 2 * PASSES_IN_CYCLE:
            cost = self._state.cost
            if not self.run_pass():
                return
            idle_passes = 0 if self._state.cost < cost else idle_passes + 1
            yield work.construction_pass(len(self._flows.flow), len(self._slope))

    def run_pass(self) -> bool:
        """Reroute every commodity once and offer the result. False if that cannot be done."""
        with self._state.clock.phase(CONSTRUCTION):
            if not self._fallback[:, 0].all() or not self._reroute():
                return False
            self._menu.offer_covering(CONSTRUCTION, self._routing())
        return True

    def _reroute(self) -> bool:
        values, stop = self._values, self._state.clock.flag
        order = (
            self._random.permutation(len(values))
            if self._passes
            else np.argsort(-values, kind="stable")
        )
        jump, penalty = (
            _JUMPS[self._passes % len(_JUMPS)],
            _PENALTY * (self._slope + self._rate).max(),
        )
        charges = Charges(self._menu.options, jump, self._slope, self._rate, float(penalty))
        while True:
            loads, flows = self._loads.copy(), new_flows(*self._room)
            moves = Pass(order, self._flows, flows, self._fallback, stop)
            if (outcome := reroute(self._network, charges, loads, moves)) != OUT_OF_ROOM:
                break
            self._room *= 3
        if outcome == DONE:
            self._loads, self._flows, self._passes = loads, trimmed(flows), self._passes + 1
            self._room = flows.used * 3 // 2 + 1
        return outcome == DONE

    def _routing(self) -> Routing:
        """Return each matrix's flows, with loads that are summed anew."""
        problem, flows = self._problem, self._flows
        if problem.network.concept.frees_all:
            flows = keep_unhit(self._network, flows)
        parts = [_scaled(flows, values / self._values) for values in problem.values]
        peaks = [loads_of(problem.network, part)[1] for part in parts]
        return Routing(tuple(parts), np.max(peaks, axis=0))


def _scaled(flows: Flows, factor: Floats) -> Flows:
    if (factor == 1).all():
        return flows
    flow = flows.flow * factor[flows.entry[:, COMMODITY]]
    used = np.array([np.count_nonzero(flow), flows.used[1]])
    return Flows(used, flows.entry[flow > 0], flow[flow > 0], flows.arcs)


def _as_built(problem: RoutingProblem, values: Floats) -> tuple[Network, Ints]:
    """Reservation is built as stub release, so a working path must be allowed as a detour too."""
    network = problem.network_with(values)
    traffic, (span, start, arcs) = network.traffic, network.listed
    if not network.concept.frees_all:
        return network, problem.routes
    stays = (traffic.protection == RESTORED) & (traffic.share > 0)
    max_delay, span = traffic.max_delay.copy(), span.copy()
    max_delay[stays, WORKING] = max_delay[stays].min(axis=1)
    paths = [tuple(arcs[begin:end].tolist()) for begin, end in itertools.pairwise(start)]
    for commodity in np.flatnonzero(stays & (span[:, WORKING, 0] >= 0)):
        working, detours = (paths[slice(*span[commodity, role])] for role in (WORKING, DETOUR))
        kept = [
            path
            for path in working
            if (span[commodity, DETOUR, 0] < 0 or path in detours)
            and network.graph.delay[list(path)].sum() <= max_delay[commodity, WORKING]
        ]
        span[commodity, WORKING] = len(paths), len(paths) + len(kept)
        paths += kept
    network = network._replace(
        traffic=traffic._replace(max_delay=max_delay),
        listed=listed_of(span, paths),
        concept=network.concept._replace(frees_all=False, frees_hit=True),
    )
    return network, first_routes(network, Clock())
