"""The router for ECMP. A topology has one routing, so each link needs exactly its peak load."""

from dataclasses import replace

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.routing.ecmp.simulation import Simulation
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import EXHAUSTIVE, QUICK, CapacityRow, Routing, Tariff, Verdict
from meshwright.routing.split.router import SplitRouter
from meshwright.tolerances import ACCEPTED_OVERLOAD
from meshwright_pricing.graph.flows import new_flows
from meshwright_pricing.support.arrays import Flags, Floats

_REMEMBERED = 5000
"""Topologies, with their peak loads."""


class EcmpRouter:
    """Meets `Router`. Its routings have no paths, and its own rows hold in one topology.

    Whatever routers do is also a split routing, so the split router's rows hold in any.
    """

    is_monotone = is_convex = False

    def __init__(self, problem: RoutingProblem, clock: Clock) -> None:
        self._problem, self._clock, self._work = problem, clock, 0
        self._simulation, self._split = Simulation.of_problem(problem), SplitRouter(problem, clock)
        self._peaks: dict[bytes, Floats | None] = {}
        self._smallest = min(filter(None, problem.smallest.tolist()), default=0.0)
        self._no_paths = (new_flows(0, 0),) * len(problem.values)

    @property
    def work(self) -> int:
        """What it has done so far."""
        return self._work + self._split.work

    def route(self, capacity: Floats, effort: float = EXHAUSTIVE) -> Verdict:
        """Decide at any effort. From QUICK on, also look for rows that hold in any topology."""
        up = capacity > 0
        try:
            peak = self._peak(up)
        except OutOfTimeError:
            return Verdict()
        if peak is None:
            verdict = Verdict(rows=(CapacityRow(np.zeros(len(up)), 1.0, topology=up),))
        else:
            routing = Routing(self._no_paths, peak, up)
            is_short = peak - capacity > ACCEPTED_OVERLOAD * np.maximum(capacity, self._smallest)
            if not is_short.any():
                return Verdict(routing)
            verdict = Verdict(rows=_needs(routing, is_short), near_miss=routing)
        if effort < QUICK:
            return verdict
        return replace(verdict, rows=self.separate(capacity) + verdict.rows)

    def route_cheaply(self, tariff: Tariff, effort: float = EXHAUSTIVE) -> Verdict:
        """There is nothing to choose. The rows tell the master what each link must pay for."""
        verdict = self.route(tariff.capacity, effort)
        if (routing := verdict.routing) is None:
            return verdict
        rows = _needs(routing, routing.peak > tariff.free)
        return Verdict(routing, rows, cost_bound=tariff.cost(routing.peak))

    def separate(self, capacity: Floats) -> tuple[CapacityRow, ...]:
        """Return rows that even the best routing needs."""
        return self._split.separate(capacity)

    def shorten(self, capacity: Floats, routing: Routing) -> Routing:
        """The metrics decide the paths."""
        return routing

    def _peak(self, up: Flags) -> Floats | None:
        key = up.tobytes()
        self._work += work.CALL
        if key not in self._peaks:
            if len(self._peaks) == _REMEMBERED:
                del self._peaks[next(iter(self._peaks))]
            self._peaks[key] = self._simulation.peaks(up, self._clock)
            self._work += self._simulation.work
        return self._peaks[key]


def _needs(routing: Routing, chosen: Flags) -> tuple[CapacityRow, ...]:
    """Return, for each chosen link, the row that it carries its peak in this topology."""
    links = np.arange(len(chosen))
    return tuple(
        CapacityRow(1.0 * (links == link), float(routing.peak[link]), topology=routing.topology)
        for link in links[chosen]
    )
