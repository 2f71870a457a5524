"""The tolerances of the solver, each with its reason. The kernels' own are in their `support`.

The audit allows 1e-6 on flows, and "optimal" allows 1e-6 on the cost. All that is given away
here must stay within those.
"""

ACCEPTED_OVERLOAD = 2e-7
"""A routing fits with this overload, relative to a link's capacity or to the smallest demand."""

WHOLE_FIT = 1e-9
"""Whole circuits get this share more than a capacity, so that no proof cuts off an exact fit."""

LOAD_DRIFT = 1e-13
"""What rounding error leaves on a link while circuits are put on it and taken off."""

NO_OVERLOAD = 3e-11
"""The working program's overload counts as none: a little more than its simplex method leaves."""

CLEAR_SHORTFALL = 1e-11
"""A router's row must miss its need by this share. Rounding error is a thousand times smaller."""

POOL_SHORTFALL = 1e-9
"""A known row rejects a point that misses its need by this share; closer ones are checked."""

CUT_VIOLATION = 1e-5
"""A cut must be violated by ten times SCIP's tolerance, or the LP might not move."""

FINE_FEASIBILITY, FINE_CUT_VIOLATION, FINE_SHORTFALL = 1e-8, 5e-8, 1e-7
"""SCIP's tolerance and the two above, where continuous capacity must converge to the optimum."""

CONTINUOUS_MARGIN = 3e-7
"""Continuous capacity is checked with this much added, so that all but routable is enough."""

DUAL_FEASIBILITY = 1e-7
"""SCIP's. Its bound may be too high by this much for each unit of each variable's range."""

BOUND_ERROR = 1e-8
"""Costs are scaled so that this share of the reference cost covers that error."""

CLOSED_GAP = 2e-7
"""A bound this near to the cost ends the search: the rest is the margin taken off SCIP's bound."""

SETTLED_NODE = 5e-7
"""A node whose integer point comes this near to the incumbent's cost is not searched further."""

TIED_NODE = 5e-8
"""Our own trees drop a node this near the incumbent, or ties would be listed one by one."""

BETTER_DESIGN = 1e-12
"""A design must be cheaper by more than rounding error to replace the incumbent."""

SMALLEST_COEFFICIENT = 1e-9
"""SCIP drops a coefficient below this, which must never cut off a design."""
