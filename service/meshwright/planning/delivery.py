"""From the search's incumbent to designs that may leave: on short paths, named and audited."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.audit import audit
from meshwright.model.design import OPTIMALITY_GAP, Design, Status, relative_gap
from meshwright.model.equipment import Equipment
from meshwright.model.errors import SolverFaultError
from meshwright.model.paths import MatrixRouting
from meshwright.model.progress import Monitor, Progress
from meshwright.model.traffic import rounding_warnings
from meshwright.planning.bill import itemise
from meshwright.planning.side_searches import incumbent_of, stages_of
from meshwright.routing.paths import named_routing, unprotected_demands
from meshwright.routing.periods import split_routing
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.routing.routers import router_for_periods
from meshwright.search.state import Incumbent, SearchState
from meshwright_pricing.support.arrays import Floats

_SECONDS_PER_PATH, _SECONDS_PER_ARC = 4e-5, 4e-6
"""What naming, auditing and writing a path takes, roughly."""
_SHORTENING_SHARE = 0.04
"""Of a time limit: what is kept for short routes."""
_GRACE_SHARE, _GRACE_SECONDS = 0.02, 0.4
"""How far that may run past a time limit: a share of it, or seconds if that is more."""
_DELIVERY_PAUSE = 10
"""After a design is delivered along the way, the next waits so many times as long as it took."""


@dataclass(frozen=True, slots=True)
class Result:
    """A design for each period, each an upgrade of the one before; none if none was found.

    `cost` is discounted, and `bound` is infinite where it is proven that there is no design.
    """

    designs: tuple[Design, ...]
    cost: float
    bound: float

    @property
    def status(self) -> Status:
        """What is known."""
        if not self.designs:
            return Status.INFEASIBLE if self.bound == math.inf else Status.NO_DESIGN_FOUND
        return Status.OPTIMAL if self.gap <= OPTIMALITY_GAP else Status.FEASIBLE

    @property
    def gap(self) -> float:
        """The relative gap; 0 without designs."""
        return relative_gap(self.cost, self.bound) if self.designs else 0.0


class Delivery:
    """Tells the monitor of progress, and turns incumbents into results."""

    def __init__(
        self, clock: Clock, monitor: Monitor, on_result: Callable[[Result], None] | None
    ) -> None:
        self._clock, self._monitor, self._on_result = clock, monitor, on_result
        self._delivered: Incumbent | None = None
        self._next_delivery = monitor.quiet_seconds

    def on_change(self, state: SearchState) -> None:
        """Report a better cost or bound, and keep the time that the incumbent will need."""
        best, clock, monitor = state.incumbent, self._clock, self._monitor
        if best:
            clock.reserve = _delivery_seconds(best) + _SHORTENING_SHARE * (clock.time_limit or 0.0)
        if monitor.on_progress and state.bound < math.inf:
            cost = float(best.cost) if best else None
            monitor.on_progress(Progress(clock.seconds, cost, float(state.bound)))
        began = clock.seconds
        if (
            self._on_result
            and best
            and best is not self._delivered
            and began >= self._next_delivery
        ):
            self._on_result(self._result(state, _with_owned(state, best)))
            self._delivered = best
            self._next_delivery = began + _DELIVERY_PAUSE * (clock.seconds - began)

    def final_result(self, state: SearchState) -> Result:
        """Return the result of a finished search."""
        if state.incumbent is None:
            return Result((), 0.0, state.bound)
        return self._result(
            state, self._on_short_routes(state, _with_owned(state, state.incumbent))
        )

    def _on_short_routes(self, state: SearchState, best: Incumbent) -> Incumbent:
        limit, seconds = self._clock.time_limit, None
        if limit is not None:
            seconds = limit - self._clock.seconds - _delivery_seconds(best)
            seconds += max(_GRACE_SHARE * limit, _GRACE_SECONDS)
        is_stopped = self._monitor.stop.is_set()
        clock = (
            Clock(_GRACE_SECONDS)
            if is_stopped
            else Clock(seconds, Monitor(stop=self._monitor.stop))
        )
        with self._clock.phase("tidying"), clock:
            router = router_for_periods(state.horizon.problems, clock)
            capacity = np.maximum(_usable(state, best), best.routing.peak)
            return replace(best, routing=router.shorten(capacity, best.routing))

    def _result(self, state: SearchState, best: Incumbent) -> Result:
        horizon, designs, bound = state.horizon, [], state.bound
        with self._clock.phase("audit"):
            routings = split_routing(best.routing, [len(p.values) for p in horizon.problems])
            capacities = np.split(_usable(state, best), horizon.periods)
            existing = horizon.scenario.existing
            for period in zip(
                horizon.problems, state.equipment(best), routings, capacities, strict=True
            ):
                designs.append(_audited_design(*period, existing))
                existing = designs[-1].equipment
        cost = float(horizon.discounts @ [design.cost for design in designs])
        if cost > best.cost * (1 + OPTIMALITY_GAP) or cost < bound * (1 - 2 * OPTIMALITY_GAP):
            raise SolverFaultError(
                f"a design costs {cost:.12g}, but was found at {best.cost:.12g} with a lower bound "
                f"of {bound:.12g}; please report this instance"
            )
        return Result(tuple(designs), cost, cost if bound == best.cost else min(bound, cost))


def _with_owned(state: SearchState, best: Incumbent) -> Incumbent:
    if state.horizon.periods == 1 and state.horizon.scenario.existing is None:
        return best
    return incumbent_of(state, stages_of(state, best), best)


def _delivery_seconds(best: Incumbent) -> float:
    paths, arcs = np.sum([flows.used for flows in best.routing.flows], axis=0).tolist()
    return max(0.0, float(paths * _SECONDS_PER_PATH + arcs * _SECONDS_PER_ARC) - 0.2)


def _usable(state: SearchState, best: Incumbent) -> Floats:
    """Return what each link can carry at no more routing cost."""
    links = state.links
    return links.by_slot(links.exact_capacity(best.units), best.units)[links.usable]


def _audited_design(
    problem: RoutingProblem,
    equipment: Equipment,
    routing: Routing,
    capacity: Floats,
    existing: Equipment | None,
) -> Design:
    instance, scenario = problem.instance, replace(problem.scenario, existing=existing)
    own, others, peaks = MatrixRouting(""), list[MatrixRouting](), None
    if routing.topology is None:
        own, *others = named_routing(problem, routing, capacity)
    else:  # The metrics decide the paths.
        loads = (routing.peak * problem.traffic_unit).tolist()
        peaks = {link.id: load for link, load in zip(instance.links, loads, strict=True)}
    design = Design(
        status=Status.FEASIBLE,
        nodes=equipment.nodes,
        links=equipment.links,
        working=own.working,
        failures=own.failures,
        scenario=scenario,
        unprotected=unprotected_demands(problem),
        matrices=tuple(others),
        warnings=rounding_warnings(instance, scenario),
    )
    design = itemise(instance, design, peaks)
    design = replace(design, cost=math.fsum(item.cost for item in design.bill_of_materials))
    if faults := audit(instance, scenario, design):
        raise SolverFaultError("the audit refused a design: " + "; ".join(faults[:5]))
    return design
