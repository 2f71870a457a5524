"""The room that given equipment has for one matrix, and what can be carried in it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.model.design import Design
from meshwright.model.failures import FailureState
from meshwright.model.instance import Demand
from meshwright.model.loads import DirectedLoads
from meshwright.model.scenario import Routing
from meshwright.model.traffic import traffic_matrices
from meshwright.routing.graph import Arcs, Numbering
from meshwright.routing.legs import Leg
from meshwright.routing.loss import MaximumFlow, Request, maximum_flow
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.support.arrays import Floats


class Capacities:
    """In the instance's units, for a problem with one matrix.

    Attributes:
        usable: By channel.
    """

    def __init__(self, problem: RoutingProblem, bare: Design, clock: Clock) -> None:
        self.instance, self.scenario = problem.instance, problem.scenario
        self.demands = {demand.id: demand for demand in self.instance.demands}
        self.traffic = traffic_matrices(self.instance, self.scenario)[""]
        self.numbering, self._graph = Numbering(self.instance), problem.network.graph
        full = np.array([choice.capacity for choice in bare.links], np.float64)
        self.usable: Floats = self.scenario.max_utilisation * full[self._graph.link_of]
        self._given_up = {(u.demand, name) for u in bare.unprotected for name in u.failures}
        self._clock = clock

    def must_survive(self, demand: Demand, state: FailureState) -> bool:
        """Whether some of the demand is to be restored in the state."""
        is_down = demand.source in state.nodes or demand.target in state.nodes
        return demand.restored_share > 0 and not (
            is_down or (demand.id, state.name) in self._given_up
        )

    def by_channel(self, loads: DirectedLoads) -> Floats:
        """Return the loads as an array."""
        by_arc = np.array(list(loads.values()), np.float64).ravel()
        return np.bincount(self._graph.channel, by_arc, len(self.usable)).astype(np.float64)

    def circuit(self, demand: Demand) -> float:
        """Return the amount that the demand's flows are multiples of; 0 if they split freely."""
        match self.scenario.routing:
            case Routing.SPLIT | Routing.ECMP:
                return 0.0
            case Routing.INTEGER:
                return demand.routing_unit
            case Routing.SINGLE_PATH:
                return self.traffic[demand.id]
            case _:
                assert_never(self.scenario.routing)

    def fixed_leg(self, demand: Demand, links: Sequence[str]) -> Leg:
        """Return the leg that takes only this path of the demand, or with no links none."""
        ends = Demand(demand.id, demand.source, demand.target)
        return Leg(ends, self.numbering.arcs(demand, links), circuit=self.circuit(demand))

    def detour(self, demand: Demand, source: str, target: str) -> Leg:
        """Return a leg within the demand's limits. It has no name if others may share it."""
        delay, listed = demand.max_restored_delay_ms, demand.admissible_paths
        circuit = self.circuit(demand)
        name = demand.id if circuit or listed or delay is not None else ""
        limits = Demand(name, source, target, max_delay_ms=delay, admissible_paths=listed)
        return Leg(limits, circuit=circuit)

    def carry(
        self, requests: Sequence[Request], spare: Floats, dead: Iterable[str] = ()
    ) -> MaximumFlow:
        """Return the most of the requests that fits."""
        alive = np.ones(len(self.instance.links), np.bool_)
        alive[[self.numbering.link[link] for link in dead]] = False
        return maximum_flow(self.numbering, self._graph, alive, spare, requests, self._clock)

    def link_names(self, links: Iterable[int]) -> tuple[str, ...]:
        """Return the ids of links."""
        return tuple(self.instance.links[link].id for link in links)

    def named(self, paths: Mapping[Arcs, float]) -> list[tuple[tuple[str, ...], float]]:
        """Return each path's links with its flow."""
        return [(self.link_names(arc >> 1 for arc in path), flow) for path, flow in paths.items()]
