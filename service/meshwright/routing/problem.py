"""An instance and a scenario, turned into arrays once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.model.concepts import concept_of
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.scenario import Routing, Scenario
from meshwright.model.traffic import traffic_matrices
from meshwright.routing.blocks import Blocks
from meshwright.routing.commodities import Commodity, commodities_of
from meshwright.routing.concepts import kernel_concept
from meshwright.routing.graph import Numbering
from meshwright.routing.pricing import first_routes
from meshwright.routing.states import parted, some_states, states_of
from meshwright.routing.traffic import listed_paths, traffic_of
from meshwright.tolerances import ACCEPTED_OVERLOAD
from meshwright_pricing.graph.network import DEDICATED, Network
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_TOTAL_TRAFFIC = 4.0
"""In the problem's units, roughly. The kernels' tolerances are chosen for it."""


@dataclass(frozen=True, slots=True)
class RoutingProblem:
    """All that a routing depends on. Nodes and links are numbered as in the instance.

    Attributes:
        failures: State s of the network is failures[s - 1]; state 0 is normal operation.
        network: With the traffic of the first matrix.
        matrices: Their ids; "" stands for the demands' own values.
        values: [matrix, commodity]
        smallest: [matrix]: its smallest demand.
        unit: The capacity that counts as 1 in the arrays. It is a power of two, so nothing is
            lost in scaling. Traffic is also divided by the utilisation ceiling.
        length: [arc]: what short routes keep small.
        routes: An allowed route for each commodity; empty if it has none.
        given_up: [state, commodity], where a failure parts the ends and the scenario allows it.
    """

    instance: Instance
    scenario: Scenario
    failures: tuple[FailureState, ...]
    commodities: list[Commodity]
    network: Network
    matrices: tuple[str, ...]
    values: Floats
    smallest: Floats
    unit: float
    ends: Ints
    length: Floats
    routes: Ints
    given_up: Flags

    @property
    def is_routable(self) -> bool:
        """Whether every commodity has some working path, with a backup if it needs one."""
        return bool(self.routes[:, 0].all())

    @property
    def has_fixed_paths(self) -> bool:
        """Whether the scenario leaves no working path to choose."""
        return all(commodity.path is not None for commodity in self.commodities)

    @property
    def most_load(self) -> float:
        """No link ever carries more: all traffic, and a detour for each run of dead links."""
        states, is_local = self.network.states, self.network.concept.is_local
        is_group = (states.only_link < 0) & (states.only_node < 0)
        runs = states.dead[is_group].sum(axis=1).max(initial=1) if is_local else 1
        # Under uneven metrics, routers may send both directions of a demand over the same arc.
        runs_twice = self.scenario.routing is Routing.ECMP and not self.instance.directed
        copies = 1 + runs if self.failures or runs_twice else 1
        return float(self.values.sum(axis=1).max() * copies)

    @property
    def traffic_unit(self) -> float:
        """The traffic that counts as 1 in the arrays."""
        return self.unit * self.scenario.max_utilisation

    def network_with(self, values: Floats) -> Network:
        """Return the network with other traffic, such as a matrix's."""
        return self.network._replace(traffic=self.network.traffic._replace(value=values))

    def fits(self, peak: Floats, capacity: Floats, matrix: int) -> bool:
        """Whether a matrix's peak loads fit, by a margin that the audit allows too."""
        allowed = ACCEPTED_OVERLOAD * np.maximum(capacity, self.smallest[matrix])
        return bool((peak - capacity <= allowed).all())

    def with_matrix(self, matrix: int) -> Self:
        """Return the problem of one matrix alone."""
        only = slice(matrix, matrix + 1)
        commodities = [
            replace(each, parts=[part._replace(amounts=part.amounts[only]) for part in each.parts])
            for each in self.commodities
        ]
        return replace(
            self,
            commodities=commodities,
            network=self.network_with(self.values[matrix]),
            matrices=self.matrices[only],
            values=self.values[only],
            smallest=self.smallest[only],
        )

    def with_states(self, states: Sequence[int]) -> Self:
        """Return the problem with normal operation and only these failure states."""
        kept = [0, *states]
        network = self.network._replace(states=some_states(self.network.states, kept))
        return replace(
            self,
            failures=tuple(self.failures[state - 1] for state in states),
            network=network,
            routes=self.routes if self.is_routable else first_routes(network, Clock()),
            given_up=self.given_up[kept],
        )

    def with_unit(self, unit: float) -> Self:
        """Return the problem in another unit, which must be a power of two."""
        values, smallest = (each * (self.unit / unit) for each in (self.values, self.smallest))
        network = self.network_with(values[0])
        return replace(self, network=network, values=values, smallest=smallest, unit=unit)


def routing_problem(
    instance: Instance, scenario: Scenario, clock: Clock | None = None
) -> RoutingProblem:
    """Build the arrays of a valid instance and scenario.

    Raises:
        OutOfTimeError: If the clock stops before it is known whether each demand has a route.
    """
    numbering, nodes = Numbering(instance), len(instance.nodes)
    graph, failures = numbering.graph(), failure_states(instance, scenario)
    matrices = traffic_matrices(instance, scenario)
    # Without failures, what a demand does in one block is nothing to the next.
    blocks = Blocks(graph) if not failures and scenario.routing is Routing.SPLIT else None
    commodities = commodities_of(numbering, scenario, list(matrices.values()), blocks)
    sums = [
        [sum(each) for each in zip(*(p.amounts for p in c.parts), strict=True)] for c in commodities
    ]
    values = np.array(sums, np.float64).reshape(-1, len(matrices)).T / scenario.max_utilisation
    total = values.sum(axis=1).max()
    unit = 2.0 ** round(math.log2(total / _TOTAL_TRAFFIC)) if total else 1.0
    values = np.ascontiguousarray(values / unit)
    smallest = np.array(
        [min(filter(None, each.values()), default=0.0) for each in matrices.values()]
    )
    traffic = traffic_of(commodities, values[0], scenario.restoration, nodes)
    states = states_of(numbering, failures, traffic)
    given_up = np.zeros_like(states.lost)
    if scenario.allow_unprotected:
        given_up = parted(graph, traffic, states)
        states.lost[given_up] = True
    has_legs = bool(failures) and (traffic.protection != DEDICATED).any()
    has_own_legs = (traffic.leg >= nodes**2).any()
    network = Network(
        graph,
        traffic,
        listed_paths(commodities, numbering, graph, traffic),
        states,
        kernel_concept(concept_of(scenario.restoration), graph),
        legs=int(nodes**2 + has_own_legs * len(commodities)) if has_legs else 0,
    )
    return RoutingProblem(
        instance,
        scenario,
        failures,
        commodities,
        network,
        tuple(matrices),
        values,
        smallest / (unit * scenario.max_utilisation),
        unit,
        numbering.ends,
        numbering.lengths(),
        first_routes(network, clock or Clock()),
        given_up,
    )
