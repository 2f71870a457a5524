"""The array types of the kernels."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
FloatTable = Annotated[Floats, 2]
IntTable = Annotated[Ints, 2]
FlagTable = Annotated[Flags, 2]
FloatCube = Annotated[Floats, 3]
IntCube = Annotated[Ints, 3]
"""Kernels are compiled ahead from their annotations, which must so give each array's dimensions."""


NORMAL = 0
"""The state without failures."""
