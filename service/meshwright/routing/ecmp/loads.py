"""The loads of an ECMP design, which has no paths to take them from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.model.design import Design
from meshwright.model.evaluation import LinkLoad
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.loads import ROUNDING
from meshwright.model.scenario import Scenario
from meshwright.routing.ecmp.simulation import Batch, Simulation
from meshwright_pricing.support.arrays import Floats


class WorstLoads:
    """Each link's normal and worst load in the batches seen so far, and the first cause of it."""

    def __init__(self, links: int) -> None:
        self.normal, self.worst = np.zeros(links), np.zeros(links)
        self.state, self.matrix = np.zeros((2, links), np.int64)

    def add(self, batch: Batch, matrix: int) -> None:
        """Take in some states of one matrix."""
        loads = batch.busier
        if not batch.first:
            self.normal = np.maximum(self.normal, loads[0])
        most = loads.max(axis=0)
        rises = most > self.worst * (1 + ROUNDING)
        self.state[rises] = batch.first + (loads * (1 + ROUNDING) >= most).argmax(axis=0)[rises]
        self.matrix[rises] = matrix
        self.worst = np.maximum(self.worst, most)

    def named(
        self, instance: Instance, capacity: Floats, failures: Sequence[FailureState]
    ) -> tuple[LinkLoad, ...]:
        """Return the loads by the names of links and failures."""
        states = self.state * (self.worst > self.normal * (1 + ROUNDING))
        causes = [failures[state - 1].name if state else "" for state in states.tolist()]
        figures = capacity.tolist(), self.normal.tolist(), self.worst.tolist()
        return tuple(map(LinkLoad, [link.id for link in instance.links], *figures, causes))


def link_loads(instance: Instance, scenario: Scenario, design: Design) -> tuple[LinkLoad, ...]:
    """Return each link's normal and worst load in any matrix, and the first failure to cause it."""
    failures, capacity = failure_states(instance, scenario), _capacity(instance, design)
    simulation, loads = (
        Simulation.of_demands(instance, scenario, failures),
        WorstLoads(len(capacity)),
    )
    for matrix in range(len(simulation.values)):
        for batch in simulation.batches(capacity > 0, matrix, Clock()):
            loads.add(batch, matrix)
    return loads.named(instance, capacity, failures)


def state_loads(
    instance: Instance, scenario: Scenario, design: Design, states: Sequence[FailureState]
) -> Iterator[dict[str, float]]:
    """Yield each link's load under the demands' own values, in each of these states."""
    simulation = Simulation.of_demands(replace(instance, matrices=()), scenario, states)
    links = [link.id for link in instance.links]
    for batch in simulation.batches(_capacity(instance, design) > 0, 0, Clock()):
        for loads in batch.busier[0 if batch.first else 1 :]:
            yield dict(zip(links, loads.tolist(), strict=True))


def _capacity(instance: Instance, design: Design) -> Floats:
    stated = {choice.id: choice.capacity for choice in design.links}
    return np.array([stated.get(e.id, e.installed_capacity) for e in instance.links], np.float64)
