"""The whole routing that costs the least at a tariff."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import EXHAUSTIVE, QUICK, Routing, Tariff, Verdict
from meshwright.routing.split.router import together
from meshwright.routing.whole.packing import PATIENCE, Packing
from meshwright.routing.whole.program import PathProgram, Scope
from meshwright.routing.whole.ways import Budget, TooLargeError
from meshwright.tolerances import BOUND_ERROR, CLOSED_GAP, WHOLE_FIT
from meshwright_pricing.graph.flows import Flows
from meshwright_pricing.support.arrays import Floats

_REFERENCE_SIZE = 1e6
"""What the cost of a known routing is scaled to: the solver's tolerances are absolute."""
_STALE_SCALE = 8
"""A cost so many times below the reference is searched again, for a bound that is near enough."""
_LEAST_RATE, _FULL_RATE = 1e-6, 10.0
"""Beside the highest price: what overload counts where it is free, and where none can be had."""


class CheapestRouting:
    """One question: it keeps the cheapest routing that it is offered, and the best bound."""

    def __init__(
        self,
        problem: RoutingProblem,
        circuits: Floats,
        packings: Sequence[Packing],
        tariff: Tariff,
        clock: Clock,
    ) -> None:
        self._problem, self._circuits, self._packings = problem, circuits, packings
        self._tariff, self._clock, self.work = tariff, clock, 0
        self._best: Routing | None = None
        self._cost, self._bound = math.inf, 0.0

    def search(self, whole: Routing, split: Verdict, effort: float) -> Verdict:
        """Start from a whole routing, and from the cheapest split one with its bound."""
        self._bound = split.cost_bound
        self._offer(whole)
        if split.routing and not self._is_settled:
            self._follow(split.routing, PATIENCE * (QUICK if effort == EXHAUSTIVE else effort))
        is_complete, reference = False, math.inf
        while effort > QUICK and not self._is_settled:
            known = (self._cost if self._best else self._tariff.cost(whole.peak)) or 1.0
            if known * _STALE_SCALE >= reference:
                break
            reference = known
            is_complete = self._solve(reference, effort)
        if self._best is None:
            is_refuted = self._bound == math.inf
            return Verdict(refusal=np.ones(len(whole.peak), np.bool_) if is_refuted else None)
        bound, is_final = min(self._bound, self._cost), is_complete or self._is_settled
        return Verdict(self._best, split.rows, cost_bound=bound, is_final=is_final)

    @property
    def _is_settled(self) -> bool:
        return self._bound >= self._cost * (1 - CLOSED_GAP / 2)

    def _offer(self, routing: Routing) -> None:
        tariff, ends = self._tariff, self._problem.ends
        if tariff.node_room is not None:
            taken = tariff.taken(routing.peak * (1 - WHOLE_FIT))[:, 1:].sum(axis=1)
            if (
                np.bincount(ends.ravel(), taken.repeat(2), len(tariff.node_room)) > tariff.node_room
            ).any():
                return
        if (cost := tariff.cost(routing.peak)) < self._cost:
            self._best, self._cost = routing, cost

    def _follow(self, split: Routing, patience: float) -> None:
        """Round the split routing, and try for its peak loads."""
        tariff = self._tariff
        is_open = tariff.taken(split.peak) < tariff.size * (1 - WHOLE_FIT)
        price = np.where(is_open, tariff.price / (tariff.price.max() or 1.0), _FULL_RATE)
        aim = np.maximum(split.peak, tariff.free), price.min(axis=1) + _LEAST_RATE
        self._offer_rounded(split.flows, 0, None)
        if not self._is_settled:
            self._offer_rounded(split.flows, patience, aim)

    def _offer_rounded(
        self, guides: Sequence[Flows], patience: float, aim: tuple[Floats, Floats] | None
    ) -> None:
        capacity, parts = self._tariff.capacity, []
        for packing, guide in zip(self._packings, guides, strict=True):
            if (strands := packing.rerouter.rounded(guide)) is None:
                return
            if aim:
                strands = packing.rerouter.settled(strands, capacity, patience, aim).strands
            attempt = packing.rerouter.settled(strands, capacity, PATIENCE)
            if not packing.fits(attempt.peak, capacity):
                return
            parts.append(attempt.routing)
        self._offer(together(parts))

    def _solve(self, reference: float, effort: float) -> bool:
        """Solve the program of all matrices; return whether that was done to the end."""
        problem, tariff, scale = self._problem, self._tariff, _REFERENCE_SIZE / reference
        if self._best:
            with np.errstate(divide="ignore"):
                tariff = replace(tariff, size=np.minimum(tariff.size, 2 * reference / tariff.price))
        budget = Budget(effort, self._clock)
        try:
            program = PathProgram(problem, tariff, Scope.whole(problem), budget)
            for matrix, circuit in enumerate(self._circuits):
                program.add_matrix(matrix, circuit)
        except TooLargeError:
            return False
        finally:
            self.work += budget.spent
        program.add_steps(scale)
        solution = program.mip.solve(budget.nodes, self._clock)
        self.work += solution.work
        if (values := solution.values) is not None:
            flows = [program.flows(values, matrix) for matrix in range(len(self._circuits))]
            self._offer_rounded(flows, 0, None)
        bound = solution.bound / scale - BOUND_ERROR * reference
        # A bound above a routing in hand would be the solver's error.
        if bound <= self._cost * (1 + CLOSED_GAP):
            self._bound = max(self._bound, bound)
        return solution.is_complete
