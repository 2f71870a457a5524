"""One routing check, in rounds.

The working program picks working paths. If it has no overload, every state tries to restore
them, and a state that cannot adds a row. If it has, pricing adds paths, until its duals prove
the generalised metric inequality

    sum of (weights over all states) . capacity  >=  sum of traffic * price of its cheapest path.

That holds for any weights, so long as no price is overstated: the LP's accuracy plays no part.
"""

import itertools

import numpy as np

from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.verdict import CapacityRow, Verdict
from meshwright.routing.working_program import WorkingProgram
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.flows import has_overflowed, new_flows, trimmed
from meshwright_pricing.metric_rows import drop_idle_rows
from meshwright_pricing.path_program import COLUMNS, PIVOTS, TIGHT, new_program
from meshwright_pricing.prices import Prices
from meshwright_pricing.simplex import optimise
from meshwright_pricing.state_flow import Scaling
from meshwright_pricing.state_scan import scan_states
from meshwright_pricing.working_paths import price_working_paths

ACCEPTED_OVERLOAD = 2e-7
"""Relative to a link's capacity, or to the smallest demand; the audit allows 1e-6."""
CLEAR_SHORTFALL = 1e-11
"""A row must miss its need by this share. Rounding error is a thousand times smaller."""

_NO_OVERLOAD = 3e-11
_MOST_IDLE_ROUNDS = 25
_FIRST_BUDGET, _PATIENT_BUDGET = 300, 20_000


class NumericalTroubleError(Exception):
    """The LP is at its end with neither a routing nor a proof."""


