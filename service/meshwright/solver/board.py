"""What the threads of a solve share: the problem, the best design, the bound and the rows found."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from meshwright.model.design import OPTIMALITY_GAP
from meshwright.model.equipment import Equipment
from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.verdict import CapacityRow
from meshwright.solver.link_offers import LinkOffers
from meshwright.solver.node_offers import Fitting, NodeOffers
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.flows import Flows


@dataclass(frozen=True, slots=True)
class Candidate:
    """Equipment that obeys the rules, with a routing that fits it."""

    cost: float
    units: Ints
    fitting: Fitting
    flows: Flows


class Board:
    """Takes designs and bounds from any thread, and halts the clock once they are close enough."""

    def __init__(
        self,
        problem: RoutingProblem,
        clock: Clock,
        gap: float,
        on_change: Callable[["Board"], None],
    ) -> None:
        self.problem, self.clock = problem, clock
        self.links = LinkOffers(problem)
        self.nodes = NodeOffers(problem, self.links)
        self.best: Candidate | None = None
        self.bound = 0.0
        """No design costs less; infinite if there is none."""
        self.rows: list[CapacityRow] = []
        """Only ever appended to, so that each thread can read on where it left off."""
        self.relaxed: Floats | None = None
        """A recent solution of the master's LP."""
        self._gap, self._on_change = max(gap, 0.1 * OPTIMALITY_GAP), on_change
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        """The best design's cost; infinite if there is none yet."""
        best = self.best
        return best.cost if best else math.inf

    def offer(self, units: Ints, flows: Flows, fitting: Fitting | None = None) -> bool:
        """Complete routable link equipment to a design; return whether it is the new best."""
        fittings = [each for each in (self.nodes.fit(units), fitting) if each]
        if not fittings or not self.links.meets_requirements(units):
            return False
        fitting = min(fittings, key=self.nodes.cost)
        cost = self.links.cost(units) + self.nodes.cost(fitting)
        with self._lock:
            if cost >= self.cost * (1 - 1e-12):
                return False
            self.best = Candidate(cost, units, fitting, flows)
            self._changed()
        return True

    def prove(self, bound: float) -> None:
        """Record that no design costs less than `bound`, unless it is the best one known."""
        with self._lock:
            if min(bound, self.cost) > self.bound:
                self.bound = min(bound, self.cost)
                self._changed()

    def equipment(self, candidate: Candidate) -> Equipment:
        """Name a candidate's equipment."""
        return Equipment(self.nodes.choices(candidate.fitting), self.links.choices(candidate.units))

    def _changed(self) -> None:
        self._on_change(self)
        if self.bound == math.inf or (self.best and self.bound >= self.cost * (1 - self._gap)):
            self.clock.halt()
