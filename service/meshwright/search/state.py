"""What the threads of a solve share: the master, the incumbent, the bound and the rows found."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from meshwright.accounting.clock import Clock
from meshwright.master.continuous import completions, trimmed_to_nodes
from meshwright.master.flow_rows import FlowRows, flow_rows
from meshwright.master.formulation import Formulation
from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.master.node_offers import Fitting, NodeOffers
from meshwright.master.rules import formulate
from meshwright.model.design import OPTIMALITY_GAP
from meshwright.model.equipment import Equipment
from meshwright.model.errors import SolverFaultError
from meshwright.routing.protocol import CapacityRow, Routing
from meshwright.search.backlog import Backlog
from meshwright.tolerances import BETTER_DESIGN, CLOSED_GAP
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.support.tolerances import EXACT_FIT

_MANY_UNEXPLAINED = 10


@dataclass(frozen=True, slots=True)
class Incumbent:
    """Equipment that obeys the rules, with a routing that fits it, and the part that found it."""

    cost: float
    units: Floats
    fitting: Fitting
    routing: Routing
    finder: str


class SearchState:
    """Takes designs and bounds from any thread, and halts the clock once they are close enough."""

    def __init__(
        self, horizon: Horizon, clock: Clock, gap: float, on_change: Callable[["SearchState"], None]
    ) -> None:
        self.horizon, self.clock = horizon, clock
        self.links = LinkOffers(horizon)
        self.nodes = NodeOffers(horizon, self.links)
        self.incumbent: Incumbent | None = None
        self.bound = 0.0
        """No design costs less; infinite if there is none."""
        self.proven: dict[str, float] = {}
        """The best bound of each part by itself."""
        self.backlog, self.searched = Backlog(), 0.0
        """No design costs less than `searched`, unless it is a point of the backlog."""
        self.unexplained = 0
        """How many of the trees' points had a split routing, and had to be routed whole."""
        self.rows: list[CapacityRow] = []
        """Only ever appended to, so that each thread can read on where it left off."""
        self.relaxed: Floats | None = None
        """A recent solution of the master's LP."""
        self._gap, self._on_change = max(gap, CLOSED_GAP), on_change
        self._prover, self._lock = "", threading.Lock()

    @cached_property
    def formulation(self) -> Formulation:
        """The master."""
        return formulate(self.horizon, self.links, self.nodes)

    @property
    def flow_rows(self) -> list[FlowRows]:
        """What the master should hold of whole routings, once rows have proven too weak."""
        return self._flow_rows if self.unexplained >= _MANY_UNEXPLAINED else []

    @cached_property
    def _flow_rows(self) -> list[FlowRows]:
        return flow_rows(self.horizon, self.links, self.clock)

    @property
    def cost(self) -> float:
        """The incumbent's cost; infinite if there is none yet."""
        incumbent = self.incumbent
        return incumbent.cost if incumbent else math.inf

    def offer(
        self, finder: str, units: Floats, routing: Routing, fitting: Fitting | None = None
    ) -> float:
        """Complete link equipment on which a routing fits to a design; return its cost.

        That is infinite if the equipment breaks a rule. The cheapest design is kept.

        Raises:
            SolverFaultError: If it costs less than the bound.
        """
        designs = [
            Incumbent(
                self.links.cost(whole) + self.nodes.cost(fitted), whole, fitted, routing, finder
            )
            for whole in self._completions(units, routing.peak, fitting)
            if self._obeys_link_rules(whole, routing)
            for fitted in (self.nodes.fit(whole), fitting)
            if fitted and (fitted is not fitting or self.nodes.holds(whole, fitted))
        ]
        if not designs:
            return math.inf
        design = min(designs, key=lambda each: each.cost)
        with self._lock:
            if design.cost < self.cost * (1 - BETTER_DESIGN):
                self.incumbent = design
                self.clock.statistics.count(finder)
                self._changed()
        return design.cost

    def prove(self, prover: str, bound: float) -> None:
        """Record that no design costs less than `bound`, but perhaps those of the backlog.

        Raises:
            SolverFaultError: If the incumbent does.
        """
        with self._lock:
            self.proven[prover] = max(self.proven.get(prover, 0.0), bound)
            self.searched = max(self.searched, bound)
            if (bound := min(self.searched, self.backlog.floor)) > self.bound:
                self.bound, self._prover = bound, prover
                self._changed()

    def equipment(self, incumbent: Incumbent) -> list[Equipment]:
        """Name an incumbent's equipment, period by period."""
        nodes, links = self.nodes.choices(incumbent.fitting), self.links.choices(incumbent.units)
        return list(map(Equipment, nodes, links))

    def _completions(self, units: Floats, peak: Floats, fitting: Fitting | None) -> list[Floats]:
        horizon, links = self.horizon, self.links
        found = completions(horizon, links, units, peak)
        if not (fitting and self.nodes.equipped and (links.linear >= 0).any()):
            return found
        room = self.nodes.room(units * ~links.is_continuous, fitting)
        trimmed = (trimmed_to_nodes(horizon, links, each, peak, room) for each in found)
        return found + [each for each in trimmed if each is not None]

    def _obeys_link_rules(self, units: Floats, routing: Routing) -> bool:
        if routing.topology is not None:
            # A link that carries nothing in any state may as well be down.
            up = self.links.exact_capacity(units) > 0
            if up[~routing.topology].any() or routing.peak[~up].any():
                return False
        return bool(self.links.has_equipment(units)[self.links.must_buy].all())

    def _changed(self) -> None:
        if incumbent := self.incumbent:
            if self.bound > incumbent.cost * (1 + OPTIMALITY_GAP):
                self._refuse_unless_tolerated(incumbent)
            if self.bound >= incumbent.cost * (1 - CLOSED_GAP):
                self.bound = incumbent.cost
        self._on_change(self)
        if self.bound == math.inf or self.bound >= self.cost * (1 - self._gap):
            self.clock.halt()

    def _refuse_unless_tolerated(self, incumbent: Incumbent) -> None:
        """Bounds hold for exact fits. A design that is short within the tolerance may beat them."""
        capacity = self.links.exact_capacity(incumbent.units)
        if (incumbent.routing.peak <= capacity * (1 + EXACT_FIT)).all():
            self.clock.halt()
            raise SolverFaultError(
                f"a lower bound of {self.bound:.12g} ({self._prover}) lies above a design that "
                f"costs {incumbent.cost:.12g} ({incumbent.finder}); please report this instance"
            )
