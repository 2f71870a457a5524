"""Routings for given equipment: the design's own where they hold, else short ones. All audited."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.audit.flows import FlowAudit
from meshwright.model.design import Design
from meshwright.model.errors import SolverFaultError
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.paths import FailureRouting, WorkingPath
from meshwright.model.scenario import Restoration
from meshwright.model.topology import Topology
from meshwright.model.validation import scenario_problems
from meshwright.routing.paths import named_routing
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.routing.split.router import SplitRouter
from meshwright_pricing.support.arrays import Floats


class Routings:
    """Puts paths on `bare`, a design that has all but its paths."""

    def __init__(self, problem: RoutingProblem, bare: Design, clock: Clock) -> None:
        self._problem, self._clock, self.bare = problem, clock, bare
        self.by_link = {choice.id: choice.capacity for choice in bare.links}
        self.capacity = np.array(list(self.by_link.values()), np.float64) / problem.unit
        """In the problem's units."""

    def kept(self, given: Design) -> Design | None:
        """Return the design on the given paths, if they survive the scenario as they are."""
        if not given.working:
            return None
        topology = Topology(self._problem.instance)
        paths = {
            (
                topology.dead_links(f.failed_links, f.failed_nodes),
                frozenset(f.failed_nodes),
            ): f.paths
            for f in given.failures
        }
        failures = tuple(
            FailureRouting(
                state.links,
                state.nodes,
                paths.get((frozenset(state.links), frozenset(state.nodes)), ()),
                state.name,
            )
            for state in self._problem.failures
        )
        design = replace(self.bare, working=given.working, failures=failures)
        return None if self._fault(design, self.by_link) else design

    def kept_working(self, given: Design) -> tuple[WorkingPath, ...] | None:
        """Return the given working paths at the scenario's traffic, if normal operation fits."""
        instance = self._problem.instance
        normal = replace(self._problem.scenario, restoration=Restoration.NONE)
        asked = replace(normal, given_paths=given.working)
        if not given.working or scenario_problems(instance, asked):
            return None
        fixed = fixed_paths(instance, asked).values()
        working = tuple(path for paths in fixed for path in paths if path.flow > 0)
        faults = FlowAudit(instance, normal, self.by_link).faults(Design(working=working))
        return None if any(faults) else working

    def shortest(self, problem: RoutingProblem, fitting: Routing) -> Design:
        """Return the design on short paths for some of the states, or else on those that fit."""
        with self._clock.phase("tidying"):
            routing = SplitRouter(problem, self._clock).shorten(self.capacity, fitting)
        return self._on(problem, routing, self.capacity)

    def _on(self, problem: RoutingProblem, routing: Routing, capacity: Floats | None) -> Design:
        own, *others = named_routing(problem, routing, capacity)
        return replace(
            self.bare, working=own.working, failures=own.failures, matrices=tuple(others)
        )

    def audit(self, design: Design) -> None:
        """Make sure that the design's paths survive the scenario."""
        self._refuse(self._fault(design, self.by_link))

    def audit_growth(self, flows: Routing, factor: float) -> None:
        """Make sure that the flows survive the scenario when multiplied by the factor."""
        shrunk = {link: capacity / factor for link, capacity in self.by_link.items()}
        self._refuse(self._fault(self._on(self._problem, flows, None), shrunk))

    def _fault(self, design: Design, capacity: Mapping[str, float]) -> str:
        with self._clock.phase("audit"):
            audit = FlowAudit(self._problem.instance, self._problem.scenario, capacity)
            return next(audit.faults(design), "")

    @staticmethod
    def _refuse(fault: str) -> None:
        if fault:
            raise SolverFaultError(f"the audit refused a routing: {fault}")
