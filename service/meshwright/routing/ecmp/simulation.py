"""The loads that routers make, in every state and matrix."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.model.failures import FailureState
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from meshwright.model.traffic import traffic_matrices
from meshwright.routing.graph import Numbering
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.ecmp.simulation import (
    Outages,
    Routers,
    delivered_shares,
    new_search,
    simulate,
)
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_LOADS_IN_A_BATCH = 200_000
"""States are simulated in batches with so many loads, which stay in the processor's cache."""


class Batch(NamedTuple):
    """Consecutive states of one matrix. State 0 is normal operation.

    Attributes:
        loads: [state - first, arc]
        stranded: [state - first]: the traffic that must arrive, and has no path.
    """

    first: int
    loads: Floats
    stranded: Floats

    @property
    def busier(self) -> Floats:
        """[state - first, link]: the load of the busier direction."""
        return np.maximum(self.loads[:, ::2], self.loads[:, 1::2])


class Simulation:
    """Traffic between pairs of nodes, with `values` by matrix and pair. Not thread-safe."""

    def __init__(
        self,
        numbering: Numbering,
        failures: Sequence[FailureState],
        pairs: Ints,
        values: Floats,
        gives_up: bool,
    ) -> None:
        instance = numbering.instance
        self.failures, self.values, self._gives_up = failures, values, gives_up
        self._graph = graph = numbering.graph()
        metrics = [(link.metric, link.reverse_metric or link.metric) for link in instance.links]
        self._metric = np.where(graph.is_open, np.array(metrics, np.float64).ravel(), np.inf)
        self._ways = [pairs] if instance.directed else [pairs, pairs[:, ::-1]]
        self._targets: Ints = np.unique([way[:, 1] for way in self._ways])
        self._places = [np.searchsorted(self._targets, way[:, 1]) for way in self._ways]
        self._sent = np.zeros((len(values), len(self._targets), len(instance.nodes)))
        for way, places in zip(self._ways, self._places, strict=True):
            for sent, traffic in zip(self._sent, values, strict=True):
                np.add.at(sent, (places, way[:, 0]), traffic)
        self._outages = Outages(
            *_packed([[numbering.link[name] for name in each.links] for each in failures]),
            *_packed([[numbering.node[name] for name in each.nodes] for each in failures]),
        )
        self._search = new_search(graph)
        self.work = work.ecmp_simulation(
            len(values) * len(self._targets), len(failures), len(graph.arc)
        )
        """Of all matrices in all states."""

    @classmethod
    def of_demands(
        cls, instance: Instance, scenario: Scenario, failures: Sequence[FailureState]
    ) -> Self:
        """Simulate the demands, in their order and in the instance's units."""
        numbering = Numbering(instance)
        ends = [(numbering.node[d.source], numbering.node[d.target]) for d in instance.demands]
        values = [list(each.values()) for each in traffic_matrices(instance, scenario).values()]
        pairs = np.array(ends, np.int64).reshape(-1, 2)
        return cls(numbering, failures, pairs, np.array(values), scenario.allow_unprotected)

    @classmethod
    def of_problem(cls, problem: RoutingProblem) -> Self:
        """Simulate the commodities, in the problem's units."""
        traffic, gives_up = problem.network.traffic, problem.scenario.allow_unprotected
        pairs = np.column_stack([traffic.source, traffic.target])
        return cls(Numbering(problem.instance), problem.failures, pairs, problem.values, gives_up)

    def batches(self, up: Flags, matrix: int, clock: Clock) -> Iterator[Batch]:
        """Yield all states, with these links built.

        Raises:
            OutOfTimeError: If the clock stops.
        """
        arcs, states, outages = len(self._metric), len(self.failures) + 1, self._outages
        routers = Routers(
            self._lengths(up), self._metric, self._gives_up, self._targets, self._sent[matrix]
        )
        size = _LOADS_IN_A_BATCH // (arcs + 1) + 1
        for first in range(0, states, size):
            count = min(size, states - first)
            loads, stranded = np.zeros((count + 1, arcs)), np.zeros(count)
            part = Outages(
                outages.first_dead[first:], outages.dead, outages.first_down[first:], outages.down
            )
            simulate(self._graph, routers, part, self._search, loads, stranded, clock.flag)
            if clock.stopped:
                raise OutOfTimeError
            yield Batch(first, loads[:count], stranded)

    def peaks(self, up: Flags, clock: Clock) -> Floats | None:
        """Return each link's largest load of all; None if some traffic is stranded."""
        peak = np.zeros(len(up))
        for matrix in range(len(self.values)):
            for batch in self.batches(up, matrix, clock):
                if batch.stranded.any():
                    return None
                peak = np.maximum(peak, batch.busier.max(axis=0))
        return peak

    def lost_shares(self, up: Flags, state: int, passing: Floats) -> Floats:
        """Return the share of each pair's traffic that should arrive and does not.

        Each arc lets its `passing` share through. Of two directions, the worse one counts.
        """
        delivered = self._delivered(up & self._alive(state), passing)
        is_excused = self._is_down(state)
        if state and self._gives_up and not delivered.all():
            is_excused |= self.parted(state)
        return np.where(is_excused, 0.0, 1 - delivered)

    def parted(self, state: int) -> Flags:
        """Return the pairs with live ends that have no path in the state, whatever is built."""
        delivered = self._delivered(self._alive(state), np.ones(len(self._metric)))
        return np.array((delivered == 0) & ~self._is_down(state))

    def _alive(self, state: int) -> Flags:
        outages, alive = self._outages, np.ones(len(self._metric) // 2, np.bool_)
        alive[outages.dead[slice(*outages.first_dead[state : state + 2])]] = False
        return alive

    def _is_down(self, state: int) -> Flags:
        down = self._outages.down[slice(*self._outages.first_down[state : state + 2])]
        return np.isin(self._ways[0][:, 0], down) | np.isin(self._ways[0][:, 1], down)

    def _delivered(self, up: Flags, passing: Floats) -> Floats:
        shares = np.zeros(self._sent.shape[1:])
        lengths = self._lengths(up)
        delivered_shares(self._graph, lengths, passing, self._targets, self._search, shares)
        ways = zip(self._ways, self._places, strict=True)
        return np.array(np.min([shares[places, way[:, 0]] for way, places in ways], axis=0))

    def _lengths(self, up: Flags) -> Floats:
        return np.where(np.repeat(up, 2), self._metric, np.inf)


def _packed(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Return where each state's list starts, with an empty one for normal operation, and all."""
    members = np.array([member for each in lists for member in each], np.int64)
    return np.cumsum([0, 0, *map(len, lists)]), members
