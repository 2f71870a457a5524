"""The router for `integer` and `single-path`."""

from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import EXHAUSTIVE, QUICK, CapacityRow, Routing, Tariff, Verdict
from meshwright.routing.split.router import SplitRouter, together
from meshwright.routing.whole.cheapest import CheapestRouting
from meshwright.routing.whole.circuits import circuit_sizes
from meshwright.routing.whole.packing import Packing
from meshwright.routing.whole.shortening import shortened
from meshwright.tolerances import CLEAR_SHORTFALL
from meshwright_pricing.support.arrays import Flags, Floats


class WholeRouter:
    """Meets `Router`. A whole routing is a split one too, so the split router's rows stay valid."""

    is_monotone, is_convex = True, False

    def __init__(self, problem: RoutingProblem, clock: Clock) -> None:
        self._problem, self._clock, self._ample = problem, clock, 2 * problem.most_load
        self._split, self._circuits = SplitRouter(problem, clock), circuit_sizes(problem)
        self._packings = [Packing(problem, *each, clock) for each in enumerate(self._circuits)]
        self._order = np.argsort(-problem.values.sum(axis=1), kind="stable").tolist()
        """The matrices, those that failed last first."""
        self._work, self._has_routed = 0, False

    @property
    def work(self) -> int:
        """What it has done so far."""
        return self._work + self._split.work + sum(packing.work for packing in self._packings)

    def route(self, capacity: Floats, effort: float = EXHAUSTIVE) -> Verdict:
        """Route every matrix split, and only then in whole circuits."""
        capacity = np.minimum(capacity, self._ample)
        verdicts = {m: Verdict(self._packings[m].known_routing(capacity)) for m in self._order}
        usable = {
            matrix: self._packings[matrix].grain.usable(capacity)
            for matrix, verdict in verdicts.items()
            if not verdict.routing
        }
        guides = {}
        for matrix, own in usable.items():
            split = self._split.route_matrix(own, matrix, _split_effort(effort))
            if split.rows:
                return self._refuted(matrix, capacity, _by_rows(split.rows, capacity))
            # Without a guide the heuristic has a chance only on capacities that are ample.
            if not split.routing and (self._has_routed or self._clock.stopped):
                return Verdict()
            guides[matrix] = split.routing
        for matrix, own in usable.items():
            verdicts[matrix] = self._packings[matrix].decide(own, guides[matrix], effort)
            if verdicts[matrix].is_refuted:
                return self._refuted(matrix, capacity, verdicts[matrix])
        parts = [each.routing or each.near_miss for _, each in sorted(verdicts.items())]
        joined = together(list(filter(None, parts))) if all(parts) else None
        if all(each.routing for each in verdicts.values()):
            self._has_routed = True
            return Verdict(joined)
        return Verdict(near_miss=joined)

    def route_cheaply(self, tariff: Tariff, effort: float = EXHAUSTIVE) -> Verdict:
        """Find any routing, and then the cheapest."""
        if not (feasible := self.route(tariff.capacity, effort)).routing:
            return feasible
        free, size = np.minimum(tariff.free, self._ample), np.minimum(tariff.size, self._ample)
        tariff = replace(tariff, free=free, size=size)
        split = self._split.route_cheaply(tariff, _split_effort(effort))
        cheapest = CheapestRouting(
            self._problem, self._circuits, self._packings, tariff, self._clock
        )
        verdict = cheapest.search(feasible.routing, split, effort)
        self._work += cheapest.work
        return verdict

    def separate(self, capacity: Floats) -> tuple[CapacityRow, ...]:
        """Return the split router's rows."""
        return self._split.separate(capacity)

    def shorten(self, capacity: Floats, routing: Routing) -> Routing:
        """Shorten the working paths first, and then the detours."""
        if not self._problem.commodities:
            return routing
        capacity = np.minimum(capacity, self._ample)
        return shortened(self._problem, self._packings, capacity, routing, self._clock)

    def _refuted(self, matrix: int, capacity: Floats, verdict: Verdict) -> Verdict:
        self._order = [matrix, *(other for other in self._order if other != matrix)]
        refusal: Flags | None = verdict.refusal
        return replace(
            verdict,
            refusal=None if refusal is None else refusal & (capacity < self._ample),
            near_miss=verdict.near_miss if len(self._order) == 1 else None,
        )


def _split_effort(effort: float) -> float:
    """The split question is the easy one: only a heuristic leaves it open."""
    return EXHAUSTIVE if effort > QUICK else effort


def _by_rows(rows: tuple[CapacityRow, ...], capacity: Floats) -> Verdict:
    """Rows that refute the usable capacities may still be met by what circuits cannot fill."""
    if violated := tuple(row for row in rows if row.shortfall(capacity) > CLEAR_SHORTFALL):
        return Verdict(rows=violated)
    return Verdict(refusal=min((row.weight > 0 for row in rows), key=np.count_nonzero))
