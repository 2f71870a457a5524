"""The oracle: one MIP over all simple paths, on HiGHS. It uses nothing of the product's logic.

It is for a handful of nodes, and for demands within about five orders of magnitude of each other.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial

import highspy

from meshwright.model.design import Design, Status, Unprotected
from meshwright.model.instance import Demand, Instance
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Scenario
from tests.oracle import enumeration
from tests.oracle.enumeration import Path, State
from tests.oracle.equipment import EquipmentModel
from tests.oracle.mip import Mip, Terms, times, total

TOLERANCE = 1e-8


def optimum(instance: Instance, scenario: Scenario) -> Design:
    """Return an optimal design with its paths, or one whose status is INFEASIBLE."""
    return _PathModel(instance, scenario).solve()


class _PathModel:
    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self.instance, self.scenario, self.mip = instance, scenario, Mip()
        self.demands = [d for d in instance.demands if d.value * scenario.demand_scale > 0]
        traffic = [d.value * scenario.demand_scale for d in self.demands] or [1.0]
        self.unit = math.sqrt(min(traffic) * max(traffic))
        # A link carries a flow once as working flow, and once for each run of dead links.
        most_needed = sum(traffic) * (1 + len(instance.nodes) // 2) / scenario.max_utilisation
        self.hardware = EquipmentModel(
            self.mip, instance, scenario.existing, self.unit, most_needed
        )
        self.buildable = [
            link
            for link in instance.links
            if link.installed_capacity > 0
            or any(offer.capacity > 0 for offers in instance.link_offers(link) for offer in offers)
        ]
        self.paths_between = cache(partial(enumeration.simple_paths, self.buildable))
        self.working: list[tuple[Demand, Path, int]] = []
        self.restoring: dict[State, list[tuple[Path, int]]] = defaultdict(list)
        self.unprotected: dict[str, list[str]] = defaultdict(list)
        for demand in self.demands:
            self.add_demand(demand)
        self.limit_load([(path, column) for _, path, column in self.working])
        for state in enumeration.states(instance, scenario):
            self.add_state(state)

    def add_demand(self, demand: Demand) -> None:
        amount = demand.value * self.scenario.demand_scale / self.unit
        paths = enumeration.allowed_paths(self.instance.links, demand)
        given = [path for path in self.scenario.given_paths if path.demand == demand.id]
        if not given and self.scenario.working_paths != "joint":
            best = enumeration.shortest_path(self.instance, demand, self.scenario.working_paths)
            paths = [path for path in paths if path == best]
        columns = {path: self.mip.column() for path in paths}
        self.mip.row(total(columns.values()), amount, amount)
        if given:
            parts = [path.flow if any(p.flow for p in given) else 1.0 for path in given]
            for path, column in columns.items():
                part = sum(x for x, p in zip(parts, given, strict=True) if p.links == path.links)
                self.mip.row([(column, 1)], high=amount * part / sum(parts))
        self.working += [(demand, path, column) for path, column in columns.items()]

    def live_paths(self, state: State, source: str, target: str) -> list[Path]:
        return [p for p in self.paths_between(source, target) if state.links.isdisjoint(p.links)]

    def survivors(self, state: State) -> set[str]:
        surviving = set()
        for demand in self.demands:
            if demand.restored_share == 0 or {demand.source, demand.target} & state.nodes:
                continue
            parted = not self.live_paths(state, demand.source, demand.target)
            if parted and self.scenario.allow_unprotected:
                self.unprotected[demand.id].append(state.name)
            else:
                surviving.add(demand.id)
        return surviving

    def add_state(self, state: State) -> None:
        concept, surviving = self.scenario.restoration, self.survivors(state)
        needs: dict[tuple[str, ...], Terms] = defaultdict(list)
        kept = []
        for demand, path, column in self.working:
            if demand.id in surviving:
                for ends in enumeration.restoration_ends(self.instance, concept, path, state):
                    needs[tuple(sorted(ends))].append((column, demand.restored_share))
            released = concept == "stub-release" and not state.links.isdisjoint(path.links)
            if not released and concept != "reservation":
                kept.append((path, column))
        for ends, need in needs.items():
            detours = [(path, self.mip.column()) for path in self.live_paths(state, *ends)]
            self.mip.row(total(column for _, column in detours) + times(need, -1), 0, 0)
            self.restoring[state] += detours
        self.limit_load(kept + self.restoring[state], state.links)

    def limit_load(
        self, flows: Sequence[tuple[Path, int]], dead: frozenset[str] = frozenset()
    ) -> None:
        for link, capacity in self.hardware.capacity.items():
            if link not in dead:
                load = total(column for path, column in flows if link in path.links)
                self.mip.row([*load, (capacity, -self.scenario.max_utilisation)], high=0)

    def solve(self) -> Design:
        solver = self.mip.highs(
            cost_unit=min(filter(None, self.mip.costs), default=1.0),
            mip_rel_gap=1e-8,
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=TOLERANCE,
            primal_feasibility_tolerance=TOLERANCE,
        )
        solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Design(Status.INFEASIBLE, scenario=self.scenario)
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"the oracle ended with {status}")
        return self.design(solver.getSolution().col_value)

    def design(self, solution: Sequence[float]) -> Design:
        flow = [value * self.unit if value > TOLERANCE / 100 else 0.0 for value in solution]
        equipment, cost = self.hardware.equipment(solution), self.hardware.cost(solution)
        failures = [
            FailureRouting(
                tuple(sorted(state.links)),
                tuple(sorted(state.nodes)),
                tuple(
                    RestorationPath(path.nodes[0], path.nodes[-1], path.links, flow[column])
                    for path, column in detours
                    if flow[column]
                ),
                state.name,
            )
            for state, detours in self.restoring.items()
        ]
        return Design(
            Status.OPTIMAL,
            cost,
            lower_bound=cost,
            nodes=equipment.nodes,
            links=equipment.links,
            working=tuple(
                WorkingPath(demand.id, path.links, flow[column])
                for demand, path, column in self.working
                if flow[column]
            ),
            failures=tuple(failures),
            scenario=self.scenario,
            unprotected=tuple(Unprotected(d, tuple(n)) for d, n in self.unprotected.items()),
        )
