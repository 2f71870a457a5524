"""The solver's log, in the manner of MIP solvers."""

import math
from collections.abc import Callable

from meshwright.model.design import relative_gap
from meshwright.search.compiled.subtrees import COMPILED_TREE
from meshwright.search.heuristics.construction import CONSTRUCTION, RECREATION
from meshwright.search.heuristics.diving import DIVING
from meshwright.search.heuristics.local_search import LOCAL_SEARCH
from meshwright.search.heuristics.margin_search import MARGIN_SEARCH
from meshwright.search.heuristics.neighbourhoods import NEIGHBOURHOODS
from meshwright.search.heuristics.topologies import TOPOLOGIES
from meshwright.search.lagrangian.tree import LAGRANGIAN_TREE
from meshwright.search.means import CUTSETS, ROUTING_CHECK
from meshwright.search.run import LARGEST, START
from meshwright.search.scip.handler import SCIP
from meshwright.search.separation import ROUNDING
from meshwright.search.state import Incumbent, SearchState
from meshwright_pricing.cuts.separation import FAMILY_NAMES

_SECONDS_BETWEEN_BOUNDS = 1.0
_PARTS = {
    ("separator", "rows or cuts"): (CUTSETS, ROUTING_CHECK, ROUNDING),
    ("heuristic", "incumbents"): (
        START,
        CONSTRUCTION,
        LARGEST,
        RECREATION,
        LOCAL_SEARCH,
        MARGIN_SEARCH,
        DIVING,
        TOPOLOGIES,
        NEIGHBOURHOODS,
    ),
    ("tree", "incumbents"): (SCIP, COMPILED_TREE, LAGRANGIAN_TREE),
}


class Log:
    """A line for each incumbent, one now and then for the bound, and statistics at the end."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write, self._next_bound = write, 0.0
        self._shown: Incumbent | None = None

    def open(self, state: SearchState, threads: int) -> None:
        """Say how large the problem is."""
        horizon, problem = state.horizon, state.horizon.problems[-1]
        sizes = {
            "nodes": horizon.nodes,
            "links": len(problem.ends),
            "commodities": len(problem.commodities),
            "failure states": len(problem.failures),
            "matrices": len(problem.values),
            "periods": horizon.periods,
            "link variables": len(state.links.most),
            "threads": threads,
        }
        self._write(", ".join(f"{name} {size}" for name, size in sizes.items()))
        self._write(
            f"{'time':>8} {'nodes':>9} {'incumbent':>16} {'bound':>16} {'gap':>8}  found by"
        )

    def on_change(self, state: SearchState) -> None:
        """Write a line if there is a new incumbent, or the last one is old."""
        best = state.incumbent
        if best is not self._shown or state.clock.seconds >= self._next_bound:
            self._line(state, best.finder if best and best is not self._shown else "")
            self._shown = best

    def close(self, state: SearchState) -> None:
        """Write the last line, and what each part has spent and found."""
        self._line(state, "")
        statistics = state.clock.statistics
        for (kind, finds), names in _PARTS.items():
            self._write("")
            self._write(f"{kind:<20} {'calls':>9} {'seconds':>9} {finds:>13}")
            for name in names:
                tally = statistics[name]
                self._write(f"{name:<20} {tally.calls:>9} {tally.seconds:>9.2f} {tally.found:>13}")
                if name == ROUNDING:
                    for family in FAMILY_NAMES:
                        self._write(f"  {family:<38} {statistics[family].found:>13}")
        self._write("")
        self._write("Seconds are summed over threads. SCIP's hold all that runs in its callbacks.")

    def _line(self, state: SearchState, finder: str) -> None:
        seconds, statistics = state.clock.seconds, state.clock.statistics
        nodes = statistics["SCIP nodes"].found + statistics["compiled nodes"].found
        cost = f"{state.cost:.10g}" if state.incumbent else "-"
        bound = f"{state.bound:.10g}" if state.bound < math.inf else "infeasible"
        gap = f"{relative_gap(state.cost, state.bound):.2%}" if state.incumbent else "-"
        self._write(
            f"{seconds:>7.2f}s {nodes:>9} {cost:>16} {bound:>16} {gap:>8}  {finder}".rstrip()
        )
        self._next_bound = seconds + _SECONDS_BETWEEN_BOUNDS
