"""The first designs, found without any LP."""

from collections.abc import Iterator

import numpy as np

from meshwright.solver.board import Board
from meshwright.solver.rungs import Rungs
from meshwright_pricing.construction import Loads, Tariff, keep_unhit, peak_loads, reroute
from meshwright_pricing.flows import has_overflowed, new_flows, trimmed

_JUMPS = (0.0, 0.0, 0.2, 0.5, 0.8, 1.0)
"""One cycle of passes: from smooth costs, which shape the topology, to the true steps."""
PASSES_IN_CYCLE = len(_JUMPS)


class Construction:
    """Routes and restores the commodities one by one, then rips them up and reroutes them."""

    def __init__(self, board: Board, rungs: Rungs) -> None:
        self._board, self._rungs = board, rungs
        _, traffic, states, _ = board.problem.network
        ladders, links = rungs.ladders, states.dead.shape[1]
        self._loads = Loads(np.zeros(links), np.zeros((links, len(states.dead))), np.zeros(links))
        self._flows, self._room = new_flows(0, 0), np.array([16, 128]) * len(traffic.value)
        self._random, self._passes = np.random.default_rng(0), 0
        typical = np.full(links, 2 * float(traffic.value @ board.problem.lengths) / links)
        low = ladders.first[:-1]
        high = np.maximum(rungs.covering(typical), np.minimum(low + 1, ladders.first[1:] - 1))
        slope = (ladders.full_cost[high] - ladders.full_cost[low]) / ladders.capacity[high].clip(
            min=typical
        )
        self._slope = slope + (0.01 * slope.mean() or 1.0)

    def cycles(self) -> Iterator[int]:
        """Yield the work of pass after pass, until two whole cycles bring no better design."""
        idle_passes = 0
        while idle_passes < 2 * PASSES_IN_CYCLE:
            cost = self._board.cost
            if not self.run_pass():
                return
            idle_passes = 0 if self._board.cost < cost else idle_passes + 1
            yield 300 + len(self._flows.flow) * len(self._slope) // 12

    def run_pass(self) -> bool:
        """Reroute every commodity once and offer the result. False if that cannot be done."""
        with self._board.clock.phase("construction"):
            return self._run_pass()

    def _run_pass(self) -> bool:
        problem, clock = self._board.problem, self._board.clock
        values = problem.network.traffic.value
        jump = _JUMPS[self._passes % len(_JUMPS)]
        order = (
            self._random.permutation(len(values))
            if self._passes
            else np.argsort(-values, kind="stable")
        )
        tariff = Tariff(jump, self._slope, 1000 * float(self._slope.max()))
        while True:
            loads, flows = Loads(*(each.copy() for each in self._loads)), new_flows(*self._room)
            if not reroute(
                problem.network,
                self._rungs.ladders,
                tariff,
                order,
                problem.paths,
                problem.lengths,
                loads,
                self._flows,
                flows,
                clock.flag,
            ):
                return False
            self._room = flows.used * 3 // 2
            if not has_overflowed(flows):
                break
        self._loads, self._flows, self._passes = loads, trimmed(flows), self._passes + 1
        peak = peak_loads(problem.network, self._flows)
        rungs = self._rungs.covering(peak)
        if (self._rungs.ladders.capacity[rungs] >= peak * (1 - 1e-12)).all():
            flows = self._flows
            if problem.network.concept.frees_all:
                flows = keep_unhit(problem.network, flows)
            self._board.offer(self._rungs.units(rungs), flows)
        return True
