"""The oracle: one MIP over all simple paths, on HiGHS. It uses nothing of the product's logic.

It is for a handful of nodes, and for demands within about five orders of magnitude of each other.
Its designs hold the optimal equipment and paths.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from meshwright.model.design import Design, Status, Unprotected
from meshwright.model.equipment import Equipment
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from tests.oracle.ecmp import EcmpFlows
from tests.oracle.equipment import EquipmentModel
from tests.oracle.exact import minimise
from tests.oracle.flows import PathFlows
from tests.oracle.mip import Mip, Terms, times
from tests.oracle.network import Network

Matrices = dict[str, dict[str, float]]
"""Traffic by matrix and demand. What goes in a design's `working` is under ""."""


def optimum(instance: Instance, scenario: Scenario) -> Design:
    """Return an optimal design with its paths, or one whose status is INFEASIBLE."""
    schedule = optimal_schedule(instance, scenario, GrowthPlan((Period(),)))
    return schedule.periods[0] if schedule.found else Design(Status.INFEASIBLE, scenario=scenario)


def optimal_schedule(instance: Instance, scenario: Scenario, plan: GrowthPlan) -> Schedule:
    """Return an optimal schedule, or one whose status is INFEASIBLE."""
    mip, network = Mip(), Network(instance, scenario)
    traffic = [_traffic(instance, scenario, plan, period) for period in plan.periods]
    matrices = [matrix.values() for period in traffic for matrix in period.values()]
    values = [value for matrix in matrices for value in matrix if value] or [1.0]
    unit = math.sqrt(min(values) * max(values))
    # A link carries a flow once as working flow, and once for each run of dead links.
    most_needed = (max(map(sum, matrices)) or unit) * (1 + len(instance.nodes) // 2)
    most_needed /= scenario.max_utilisation
    weights = [(1 + plan.discount) ** -t for t in range(len(plan.periods))]

    models, before = [], scenario.existing
    for carried, weight in zip(traffic, weights, strict=True):
        before = EquipmentModel(mip, instance, before, unit, most_needed, weight)
        models.append(_PeriodModel(mip, network, before, carried, unit, weight))
    solution = minimise(mip)
    if solution is None:
        return Schedule(Status.INFEASIBLE, plan=plan)

    designs: list[Design] = []
    for model, period in zip(models, plan.periods, strict=True):
        owned: Equipment | None = designs[-1].equipment if designs else scenario.existing
        asked = replace(scenario, demand_scale=scenario.demand_scale * period.scale, existing=owned)
        designs.append(model.design(solution, asked, is_alone=len(models) == 1))
    cost = math.fsum(design.cost * weight for design, weight in zip(designs, weights, strict=True))
    return Schedule(Status.OPTIMAL, cost, cost, periods=tuple(designs), plan=plan)


def _traffic(instance: Instance, scenario: Scenario, plan: GrowthPlan, period: Period) -> Matrices:
    listed: dict[str, Mapping[str, float]] = {"": {}}
    for matrix in instance.matrices:
        if matrix.id == period.matrix:
            listed[""] = matrix.values
        elif not period.matrix and all(matrix.id != other.matrix for other in plan.periods):
            listed[matrix.id] = matrix.values
    carried: Matrices = {name: {} for name in listed}
    for name, values in listed.items():
        for demand in instance.demands:
            value = values.get(demand.id, demand.value) * (scenario.demand_scale * period.scale)
            if scenario.routing == "integer":
                value = math.ceil(value / demand.routing_unit * (1 - 1e-9)) * demand.routing_unit
            carried[name][demand.id] = value
    return carried


class _PeriodModel:
    """The flows of all of one period's matrices, on that period's equipment."""

    def __init__(
        self,
        mip: Mip,
        network: Network,
        hardware: EquipmentModel,
        traffic: Matrices,
        unit: float,
        weight: float,
    ) -> None:
        self._network, self._hardware, self._traffic = network, hardware, traffic
        limit: dict[str, Terms] = {}
        for link in network.instance.links:
            limit[link.id] = [(hardware.capacity[link.id], network.scenario.max_utilisation)]
            if link.routing_cost:
                peak = [(mip.column(weight * link.routing_cost * unit), 1.0)]
                mip.row(peak + times(limit[link.id], -1), high=0)
                limit[link.id] = peak
        if network.scenario.routing == "ecmp":
            routers = EcmpFlows(mip, network, list(traffic.values()), unit, limit, hardware)
            self._flows = dict.fromkeys(traffic, routers)
        else:
            self._flows = {n: PathFlows(mip, network, t, unit, limit) for n, t in traffic.items()}

    def design(self, solution: Sequence[float], scenario: Scenario, is_alone: bool) -> Design:
        instance = self._network.instance
        peak = dict.fromkeys((link.id for link in instance.links), 0.0)
        for flows in self._flows.values():
            for link, load in flows.loads(solution):
                peak[link] = max(peak[link], load)
        cost = self._hardware.cost(solution)
        cost = float(cost + sum(link.routing_cost * peak[link.id] for link in instance.links))
        equipment = self._hardware.equipment(solution)
        own, *others = (flows.routing(name, solution) for name, flows in self._flows.items())
        return Design(
            Status.OPTIMAL if is_alone else Status.FEASIBLE,
            cost,
            lower_bound=cost if is_alone else None,
            nodes=equipment.nodes,
            links=equipment.links,
            working=own.working,
            failures=own.failures,
            scenario=scenario,
            unprotected=self._unprotected(),
            matrices=tuple(others),
        )

    def _unprotected(self) -> tuple[Unprotected, ...]:
        network, found = self._network, []
        for demand in network.instance.demands:
            names = [s.name for s in network.states if (demand.id, s.name) in network.given_up]
            if names and any(traffic[demand.id] for traffic in self._traffic.values()):
                found.append(Unprotected(demand.id, tuple(names)))
        return tuple(found)