class Decomposition:
    """The programs of a routing check, which keep what they learn from one run to the next."""

    def __init__(self, problem: RoutingProblem, scaling: Scaling, clock: Clock) -> None:
        self._problem, self._scaling, self._clock = problem, scaling, clock
        graph, traffic, states, concept = problem.network
        nodes, links = len(graph.first) - 1, len(graph.ends)
        self._working = WorkingProgram(problem, scaling)
        run_ends = min(nodes, 4 * int(states.dead.sum(axis=1).max()))
        pairs = run_ends**2 // 2 + 1 if concept.is_local else len(traffic.value)
        self._restoring = new_program(links, 3 * pairs + 2 * links + 8, pairs, nodes + 1)
        self._flows = new_flows(16 * len(traffic.value) + 64, 128 * len(traffic.value) + 512)
        self._order = np.arange(1, len(states.dead))
        self._is_decoupled = concept.frees_all or bool(traffic.fixed.all())
        self.work = 0

    def run(self, capacity: Floats, rounds: int | None) -> Verdict:
        """Check the capacities; with `rounds`, give up after so many or where pricing is hard."""
        self._working.set_capacity(capacity)
        idle_rounds = 0
        for _ in itertools.count() if rounds is None else range(rounds):
            pivots = self._working.program.used[PIVOTS]
            if not self._optimise():
                break
            idle_rounds = idle_rounds + 1 if self._working.program.used[PIVOTS] == pivots else 0
            if idle_rounds > _MOST_IDLE_ROUNDS:
                raise NumericalTroubleError("new rows and paths change nothing")
            self._working.note_tight_rows()
            if self._working.overload > _NO_OVERLOAD:
                verdict = self._refute(capacity, is_patient=rounds is None)
            elif self._scaling.hop_cost and self._improve(self._working.prices(), 0, 0.0)[0]:
                continue
            else:
                verdict = self._scan(capacity)
            if verdict is not None:
                return verdict
        return Verdict()

    def _optimise(self) -> bool:
        program = self._working.program
        before = int(program.used[PIVOTS])
        while not self._clock.stopped:
            is_optimal = optimise(program, 400)
            pivots = int(program.used[PIVOTS]) - before
            size = self._working.rows + int(program.used[COLUMNS])
            if is_optimal:
                self.work += 40 + pivots * size * (20 + int(program.used[TIGHT])) // 3500
                return True
            if pivots > 100 * size + 2000:
                raise NumericalTroubleError("the simplex method stalls")
        return False

    def _scan(self, capacity: Floats) -> Verdict | None:
        working, traffic = self._working, self._problem.network.traffic
        if not working.make_room():
            return None
        before, pivots = working.rows, int(self._restoring.used[PIVOTS])
        scanned, overload = scan_states(
            self._problem.network,
            working.program,
            working.metrics,
            self._restoring,
            self._scaling,
            capacity,
            self._order,
            max(10, len(self._order) // 3),
            self._clock.flag,
            self._flows,
        )
        pivots = int(self._restoring.used[PIVOTS]) - pivots
        self.work += int(self._flows.used[0]) + (scanned + pivots // 10) * len(capacity)
        self._order = np.roll(self._order, -scanned)
        if working.rows > before:
            return self._own_rows(before, capacity) if self._is_decoupled else None
        if self._clock.stopped:
            return Verdict()
        if not (overload <= ACCEPTED_OVERLOAD * np.maximum(capacity, traffic.value.min())).all():
            raise NumericalTroubleError("the flows found do not fit")
        if has_overflowed(self._flows):
            self._flows = new_flows(*(2 * self._flows.used))
            return None
        return Verdict(trimmed(self._flows))

    def _own_rows(self, first: int, capacity: Floats) -> Verdict | None:
        """Where the working paths cannot change a state's need, its row is a proof by itself."""
        program, metrics = self._working.program, self._working.metrics
        rows = []
        for row in range(first, self._working.rows):
            state, need = int(metrics.state[row]), float(program.key_load[row])
            found = CapacityRow(metrics.weight[row].copy(), need, (state,) if state else ())
            is_own = state or self._problem.network.traffic.fixed.all()
            if is_own and found.shortfall(capacity) > CLEAR_SHORTFALL:
                rows.append(found)
                metrics.last_tight[row] = -2
        drop_idle_rows(program, metrics, -1)
        self._working.note_tight_rows()
        return Verdict(rows=tuple(rows)) if rows else None

    def _refute(self, capacity: Floats, is_patient: bool) -> Verdict | None:
        """Add working paths and return None, or prove that none would help enough."""
        overload, prices = self._working.overload, self._working.prices()
        total = prices.normal + prices.weight.sum(axis=0)
        added, need = self._improve(prices, 0, 1e-7 * total.max(initial=0.0))
        if added and need - total @ capacity < 0.5 * overload:
            return None
        exact, budget = self._working.prices(exact=True), _FIRST_BUDGET
        while not self._clock.stopped:
            found, proven = self._price(exact, budget, *self._working.key_paths())
            row = CapacityRow(total, proven, tuple(prices.state.tolist()))
            is_clear = proven > 0 and row.shortfall(capacity) > CLEAR_SHORTFALL
            if is_clear and (proven - total @ capacity > 0.3 * overload or budget > _FIRST_BUDGET):
                return Verdict(rows=(row,))
            if added or self._improve(prices, budget, 0.0)[0]:
                return None
            if is_clear:
                return Verdict(rows=(row,))
            if found <= proven * (1 + 1e-12):
                raise NumericalTroubleError("the overload is too small to prove")
            if budget >= _PATIENT_BUDGET and not is_patient:
                break
            budget *= 8
        return Verdict()

    def _improve(self, prices: Prices, budget: int, tie_break: float) -> tuple[int, float]:
        """Add cheaper paths; return how many, and the price of all traffic on the best found."""
        paths, lengths = self._working.key_paths()
        per_hop = self._scaling.hop_cost
        prices = prices._replace(normal=prices.normal + per_hop)
        found, _ = self._price(
            prices._replace(normal=prices.normal + tie_break), budget, paths, lengths
        )
        found -= (per_hop + tie_break) * float(self._problem.network.traffic.value @ lengths)
        return self._working.add_paths(prices, paths, lengths), found

    def _price(
        self, prices: Prices, budget: int, paths: Ints, lengths: Ints
    ) -> tuple[float, float]:
        network, hop_distance = self._problem.network, self._problem.hop_distance
        found, proven = price_working_paths(
            network, prices, hop_distance, budget, self._clock.flag, paths, lengths
        )
        self.work += len(lengths) * (2 + (len(prices.state) + len(prices.normal) // 8) // 4)
        return float(network.traffic.value @ found), float(network.traffic.value @ proven)
