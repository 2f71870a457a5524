"""The one rule by which a path's delay meets a limit."""

import math

DELAY_TOLERANCE = 1e-9
"""A delay may pass its limit by this share of it, so that 0.1 + 0.2 meets a limit of 0.3."""


def longest_delay(limit: float | None) -> float:
    """Return the largest sum of link delays that meets a limit, in ms."""
    return math.inf if limit is None else limit * (1 + DELAY_TOLERANCE)
