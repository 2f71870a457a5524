"""Random choices, from Numba's generator."""

import numpy as np

from meshwright_pricing.support.compiling import routine


@routine
def pick(count: int) -> int:
    """Return a number below `count`."""
    return int(np.random.random() * count)
