"""A mixed-integer program, built column by column and solved by HiGHS."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock
from meshwright_pricing.support.arrays import Floats

_POLL_SECONDS = 0.02
_MOST_NODES = 2**31 - 1
_PRESOLVED_ENTRIES = 10_000
"""Presolve heeds no interrupt either, and on larger programs it takes longer than the search."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_feasibility_tolerance": 1e-7,
    "mip_rel_gap": 1e-8,
    "mip_abs_gap": 0.0,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 2,
    # Its searches of smaller programs heed no interrupt, and it is here mostly for proofs.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass(frozen=True, slots=True)
class Solution:
    """The best values found, and a bound on the cost: infinite if no values meet the rows."""

    values: Floats | None = None
    bound: float = 0.0
    is_complete: bool = False
    work: int = 0


class Mip:
    """Minimises a cost that is not negative, over columns that start at 0."""

    def __init__(self) -> None:
        self.rows: list[tuple[float, float]] = []
        """Their lower and upper limits."""
        self.columns: list[tuple[float, float, bool]] = []
        """Their cost, their upper limit, and whether they are whole."""
        self._start = [0]
        self._index: list[int] = []
        self._value: list[float] = []

    def add_row(self, low: float, high: float) -> int:
        """Add a row without entries, and return its number."""
        self.rows.append((low, high))
        return len(self.rows) - 1

    def add_column(
        self, entries: Mapping[int, float], most: float, is_whole: bool, cost: float = 0.0
    ) -> int:
        """Add a column with its entries by row, and return its number."""
        self.columns.append((cost, most, is_whole))
        self._index += entries
        self._value += entries.values()
        self._start.append(len(self._index))
        return len(self.columns) - 1

    def by_row(self) -> list[dict[int, float]]:
        """Return each row's entries by column."""
        terms: list[dict[int, float]] = [{} for _ in self.rows]
        for column in range(len(self.columns)):
            for at in range(self._start[column], self._start[column + 1]):
                terms[self._index[at]][column] = self._value[at]
        return terms

    def solve(self, nodes: float, clock: Clock) -> Solution:
        """Search so many nodes. At a stop, HiGHS is left to end in its own thread."""
        if not self.columns:
            is_met = all(low <= 0 <= high for low, high in self.rows)
            return Solution(np.zeros(0), 0.0, True) if is_met else Solution(None, math.inf, True)
        executor = ThreadPoolExecutor(1)
        future = executor.submit(self._run, nodes, clock)
        executor.shutdown(wait=False)
        while not wait([future], _POLL_SECONDS).done:
            if clock.stopped:
                return Solution()
        return future.result()

    def _run(self, nodes: float, clock: Clock) -> Solution:
        import highspy  # Slow to import, and most solves never need it.

        def interrupt(event: Any) -> None:
            event.data_in.user_interrupt = bool(clock.flag[0])

        highs, status = highspy.Highs(), highspy.HighsModelStatus
        limits: dict[str, float] = {"mip_max_nodes": int(min(nodes, _MOST_NODES))}
        if (seconds := clock.seconds_left) is not None:
            limits["time_limit"] = max(seconds, 0.0)
        for name, value in (_OPTIONS | limits).items():
            highs.setOptionValue(name, value)
        highs.setOptionValue("presolve", "on" if len(self._index) <= _PRESOLVED_ENTRIES else "off")
        highs.cbMipInterrupt.subscribe(interrupt)
        cost, most, is_whole = np.array(self.columns).T.copy()
        low, high = np.array(self.rows).T.copy()
        by_columns, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
        highs.passModel(
            *(len(cost), len(low), len(self._index), by_columns, minimise, 0.0),
            *(cost, np.zeros(len(cost)), most, low, high),
            *(np.array(self._start, np.int32), np.array(self._index, np.int32)),
            *(np.array(self._value), is_whole.astype(np.int32)),
        )
        highs.run()
        ending, info = highs.getModelStatus(), highs.getInfo()
        pivots = max(info.simplex_iteration_count, 0)
        spent = work.mip(max(info.mip_node_count, 0), pivots, len(low), len(self._index))
        if ending == status.kInfeasible:
            return Solution(None, math.inf, True, spent)
        is_complete = ending == status.kOptimal
        has_values = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if has_values else None
        if is_whole.any() and (is_complete or ending == status.kSolutionLimit):
            return Solution(values, max(info.mip_dual_bound, 0.0), is_complete, spent)
        bound = info.objective_function_value if is_complete else 0.0
        return Solution(values, bound, is_complete, spent)
