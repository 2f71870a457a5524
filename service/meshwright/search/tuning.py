"""The parts of the solver that can be switched off, and the ways to search the tree."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Tuning:
    """Every part is on by default. No switch changes what is proven, only how soon."""

    bands: bool = True
    gub_covers: bool = True
    rounding: bool = True
    surviving_cuts: bool = True
    checks_in_tree: bool = True
    in_out: bool = True
    construction: bool = True
    local_search: bool = True
    neighbourhoods: bool = True
    compiled_tree: bool = True
    diving: bool = True
    lagrangian_tree: bool = True
    margin_search: bool = True

    @property
    def families(self) -> tuple[bool, ...]:
        """Whether each family of cuts is on, in the order of `separation`."""
        return True, self.bands, self.gub_covers, self.rounding


@dataclass(frozen=True, slots=True)
class Strategy:
    """How SCIP searches a tree.

    Attributes:
        large_designs_first: Branch on the highest levels first, instead of by strong branching.
        rows_per_round: How many of the tightest rows are rounded at a node.
        settings: SCIP's parameters.
    """

    large_designs_first: bool
    rows_per_round: int
    cuts_per_round: int
    settings: Mapping[str, int | float] = field(default_factory=dict)


PROOF = Strategy(
    False,
    40,
    10,
    {
        "separating/maxrounds": 3,
        "separating/rapidlearning/freq": -1,
        "nodeselection/bfs/stdpriority": 10**6,
    },
)
"""Few nodes, each with several rounds of cuts, SCIP's own among them. The lowest bound goes first,
since designs come from elsewhere."""

NEIGHBOURHOOD = Strategy(
    True,
    20,
    5,
    {
        "limits/totalnodes": 200,
        "separating/maxroundsroot": 15,
        "separating/maxrounds": 1,
        "separating/aggregation/freq": -1,
        "separating/rapidlearning/freq": -1,
        "separating/gomory/freq": 0,
        "separating/zerohalf/freq": 0,
        "branching/relpscost/maxreliable": 1,
    },
)
"""A short search of a small part, with cheap nodes."""
