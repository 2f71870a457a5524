"""The two kinds of LP that route split traffic, and the steps in which they take turns.

The working program picks working paths. Every state then tries to restore them, and one that
cannot adds a row. Pricing adds paths. The duals give the generalised metric inequality

    sum of (weights over all states) . capacity  >=  sum of traffic * price of its cheapest route.

That holds for any weights, so long as no price is overstated: the LP's accuracy plays no part.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock
from meshwright.routing.pricing import price_routes
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import CapacityRow, Routing
from meshwright.routing.split.working_program import WorkingProgram
from meshwright_pricing.graph.flows import has_overflowed, new_flows, trimmed
from meshwright_pricing.graph.network import RESTORED
from meshwright_pricing.graph.routes import HEADER
from meshwright_pricing.path_lp.path_program import COLUMNS, PIVOTS, TIGHT, new_program
from meshwright_pricing.path_lp.simplex import optimise
from meshwright_pricing.path_lp.state_request import Scaling
from meshwright_pricing.path_lp.state_scan import Programs, Scan, scan_states
from meshwright_pricing.pricing.loads import loads_of
from meshwright_pricing.pricing.prices import Lengths, Prices
from meshwright_pricing.pricing.working_paths import Priced
from meshwright_pricing.support.arrays import Floats, Ints

FIRST_STEPS = 300
"""What the exact search for a route gets at first, for each commodity."""
_MOST_IDLE_ROUNDS = 25
_PIVOTS_BETWEEN_POLLS = 400
_ANY_LENGTH = np.zeros(0)


class NumericalTroubleError(Exception):
    """The LP is at its end with neither a routing nor a proof."""


class Decomposition:
    """The programs, which keep what they learn from one question to the next."""

    def __init__(
        self,
        problem: RoutingProblem,
        clock: Clock,
        scaling: Scaling | None = None,
        lengths: Lengths | None = None,
        steps: int = 0,
    ) -> None:
        graph, traffic, _, states, concept, legs = problem.network
        nodes, channels = len(graph.first) - 1, len(graph.link_of)
        self.problem, self.clock, self.work = problem, clock, 0
        self.lengths = lengths or Lengths(np.zeros(len(graph.head)), 1.0)
        self._scaling = scaling or Scaling(np.ones(channels), False)
        self._networks = [problem.network, *map(problem.network_with, problem.values[1:])]
        self.network, self.matrix, self.capacity = problem.network, 0, np.zeros(len(problem.ends))
        by_share = self._scaling.by_share
        self.working = WorkingProgram(self.network, problem.routes, self.lengths, steps, by_share)
        run_ends = min(nodes, 4 * int(states.dead.sum(axis=1).max()))
        most_legs = run_ends**2 + 1 if concept.is_local else len(traffic.value)
        if not legs or (traffic.protection != RESTORED).all():
            most_legs = 0
        columns = 3 * most_legs + 2 * channels + 8
        self._restoring = new_program(
            channels if most_legs else 0, columns, most_legs, HEADER + nodes
        )
        self._flows = new_flows(16 * len(traffic.value) + 64, 128 * len(traffic.value) + 512)
        self._order = np.arange(1, len(states.dead) if legs else 1)

    def ask(self, capacity: Floats, matrix: int) -> None:
        """Turn to a matrix, and to capacities by link."""
        self.capacity, self.matrix, self.network = capacity, matrix, self._networks[matrix]
        self.working.set_limits(self.network, capacity[self.network.graph.link_of])

    def rounds(self, most: float, last_work: float = math.inf) -> Iterator[None]:
        """Solve the working program before each round, until a stop or the last of the work."""
        idle_rounds = 0
        for _ in itertools.count() if most == math.inf else range(int(most)):
            pivots = self._optimise()
            if self.clock.stopped or self.work > last_work:
                return
            idle_rounds = 0 if pivots else idle_rounds + 1
            if idle_rounds > _MOST_IDLE_ROUNDS:
                raise NumericalTroubleError("new rows and paths change nothing")
            self.working.note_tight_rows()
            yield

    def scan(self, length: Floats = _ANY_LENGTH) -> Routing | None:
        """Restore the working program's solution in every state; None if rows were added instead.

        With lengths by arc, each state gets its shortest restoration.
        """
        working, network = self.working, self.network
        if not working.make_room():
            return None
        before, pivots = working.rows, int(self._restoring.used[PIVOTS])
        programs = Programs(working.program, working.metrics, self._restoring, self._scaling)
        capacity = self.capacity[network.graph.link_of]
        scan = Scan(capacity, self._order, working.most_new_rows, length, self.clock.flag)
        scanned, is_whole = scan_states(network, programs, scan, self._flows)
        pivots = int(self._restoring.used[PIVOTS]) - pivots
        self.work += work.state_scan(int(self._flows.used[0]), scanned, pivots, len(capacity))
        self._order = np.concatenate([self._order[scanned:], self._order[:scanned]])
        if working.rows > before or self.clock.stopped:
            return None
        if not is_whole:
            raise NumericalTroubleError("the LP of a state stalls")
        if has_overflowed(self._flows):
            self._flows = new_flows(*(2 * self._flows.used))
            return self.scan(length)
        flows = trimmed(self._flows)
        _, peak = loads_of(network, flows)
        if not self.problem.fits(peak, self.capacity, self.matrix):
            raise NumericalTroubleError("the flows found do not fit")
        return Routing((flows,), peak)

    def improve(self, prices: Prices, steps: int, tie_break: float = 0.0) -> tuple[int, float]:
        """Add cheaper routes; return how many, and the price of all traffic on the best found.

        `tie_break` is added for each link, so that of equally cheap routes a short one is taken.
        """
        routes, traffic = self.working.key_routes(), self.network.traffic
        lengths = Lengths(prices.lengths.arc + tie_break, prices.lengths.backup_factor)
        found = self.price(prices._replace(lengths=lengths), steps, routes).found
        found -= tie_break * (routes[:, 0] + traffic.share * routes[:, 1])
        return self.working.add_routes(prices, routes), float(traffic.value @ found)

    def price(self, prices: Prices, steps: int, routes: Ints | None = None) -> Priced:
        """Price all commodities, from these routes or the main ones."""
        routes = self.working.key_routes() if routes is None else routes
        priced, spent = price_routes(self.network, prices, steps, self.clock, routes)
        self.work += spent
        return priced

    def by_link(self, weight: Floats) -> Floats:
        """Sum weights over each link's channels."""
        return np.bincount(self.network.graph.link_of, weight, len(self.capacity)).astype(
            np.float64
        )

    def metric_row(self, prices: Prices, priced: Priced) -> CapacityRow:
        """Return the inequality of the prices, for the matrix that needs the most under them."""
        weight = self.by_link(prices.normal + prices.weight.sum(axis=0))
        need = float((self.problem.values @ priced.proven).max())
        return CapacityRow(weight, need, tuple(prices.state.tolist()))

    def _optimise(self) -> int:
        """Return the number of pivots."""
        program = self.working.program
        before, size = int(program.used[PIVOTS]), self.working.rows + int(program.used[COLUMNS])
        while not self.clock.stopped and not optimise(program, _PIVOTS_BETWEEN_POLLS):
            if program.used[PIVOTS] - before > 100 * size + 2000:
                raise NumericalTroubleError("the simplex method stalls")
        pivots = int(program.used[PIVOTS]) - before
        self.work += work.simplex_run(pivots, size, int(program.used[TIGHT]))
        return pivots
