"""Whether one matrix has a whole routing on capacities that have a split one."""

from collections import Counter

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import EXHAUSTIVE, QUICK, Routing, Tariff, Verdict
from meshwright.routing.whole.circuits import Grain
from meshwright.routing.whole.coarsening import CoarseProofs
from meshwright.routing.whole.program import PathProgram, Scope
from meshwright.routing.whole.rerouting import Attempt, Rerouter
from meshwright.routing.whole.ways import Budget, TooLargeError
from meshwright_pricing.graph.flows import Flows, new_flows
from meshwright_pricing.support.arrays import Flags, Floats

PATIENCE = 20
"""A negotiation ends after so many idle passes, for each unit of effort."""
_MORE_EFFORT = 8
_MOST_COARSENINGS = 12
_NEAR = 3e-4
"""Of all capacity, for each unit of effort: a miss by more is not worth a longer negotiation."""
_HOT = 0.1
"""Of the most heat: a link or a state with more is watched."""
_RELAXATIONS = 2
"""So many programs watch only what is hot, before one watches all."""
_ROUTINGS, _FAILURES = 8, 10_000
"""How many are remembered."""


class Packing:
    """Tries heuristics, then quick proofs, then integer programs; and remembers the outcomes."""

    def __init__(self, problem: RoutingProblem, matrix: int, circuit: Floats, clock: Clock) -> None:
        self._problem, self._matrix, self._circuit, self._clock = problem, matrix, circuit, clock
        sizes = circuit[problem.values[matrix] > 0]
        self._largest, self.grain = sizes.max(initial=0.0), Grain(sizes)
        self.rerouter = Rerouter(problem, matrix, circuit, clock)
        self._coarse = CoarseProofs(problem.with_matrix(matrix), circuit, clock)
        self._routings: list[Routing] = []
        self._refused = np.zeros((0, len(problem.ends)))
        """Capacities without a routing; infinite on the links that play no part."""
        self._tried: dict[bytes, float] = {}
        """The effort that has left capacities undecided."""
        self._oversized = Counter[float]()
        """By effort: the programs in a row that were too large. Ever fewer are then begun."""
        self._work = 0

    @property
    def work(self) -> int:
        """What it has done so far."""
        return self._work + self.rerouter.work + self._coarse.work

    def fits(self, peak: Floats, capacity: Floats) -> bool:
        """Whether the matrix's peak loads fit."""
        return self._problem.fits(peak, capacity, self._matrix)

    def known_routing(self, capacity: Floats) -> Routing | None:
        """Return a routing that was found before and fits."""
        return next((each for each in self._routings if self.fits(each.peak, capacity)), None)

    def decide(self, capacity: Floats, guide: Routing | None, effort: float) -> Verdict:
        """Route or refuse usable capacities. `guide` is a split routing on them, if known."""
        if (refusal := self._known_refusal(capacity)) is not None:
            return Verdict(refusal=refusal)
        if self._tried.get(key := capacity.tobytes(), 0.0) >= effort:
            return Verdict()
        flows = guide.flows[0] if guide else new_flows(0, 0)
        level = QUICK if effort == EXHAUSTIVE else effort
        verdict = self._try(capacity, flows, level)
        while effort == EXHAUSTIVE and not (
            verdict.routing or verdict.is_refuted or self._clock.stopped
        ):
            level *= _MORE_EFFORT
            verdict = self._try(capacity, flows, level)
        if verdict.routing:
            self._routings = [verdict.routing, *self._routings[: _ROUTINGS - 1]]
        elif verdict.refusal is not None:
            refused = np.where(verdict.refusal, capacity, np.inf)
            self._refused = np.vstack([self._refused[1 - _FAILURES :], refused])
        else:
            if len(self._tried) == _FAILURES:
                self._tried.clear()
            self._tried[key] = effort
        return verdict

    def _known_refusal(self, capacity: Floats) -> Flags | None:
        refusals = list(self._refused[(capacity <= self._refused).all(axis=1)] < np.inf)
        if (coarse := self._coarse.known_refusal(capacity)) is not None:
            refusals.append(coarse)
        return min(refusals, key=np.count_nonzero, default=None)

    def _try(self, capacity: Floats, guide: Flows, effort: float) -> Verdict:
        attempt = self._repair(guide, capacity, PATIENCE)
        if attempt is None:
            return self._solve(capacity, Scope.whole(self._problem), effort)[0]
        if self.fits(attempt.peak, capacity):
            return Verdict(attempt.routing)
        if effort <= QUICK:
            return Verdict(near_miss=attempt.routing)
        tries = int(min(effort / 2, _MOST_COARSENINGS))
        refusal = self._coarse.refusal(capacity, attempt.heat.sum(axis=1), tries)
        if refusal is None:
            if (attempt.peak - capacity).clip(min=0.0).sum() <= _NEAR * effort * capacity.sum():
                attempt = self.rerouter.settled(attempt.strands, capacity, PATIENCE * effort / 2)
            if self.fits(attempt.peak, capacity):
                return Verdict(attempt.routing)
            verdict = self._solve_lazily(capacity, attempt.heat, effort)
            if verdict.routing:
                return verdict
            refusal = verdict.refusal
        return Verdict(refusal=refusal, near_miss=attempt.routing)

    def _repair(self, guide: Flows, capacity: Floats, patience: float) -> Attempt | None:
        strands = self.rerouter.rounded(guide)
        return strands and self.rerouter.settled(strands, capacity, patience)

    def _solve_lazily(self, capacity: Floats, heat: Floats, effort: float) -> Verdict:
        """Watch the links and states where the heuristic has failed, and then ever more."""
        if (misses := self._oversized[effort]) & (misses - 1):
            self._oversized[effort] += 1
            return Verdict()
        links, states = np.zeros(len(heat), np.bool_), np.arange(heat.shape[1]) == 0
        for relaxation in range(_RELAXATIONS + 1):
            is_hot = heat > _HOT * heat.max()
            more_links, more_states = links | is_hot.any(axis=1), states | is_hot.any(axis=0)
            is_same = (more_links == links).all() and (more_states == states).all()
            links, states = more_links, more_states
            if is_same or relaxation == _RELAXATIONS:
                links[:] = states[:] = True
            verdict, new_heat = self._solve(
                capacity, Scope(links, np.flatnonzero(states).tolist()), effort
            )
            if new_heat is None or (links.all() and states.all()):
                break
            heat = new_heat
        return verdict

    def _solve(
        self, capacity: Floats, scope: Scope, effort: float
    ) -> tuple[Verdict, Floats | None]:
        """Return the verdict; and new heat, if the program has a solution that is no routing."""
        budget = Budget(effort, self._clock)
        try:
            program = PathProgram(self._problem, Tariff.fixed(capacity), scope, budget)
            program.add_matrix(self._matrix, self._circuit)
        except TooLargeError:
            self._oversized[effort] += 1
            return Verdict(), None
        finally:
            self._work += budget.spent
        self._oversized[effort] = 0
        solution = program.mip.solve(budget.nodes, self._clock)
        self._work += solution.work
        if solution.bound == np.inf:
            return Verdict(refusal=scope.links | (capacity < self._largest)), None
        if solution.values is None:
            return Verdict(), None
        attempt = self._repair(program.flows(solution.values, self._matrix), capacity, PATIENCE)
        if attempt and self.fits(attempt.peak, capacity):
            return Verdict(attempt.routing), None
        return Verdict(), attempt.heat if attempt else np.zeros((len(capacity), 1))
