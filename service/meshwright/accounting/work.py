"""How much work each step counts. A unit is about a microsecond, whatever the machine.

A search shares its time by these counts and not by the clock, so that one thread always acts
alike. The constants are fitted to profiles. `Meter` makes up for a count that is far too low.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

CALL = 100
"""A trip through Python to a kernel and back."""
SCIP_START = 5000
"""Building and starting a model."""
_UNITS_IN_A_SECOND = 1_000_000
_TRUSTED_FACTOR, _TRUSTED_SECONDS = 8, 0.5
"""A count stands unless the processor time is more than this many times as much, and this long."""


def simplex_run(pivots: int, variables: int, tight_rows: int) -> int:
    """A pivot of a path LP updates each variable once for each tight row."""
    return 40 + pivots * variables * (20 + tight_rows) // 3500


def state_scan(paths: int, states: int, pivots: int, channels: int) -> int:
    """Each state is routed greedily, and some by pivots."""
    return paths + (states + pivots // 10) * channels


def pricing(commodities: int, priced_states: int, links: int) -> int:
    """Each commodity takes a shortest path, and is priced in each state."""
    return commodities * (2 + (priced_states + links // 8) // 4)


def pair_pricing(commodities: int, priced_states: int, links: int) -> int:
    """A pair takes about six shortest paths."""
    return 6 * pricing(commodities, priced_states, links)


def ecmp_simulation(targets: int, failures: int, arcs: int) -> int:
    """Each target takes a shortest path search, in normal operation and in about half the rest."""
    return CALL + targets * (2 + failures) * arcs // 100


def exact_search(steps: int, priced_states: int) -> int:
    """Each step of a search that ran out of them looked at every state."""
    return steps * (20 + priced_states) // 200


def cutset_search(seeds: int, nodes: int, states: int) -> int:
    """Each seed grows through all nodes, and each step looks at all nodes and states."""
    return CALL + seeds * nodes * (nodes + states) // 40


def row_coverage(rows: int) -> int:
    """Rows are held against a fractional point."""
    return 20 + rows // 10


def row_slack(rows: int) -> int:
    """Rows are held against capacities."""
    return 10 + rows // 40


def rounding(rows: int) -> int:
    """Each row is tried with every family of cuts."""
    return CALL + 20 * rows


def scip_round(pivots: int, variables: int, is_root: bool) -> int:
    """One LP with SCIP's own separators, which work far harder at the root."""
    return (5000 if is_root else 800) + (pivots + 20) * (15 + variables // 8)


def ascent(potentials: tuple[int, ...], links: int, cuts: tuple[int, ...]) -> int:
    """A step prices each commodity on each link, moves each potential, and sums the cuts."""
    (nodes, commodities), (rows, options) = potentials, cuts
    return 1 + (commodities * (2 * links + nodes) + 100 * links + options * (5 + rows // 8)) // 1000


def construction(paths: int, moves: int, arcs: int, links: int) -> int:
    """Each path that is found weighs every link, and each move looks through the arcs in use."""
    return CALL + paths * links // 12 + int(moves * arcs) // 2000


def balancing(paths: int, links: int) -> int:
    """Each path that is found weighs every link."""
    return CALL + paths * links // 22


def offer(paths: int) -> int:
    """A routing's loads are summed, and its equipment is completed."""
    return 5 * CALL + paths // 5


def rounding_to_strands(paths: int) -> int:
    """Each path is looked up and copied."""
    return CALL + paths // 4


def negotiation(passes: int, states_weighed: int, searches: int, paths: int, arcs: int) -> int:
    """A pass looks at every path; a move weighs every link in its states, and searches."""
    return 2 * CALL + passes * paths // 12 + (states_weighed + 8 * searches) * arcs // 400


def mip(nodes: int, pivots: int, rows: int, entries: int) -> int:
    """HiGHS presolves, cuts and propagates over all entries: much at the root, less at a node."""
    return 2000 + (10 + nodes // 5) * entries + pivots * (50 + rows // 10)


@dataclass(slots=True)
class Meter:
    """Charges one part of a search what it counts, or more if its processor time belies that."""

    seconds: float = 0.0
    charged: int = 0

    def run(self, step: Callable[[], int | None]) -> int | None:
        """Take a step that returns its count; return its charge. None passes through."""
        began = time.thread_time()
        counted = step()
        if counted is None:
            return None
        self.seconds += time.thread_time() - began
        least = (self.seconds - _TRUSTED_SECONDS) * _UNITS_IN_A_SECOND / _TRUSTED_FACTOR
        charge = max(counted, int(least) - self.charged)
        self.charged += charge
        return charge
