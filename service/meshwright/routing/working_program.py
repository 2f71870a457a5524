"""The LP over working paths that couples the states, and the upkeep that holds it small."""

import numpy as np

from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.metric_rows import (
    add_working_paths,
    drop_idle_rows,
    dual_prices,
    new_metrics,
)
from meshwright_pricing.path_program import (
    COLUMNS,
    ROWS,
    TIGHT,
    clear,
    drop_columns,
    new_program,
)
from meshwright_pricing.prices import Prices
from meshwright_pricing.state_flow import Scaling

_DISTANCE_ENTRIES = 4 * 10**7
"""The rows' distance tables start within this many numbers."""


class WorkingProgram:
    """Working paths against metric rows. It lives on between checks: only its limits change."""

    def __init__(self, problem: RoutingProblem, scaling: Scaling) -> None:
        self._network, self._scaling, self._time = problem.network, scaling, 0
        nodes, links = len(problem.instance.nodes), len(problem.instance.links)
        self._margin = links + len(problem.failures) + 1
        rows = min(10 * len(problem.failures) + 100, _DISTANCE_ENTRIES // nodes**2)
        self._allocate(2 * self._margin + rows, problem.paths, problem.lengths)

    @property
    def rows(self) -> int:
        """How many rows it has."""
        return int(self.program.used[ROWS])

    @property
    def overload(self) -> float:
        """The least overload of its rows that its paths allow."""
        return float(self.program.value[0])

    def set_capacity(self, capacity: Floats) -> None:
        """Set the rows' limits, and forget the rows and paths that have long been of no use."""
        self._time += 1
        drop_idle_rows(self.program, self.metrics, self._time - 30)
        self._trim_columns(len(self.program.key) + 100)
        self.program.limit[: self.rows] = self.metrics.weight[: self.rows] @ capacity

    def prices(self, *, exact: bool = False) -> Prices:
        """Return the duals as link weights. Exact ones have the best distances that are valid."""
        return dual_prices(self._network, self.program, self.metrics, exact)

    def key_paths(self) -> tuple[Ints, Ints]:
        """Return a copy of each commodity's main path, and the lengths."""
        keys = self.program.key
        return self.program.path[keys, 1:].copy(), self.program.path[keys, 0].copy()

    def add_paths(self, prices: Prices, paths: Ints, lengths: Ints) -> int:
        """Add those paths that improve on the present ones, and return how many."""
        self._trim_columns(2 * len(lengths) + 100)
        hop_cost = self._scaling.hop_cost
        return add_working_paths(
            self._network, self.program, self.metrics, prices, hop_cost, paths, lengths
        )

    def note_tight_rows(self) -> None:
        """Keep the new rows and the tight ones from being forgotten soon."""
        last_tight = self.metrics.last_tight[: self.rows]
        last_tight[last_tight < 0] = self._time
        last_tight[self.program.tight[: self.program.used[TIGHT]]] = self._time

    def make_room(self) -> bool:
        """Make room for the rows of a scan. Returns False if that took a fresh start."""
        room = len(self.program.limit) - self._margin
        if self.rows > room:
            drop_idle_rows(self.program, self.metrics, self._time)
        if self.rows <= room:
            return True
        self._allocate(2 * len(self.program.limit), *self.key_paths())
        return False

    def _trim_columns(self, idle: int) -> None:
        """Keep about so many nonbasic paths: those of the lowest reduced cost."""
        count = self.program.used
        busy = len(self.program.key) + count[TIGHT]
        if count[COLUMNS] > busy + idle:
            keep = busy + idle // 2
            threshold = np.partition(self.program.reduced[: count[COLUMNS]], keep)[keep]
            drop_columns(self.program, float(threshold))
        if count[COLUMNS] > busy + idle:
            drop_columns(self.program, -np.inf)

    def _allocate(self, rows: int, paths: Ints, lengths: Ints) -> None:
        graph, traffic = self._network.graph, self._network.traffic
        nodes, commodities = len(graph.first) - 1, len(lengths)
        self.program = new_program(rows, 4 * commodities + rows + 110, commodities, nodes + 1)
        self.metrics = new_metrics(rows, nodes, len(graph.ends))
        clear(self.program, 0, commodities)
        self.program.demand[:] = 1.0 if self._scaling.by_share else traffic.value
        self.add_paths(self.prices(), paths, lengths)
