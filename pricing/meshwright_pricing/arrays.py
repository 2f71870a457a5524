"""The array types of the kernels."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NORMAL = cast(int, np.int64(0))
"""The state without failures. For a literal 0, Numba would compile each callee once more."""
