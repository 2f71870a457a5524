"""The capacities that have a routing, as one LP over all simple paths."""

import math
from collections.abc import Callable, Mapping

import highspy

from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from tests.oracle.flows import Flow, PathFlows
from tests.oracle.mip import Mip, Terms, times
from tests.oracle.network import Network


class AllPaths:
    """Capacities and weights are listed by link. Flows are measured in `unit`s."""

    def __init__(self, instance: Instance, scenario: Scenario, unit: float = 1.0) -> None:
        self._instance, self._scenario, self._unit = instance, scenario, unit
        self._network = Network(instance, scenario)

    def least_factor(self, capacity) -> float:
        """Return the least multiple of the capacities that has a routing; infinite if none has."""
        mip = Mip()
        factor = mip.column(1.0)
        return self._minimise(mip, [[(factor, amount)] for amount in capacity])

    def least_weighted(self, weight) -> float:
        """Return the least weight . capacity of any capacities that have a routing."""
        mip = Mip()
        return self._minimise(mip, [[(mip.column(each), 1.0)] for each in weight])

    def least_length(self, capacity, length: Mapping[str, float]) -> float:
        """Return the least working flow times length, summed over the matrices."""
        mip = Mip()
        limits = [[(mip.column(upper=amount / self._unit), 1.0)] for amount in capacity]
        least = self._minimise(mip, limits, lambda flow: sum(map(length.get, flow.path.links)))
        return least * self._unit

    def _minimise(
        self, mip: Mip, capacity: list[Terms], cost: Callable[[Flow], float] = lambda _: 0.0
    ) -> float:
        instance, scenario = self._instance, self._scenario
        limit = {
            link.id: times(terms, scenario.max_utilisation)
            for link, terms in zip(instance.links, capacity, strict=True)
        }
        for values in {}, *(matrix.values for matrix in instance.matrices):
            traffic = {
                d.id: values.get(d.id, d.value) * scenario.demand_scale for d in instance.demands
            }
            for flow in PathFlows(mip, self._network, traffic, self._unit, limit).working_flows():
                mip.costs[flow.column] = cost(flow)
        solver = mip.highs(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return solver.getObjectiveValue()
