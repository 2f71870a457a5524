"""The router for traffic that may split. Its matrices share one warm LP."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.model.errors import SolverFaultError
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import EXHAUSTIVE, QUICK, CapacityRow, Routing, Tariff, Verdict
from meshwright.routing.split import cheapest
from meshwright.routing.split.decomposition import Decomposition, NumericalTroubleError
from meshwright.routing.split.feasibility import check
from meshwright.routing.split.mixed_sizes import CAREFUL_CHECKS
from meshwright_pricing.graph.flows import new_flows
from meshwright_pricing.support.arrays import Floats

_SHORTENING_ROUNDS = 1000
_QUICK_WORK = 500_000
"""Of a heuristic's try. The next try at the same capacities goes on from there."""
_REMEMBERED = 8
"""Routings of each matrix, which serve any capacities that cover them."""
_WORKING_SHARE = 0.6
"""Of the time for short routes; restoration gets the rest."""


class SplitRouter:
    """Meets `Router`. It refutes by rows alone."""

    is_monotone = is_convex = True

    def __init__(self, problem: RoutingProblem, clock: Clock) -> None:
        self._problem, self._clock, self.work = problem, clock, 0
        self._ample = 2 * problem.most_load
        self._lps: dict[int, Decomposition] = {}
        """By the number of priced steps."""
        self._routed: list[list[tuple[Floats, Routing]]] = [[] for _ in problem.values]
        self._order = np.argsort(-problem.values.sum(axis=1), kind="stable").tolist()
        """The matrices, those that failed last first."""
        self._turn = 0

    def route(self, capacity: Floats, effort: float = EXHAUSTIVE) -> Verdict:
        """Route every matrix, up to the first that fails."""
        routings = {}
        for matrix in self._order:
            verdict = self.route_matrix(capacity, matrix, effort)
            if verdict.routing is None:
                return verdict
            routings[matrix] = verdict.routing
        return Verdict(together([routings[matrix] for matrix in sorted(routings)]))

    def route_matrix(self, capacity: Floats, matrix: int, effort: float = EXHAUSTIVE) -> Verdict:
        """Like `route`, for one matrix."""
        if not self._problem.values[matrix].any():
            return Verdict(Routing((new_flows(0, 0),), np.zeros(len(capacity))))
        for covered, routing in self._routed[matrix]:
            if (capacity >= covered).all():
                return Verdict(routing)
        capacity = np.minimum(capacity, self._ample)
        try:
            verdict = self._check(capacity, matrix, _QUICK_WORK * effort)
        except NumericalTroubleError:
            verdict = self._check_carefully(capacity, matrix) if effort == EXHAUSTIVE else Verdict()
        if verdict.routing:
            known = np.minimum(capacity, verdict.routing.peak), verdict.routing
            self._routed[matrix] = [known, *self._routed[matrix][: _REMEMBERED - 1]]
        elif verdict.rows:
            self._order = [matrix, *(other for other in self._order if other != matrix)]
        return verdict

    def route_cheaply(self, tariff: Tariff, effort: float = EXHAUSTIVE) -> Verdict:
        """Route at the least cost. Each further matrix is only added at the least cost."""
        if not (feasible := self.route(tariff.capacity, effort)).routing:
            return feasible
        size = np.minimum(tariff.size, self._ample)
        tariff = replace(tariff, free=np.minimum(tariff.free, self._ample), size=size)
        routings, rows, paid, is_final = {}, [], tariff, True
        for matrix in self._order:
            routing, row = self._at_tariff(paid, matrix, effort)
            rows += [row] if row and row.need > 0 else []
            is_final &= routing is not None or row is None or effort == EXHAUSTIVE
            routings[matrix] = routing or self.route_matrix(tariff.capacity, matrix).routing
            if (found := routings[matrix]) is None:
                return Verdict(feasible.routing)
            paid = _after_paying(paid, found.peak)
        best = together([routing for _, routing in sorted(routings.items()) if routing])
        bound = max(map(tariff.least_cost, rows), default=0.0)
        return Verdict(best, tuple(rows), cost_bound=bound, is_final=is_final)

    def separate(self, capacity: Floats) -> tuple[CapacityRow, ...]:
        """Check the matrix that failed last, and one other in turn."""
        self._turn += 1
        for matrix in dict.fromkeys([self._order[0], self._turn % len(self._order)]):
            if rows := self.route_matrix(capacity, matrix, 2 * QUICK).rows:
                return rows
        return ()

    def shorten(self, capacity: Floats, routing: Routing) -> Routing:
        """Shorten the working paths of all matrices, and then their restoration."""
        problem, left = self._problem, self._clock.seconds_left
        capacity = np.minimum(capacity, self._ample)
        parts = [Routing((flows,), routing.peak) for flows in routing.flows]
        loaded = np.flatnonzero(problem.values.any(axis=1)).tolist()
        restores = problem.network.legs and not problem.network.traffic.protection.all()
        seconds = left if left is None or not restores else _WORKING_SHARE * left
        with Clock(seconds) as clock, self._clock.interrupting(clock.halt):
            lp = None
            for matrix in loaded:
                try:
                    lp = lp or cheapest.by_length(problem, clock)
                    found = cheapest.shortest_working(lp, capacity, matrix, _SHORTENING_ROUNDS)
                    parts[matrix] = found or parts[matrix]
                except NumericalTroubleError:
                    lp = None
        for matrix in loaded if restores else ():
            with suppress(NumericalTroubleError):
                lp, (flows,) = Decomposition(problem, self._clock), parts[matrix].flows
                found = cheapest.shortest_restoration(lp, capacity, matrix, flows)
                parts[matrix] = found or parts[matrix]
        return together(parts)

    def _check(self, capacity: Floats, matrix: int, most_work: float) -> Verdict:
        with self._warm(0) as lp:
            return check(lp, capacity, matrix, most_work)

    def _at_tariff(
        self, tariff: Tariff, matrix: int, effort: float
    ) -> tuple[Routing | None, CapacityRow | None]:
        if self._problem.values[matrix].any():
            with suppress(NumericalTroubleError), self._warm(tariff.size.shape[1]) as lp:
                return cheapest.at_tariff(lp, tariff, matrix, _QUICK_WORK * effort)
        return None, None

    @contextmanager
    def _warm(self, steps: int) -> Iterator[Decomposition]:
        """Lend the LP with so many steps. One that fails is not kept."""
        lp = self._lps.pop(steps, None) or Decomposition(self._problem, self._clock, steps=steps)
        before = lp.work
        try:
            yield lp
        finally:
            self.work += lp.work - before
        self._lps[steps] = lp

    def _check_carefully(self, capacity: Floats, matrix: int) -> Verdict:
        problem, trouble = self._problem.with_matrix(matrix), None
        for careful_check in CAREFUL_CHECKS:
            try:
                return careful_check(problem, capacity, self._clock)
            except NumericalTroubleError as error:
                trouble = error
        raise SolverFaultError(
            f"the routing check could neither route nor refute a design: {trouble}"
        )


def together(parts: Sequence[Routing]) -> Routing:
    """Join the routings of the matrices, in their order."""
    flows = tuple(flows for part in parts for flows in part.flows)
    return Routing(flows, np.max([part.peak for part in parts], axis=0))


def _after_paying(tariff: Tariff, peak: Floats) -> Tariff:
    """Return what is left to pay for, once these peak loads are paid."""
    paid = tariff.taken(peak)
    return replace(tariff, free=tariff.free + paid.sum(axis=1), size=tariff.size - paid)
