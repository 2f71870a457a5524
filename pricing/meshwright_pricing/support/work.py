"""Work, as kernels count it. A unit is about a microsecond, whatever the machine.

Searches are paced by these counts and not by the clock, so that one thread always acts alike.
`meshwright.accounting.work` has the counts that are made in Python.
"""

from meshwright_pricing.support.compiling import routine

OPERATIONS_IN_A_UNIT = 1000
"""Of those that take a nanosecond, such as a row's update in the local search."""
OPERATIONS_IN_A_CARD_STEP = 30


@routine
def tableau_work(pivots: int, variables: int, cuts: int) -> int:
    """A dense pivot updates the basic variables' rays, and looks at every cut."""
    return (pivots + 4) * (variables + cuts) * max(cuts, 80) // 3200


@routine
def rounding_work(rounded: int, looked_at: int) -> int:
    """Rows are looked at to find the tightest, and those are rounded."""
    return 15 * rounded + looked_at // 15
