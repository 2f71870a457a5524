"""The lazy constraint check: whether an integer point of the master is a design."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from meshwright.master.node_offers import Fitting
from meshwright.routing.protocol import QUICK, CapacityRow, Verdict
from meshwright.search.backlog import Undecided
from meshwright.search.means import ROUTING_CHECK, Means
from meshwright.tolerances import CONTINUOUS_MARGIN, FINE_SHORTFALL, POOL_SHORTFALL, SETTLED_NODE
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_MOST_ROWS, _REMEMBERED = 50, 200


@dataclass(frozen=True, slots=True)
class Outcome:
    """What is known about a point. A design that was found has gone to the search state.

    Attributes:
        rows: Those of the pool that the point violates.
        conditional: Rows that hold in the point's topology.
        least: No design on the point's whole pieces costs less, but for those of the backlog.
        rising: No design exists unless one of these links gets more whole pieces.
        is_undecided: The effort or the time ran out, so that more of it may tell more.
        depends_on_nodes: `least` holds only for the point's own node equipment.
    """

    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    conditional: tuple[CapacityRow, ...] = ()
    least: float = 0.0
    rising: Flags | None = None
    is_undecided: bool = False
    depends_on_nodes: bool = False


def overload_of(verdict: Verdict, capacity: Floats) -> float:
    """Return by how much a verdict's near miss passes the capacities; infinite if it has none."""
    miss = verdict.near_miss
    return float((miss.peak - capacity).clip(min=0.0).sum()) if miss else math.inf


class LazyCheck:
    """Tries the equipment rules, the pool, new cutsets, and only then a routing."""

    def __init__(self, means: Means, finder: str, effort: float) -> None:
        self._means, self._state, self._finder, self._effort = means, means.state, finder, effort
        self._links, self._pool = means.state.links, means.pool
        has_linear = (self._links.linear >= 0).any()
        self._nodes_limit_linear = bool(has_linear and means.state.nodes.equipped)
        self._verdicts: dict[bytes, Verdict] = {}

    def examine(self, units: Floats, fitting: Fitting) -> Outcome:
        """Examine a point whose whole variables are rounded."""
        links, whole = self._links, units * ~self._links.is_continuous
        is_indicated = (links.with_indicators(whole) <= whole).all()
        if not (is_indicated and self._state.nodes.holds(whole, fitting)):
            # It breaks an equipment rule, by less than the LP's tolerance.
            return Outcome(least=math.inf, depends_on_nodes=True)
        violated = self._violated_rows(units, may_search=True)
        if len(violated) and links.has_continuous:
            return Outcome(violated)
        if len(violated):
            return Outcome(violated, least=math.inf, rising=self._pool.links_of(violated[0]))
        outcome = self._route(units, fitting)
        if links.has_continuous and outcome.least < self._state.cost * (1 - SETTLED_NODE):
            outcome = replace(outcome, rows=self._rows_for_continuous(units, fitting))
        return outcome

    def least_cost(self, units: Floats) -> float:
        """Examine link equipment between plain sites; no design with just that costs less."""
        fitting = self._state.nodes.fit(units)
        assert fitting is not None
        examine = self._route if self._links.has_continuous else self.examine
        return examine(units, fitting).least

    def _violated_rows(self, units: Floats, may_search: bool) -> Ints:
        links, pool = self._links, self._pool
        met = 1 - (FINE_SHORTFALL if links.has_continuous else POOL_SHORTFALL)
        capacity = links.by_slot(links.exact_capacity(units), units)
        pool.take_shared()
        slack = pool.slack(capacity)
        if (
            may_search
            and slack.min(initial=1.0) >= met
            and len(self._means.find_cutsets(units, 1.0))
        ):
            slack = pool.slack(capacity)
        violated = np.flatnonzero(slack < met)
        return violated[np.argsort(slack[violated], kind="stable")[:_MOST_ROWS]]

    def _route(self, units: Floats, fitting: Fitting) -> Outcome:
        state, router, whole = self._state, self._means.router, units * ~self._links.is_continuous
        by_nodes = self._nodes_limit_linear
        key = whole.tobytes() + fitting.chassis.tobytes() * by_nodes
        rows = np.zeros(0, np.int64)
        if (verdict := self._verdicts.get(key)) is None:
            verdict = self._means.route(whole, self._effort, fitting if by_nodes else None)
            rows = self._pool.add_own(verdict.rows)
            if not router.is_convex or self._links.has_continuous:
                self._remember(key, verdict)
        is_whole = router.is_monotone and not router.is_convex and self._effort > QUICK
        state.unexplained += is_whole and not (verdict.is_refuted and verdict.rows)
        conditional = tuple(row for row in verdict.rows if row.topology is not None)
        outcome = Outcome(rows, conditional, depends_on_nodes=by_nodes)
        if verdict.routing:
            cost = state.offer(self._finder, units, verdict.routing, fitting)
            least = self._links.cost(whole) + state.nodes.cost(fitting) + verdict.cost_bound
            may_gain = least < cost * (1 - SETTLED_NODE) and not verdict.is_final
            return replace(outcome, rows=rows[:0], least=least, is_undecided=may_gain)
        if not verdict.is_refuted:
            is_deferred = self._defer(whole, fitting, verdict)
            return replace(
                outcome, least=math.inf if is_deferred else 0.0, is_undecided=not is_deferred
            )
        rising = verdict.refusal if not by_nodes else None
        if general := [row for row in verdict.rows if row.topology is None]:
            rising = general[0].weight > 0
        return replace(outcome, least=math.inf, rising=rising)

    def _defer(self, whole: Floats, fitting: Fitting, verdict: Verdict) -> bool:
        """Leave an undecided point to the backlog, if it is a tree's and its cost is known."""
        state, links = self._state, self._links
        if links.has_continuous or self._effort <= QUICK:
            return False
        cost = links.cost(whole) + state.nodes.cost(fitting)
        overload = overload_of(verdict, links.exact_capacity(whole))
        return state.backlog.add(Undecided(cost, whole, fitting, self._effort, overload))

    def _rows_for_continuous(self, units: Floats, fitting: Fitting) -> Ints:
        """Return rows that the point's continuous capacity violates. With none, it is a design."""
        state, links, router = self._state, self._links, self._means.router
        if len(violated := self._violated_rows(units, may_search=False)):
            return violated
        eased = units * np.where(links.is_continuous, 1 + CONTINUOUS_MARGIN, 1.0)
        capacity = links.exact_capacity(eased)
        usable = np.minimum(capacity, links.by_slot(capacity, eased)[links.usable])
        with state.clock.phase(ROUTING_CHECK):
            if not router.is_convex:
                return self._pool.add_own(router.separate(usable))
            verdict = router.route(usable, self._effort)
        if verdict.routing:
            state.offer(self._finder, units, verdict.routing, fitting)
        return self._pool.add_own(verdict.rows)

    def _remember(self, key: bytes, verdict: Verdict) -> None:
        if len(self._verdicts) == _REMEMBERED:
            del self._verdicts[next(iter(self._verdicts))]
        self._verdicts[key] = verdict
