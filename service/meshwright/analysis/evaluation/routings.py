"""Routings for given equipment: the design's own where they hold, else short ones. All audited."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.analysis.evaluation.equipment import restated
from meshwright.audit.flows import FLOW_TOLERANCE, FlowAudit
from meshwright.model.concepts import concept_for
from meshwright.model.design import Design
from meshwright.model.equipment import Equipment
from meshwright.model.errors import SolverFaultError
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.loads import working_loads
from meshwright.model.paths import FailureRouting, WorkingPath
from meshwright.model.scenario import Restoration, WorkingPaths
from meshwright.model.topology import Topology
from meshwright.model.validation import scenario_problems
from meshwright.planning.survival import decided
from meshwright.routing.paths import named_routing, unprotected_demands
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import QUICK, Router, Routing, Tariff
from meshwright.routing.routers import router_for
from meshwright_pricing.support.arrays import Floats

_CHEAPENING_EFFORT = 8 * QUICK


class Routings:
    """Puts paths on `bare`, a design that has all but its paths."""

    def __init__(self, problem: RoutingProblem, equipment: Equipment, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        bare = restated(problem.instance, problem.scenario, equipment)
        self.bare = replace(bare, unprotected=unprotected_demands(problem))
        self.by_link = {choice.id: choice.capacity for choice in bare.links}
        self.capacity = np.array(list(self.by_link.values()), np.float64) / problem.unit
        """In the problem's units."""

    @cached_property
    def router(self) -> Router:
        """That of the whole problem, which must be routable."""
        return router_for(self.problem, self.clock)

    def kept(self, given: Design) -> Design | None:
        """Return the design on the given paths, if they survive the scenario as they are."""
        if not (given.working or given.matrices):
            return None
        design = replace(
            self.bare,
            working=given.working,
            failures=self._in_our_states(given.failures),
            matrices=tuple(
                replace(each, failures=self._in_our_states(each.failures))
                for each in given.matrices
                if each.id in self.problem.matrices
            ),
        )
        return None if self._fault(design, self.by_link) else design

    def found(self) -> Design | None:
        """Return the design on cheap and short paths, or None if it is proven that none fit."""
        problem, capacity = self.problem, self.capacity
        routing = decided(self.router, capacity).routing if problem.is_routable else None
        if routing is None:
            return None
        rate = (
            np.array([link.routing_cost for link in problem.instance.links]) * problem.traffic_unit
        )
        if rate.any():
            free = capacity * (rate == 0)
            tariff = Tariff(free, (capacity - free)[:, None], rate[:, None])
            routing = self.router.route_cheaply(tariff, _CHEAPENING_EFFORT).routing or routing
            capacity = np.where(rate > 0, routing.peak, capacity)
        design = self.shortest(problem, routing, capacity)
        self._refuse(self._fault(design, self.by_link))
        return design

    def kept_working(self, given: Design) -> tuple[WorkingPath, ...] | None:
        """Return the given working paths at the scenario's traffic, if normal operation fits.

        They keep their backups if all of those are sound, and fit too.
        """
        instance = self.problem.instance
        normal = replace(self.problem.scenario, restoration=Restoration.NONE)
        asked = replace(
            normal, given_paths=tuple(replace(p, backup_links=()) for p in given.working)
        )
        if not given.working or scenario_problems(instance, asked):
            return None
        fixed = fixed_paths(instance, asked).values()
        working = tuple(path for paths in fixed for path in paths if path.flow > 0)
        if any(FlowAudit(instance, normal, self.by_link).faults(Design(working=working))):
            return None
        if not any(path.backup_links for path in given.working):
            return working
        paired = _with_backups(working, given.working)
        return paired if self._has_sound_backups(paired) else working

    def shortest(
        self, problem: RoutingProblem, fitting: Routing, capacity: Floats | None = None
    ) -> Design:
        """Return the design on short paths for some of the states, or else on those that fit."""
        capacity = self.capacity if capacity is None else capacity
        with self.clock.phase("tidying"):
            routing = router_for(problem, self.clock).shorten(capacity, fitting)
        return self._on(problem, routing, capacity)

    def audit_growth(self, flows: Routing, factor: float) -> None:
        """Make sure that the flows survive the scenario when multiplied by the factor."""
        shrunk = {link: capacity / factor for link, capacity in self.by_link.items()}
        self._refuse(self._fault(self._on(self.problem, flows, None), shrunk))

    def _in_our_states(self, given: Sequence[FailureRouting]) -> tuple[FailureRouting, ...]:
        topology = Topology(self.problem.instance)
        paths = {
            (
                topology.dead_links(f.failed_links, f.failed_nodes),
                frozenset(f.failed_nodes),
            ): f.paths
            for f in given
        }
        return tuple(
            FailureRouting(
                state.links,
                state.nodes,
                paths.get((frozenset(state.links), frozenset(state.nodes)), ()),
                state.name,
            )
            for state in self.problem.failures
        )

    def _has_sound_backups(self, working: tuple[WorkingPath, ...]) -> bool:
        """They protect all that they should, were there room, and those of 1+1 do have room."""
        instance, scenario = self.problem.instance, self.problem.scenario
        paired = {
            d.id: d for d in instance.demands if concept_for(d, scenario.restoration).has_backups
        }
        theirs = Design(
            working=tuple(path for path in working if path.demand in paired or path.backup_links),
            unprotected=tuple(each for each in self.bare.unprotected if each.demand in paired),
        )
        audit = FlowAudit(
            replace(instance, demands=tuple(paired.values())),
            replace(scenario, given_paths=(), working_paths=WorkingPaths.JOINT),
            dict.fromkeys(self.by_link, math.inf),
        )
        if any(audit.faults(theirs)):
            return False
        loads = working_loads(instance, replace(self.bare, working=working))
        share = scenario.max_utilisation * (1 + FLOW_TOLERANCE)
        return all(load <= self.by_link[link] * share for link, load in loads.items())

    def _on(self, problem: RoutingProblem, routing: Routing, capacity: Floats | None) -> Design:
        own, *others = named_routing(problem, routing, capacity)
        return replace(
            self.bare, working=own.working, failures=own.failures, matrices=tuple(others)
        )

    def _fault(self, design: Design, capacity: Mapping[str, float]) -> str:
        with self.clock.phase("audit"):
            audit = FlowAudit(self.problem.instance, self.problem.scenario, capacity)
            return next(audit.faults(design), "")

    @staticmethod
    def _refuse(fault: str) -> None:
        if fault:
            raise SolverFaultError(f"the audit refused a routing: {fault}")


def _with_backups(
    scaled: Sequence[WorkingPath], given: Sequence[WorkingPath]
) -> tuple[WorkingPath, ...]:
    """Divide each scaled path among its given backups, in proportion to their flows."""
    backups: dict[tuple[str, tuple[str, ...]], dict[tuple[str, ...], float]] = {}
    for path in given:
        own = backups.setdefault((path.demand, tuple(path.links)), {})
        own[tuple(path.backup_links)] = own.get(tuple(path.backup_links), 0.0) + path.flow
    paired = []
    for path in scaled:
        own = backups.get((path.demand, path.links), {(): 1.0})
        shares = {links: flow for links, flow in own.items() if flow} or dict.fromkeys(own, 1.0)
        paired += [
            replace(path, flow=path.flow * (share / sum(shares.values())), backup_links=links)
            for links, share in shares.items()
        ]
    return tuple(paired)
