"""Pressure: a smooth stand-in for a capacity limit, which rises about exponentially with the load.

Summed over all channels and states it is convex, so rerouting one commodity after the other onto
the paths that add the least of it spreads the traffic, and takes overloads down to the limits.
"""

from meshwright_pricing.pricing.loads import FREED
from meshwright_pricing.support.arrays import NORMAL, Floats
from meshwright_pricing.support.compiling import routine

_SQUARINGS = 6
_MOST_BASE = 8.0


@routine
def pressure(steepness: float, utilisation: float) -> float:
    """Return about exp(steepness * (utilisation - 1)), in a form that runs in vector registers."""
    base = 1 + steepness / 2**_SQUARINGS * (utilisation - 1)
    base = base if base > 0 else 0.0
    base = base if base < _MOST_BASE else _MOST_BASE
    for _ in range(_SQUARINGS):
        base *= base
    return base


@routine
def total_pressure(steepness: float, loads: Floats, capacity: float, scratch: Floats) -> float:
    """Return a channel's sum over the states, given its row of the loads."""
    kept, added, inverse = loads[NORMAL] - loads[FREED], loads[FREED:], 1 / capacity
    for state in range(len(added)):
        scratch[state] = pressure(steepness, (kept + added[state]) * inverse)
    total = 0.0
    for state in range(len(added)):
        total += scratch[state]
    return total
