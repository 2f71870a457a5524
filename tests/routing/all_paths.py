"""The capacities that have a routing, as one LP over all simple paths."""

from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from tests.oracle import enumeration


class AllPaths:
    """Columns: a factor, each link's capacity, then the flows. Every link must be buildable."""

    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self._instance, self._scenario = instance, scenario
        self._links = len(instance.links)
        self._columns = 1 + self._links
        self._equations, self._limits, self._working = [], [], []
        for demand in instance.demands:
            paths = enumeration.allowed_paths(instance.links, demand)
            if scenario.working_paths != "joint":
                paths = [enumeration.shortest_path(instance, demand, scenario.working_paths)]
            flows = self._flows(paths)
            amount = demand.value * scenario.demand_scale
            self._equations.append(({column: 1 for _, column in flows}, amount))
            self._working += [(demand, path, column) for path, column in flows]
        self._limit([(path, column) for _, path, column in self._working], frozenset())
        for state in enumeration.states(instance, scenario):
            self._restore(state)

    def least_factor(self, capacity) -> float:
        """Return the least multiple of the capacities that has a routing; infinite if none has."""
        within = [({1 + link: 1, 0: -capacity[link]}, 0) for link in range(self._links)]
        return self._minimise([1.0], within)

    def least_weighted(self, weight) -> float:
        """Return the least weight . capacity of any capacities that have a routing."""
        return self._minimise([0.0, *weight], [])

    def _flows(self, paths):
        self._columns += len(paths)
        return list(zip(paths, range(self._columns - len(paths), self._columns), strict=True))

    def _live_paths(self, state, source: str, target: str):
        live = [link for link in self._instance.links if link.id not in state.links]
        return enumeration.simple_paths(live, source, target)

    def _restore(self, state) -> None:
        concept, wanted, flows = self._scenario.restoration, defaultdict(dict), []
        for demand, path, column in self._working:
            is_hit = not state.links.isdisjoint(path.links)
            if not (concept == "reservation" or (concept == "stub-release" and is_hit)):
                flows.append((path, column))
            if state.nodes & {demand.source, demand.target} or (
                self._scenario.allow_unprotected
                and not self._live_paths(state, demand.source, demand.target)
            ):
                continue
            for ends in enumeration.restoration_ends(self._instance, concept, path, state):
                wanted[ends][column] = -demand.restored_share
        for ends, terms in wanted.items():
            detours = self._flows(self._live_paths(state, *ends))
            self._equations.append((terms | {column: 1 for _, column in detours}, 0))
            flows += detours
        self._limit(flows, state.links)

    def _limit(self, flows, dead) -> None:
        for index, link in enumerate(self._instance.links):
            if link.id not in dead:
                load = {column: 1 for path, column in flows if link.id in path.links}
                self._limits.append((load | {1 + index: -self._scenario.max_utilisation}, 0))

    def _minimise(self, cost, more_limits) -> float:
        def dense(rows):
            matrix = np.zeros((len(rows), self._columns))
            for row, (terms, _) in zip(matrix, rows, strict=True):
                row[list(terms)] = list(terms.values())
            return matrix, [side for _, side in rows]

        cost = np.pad(cost, (0, self._columns - len(cost)))
        result = linprog(cost, *dense(self._limits + more_limits), *dense(self._equations))
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else np.inf
