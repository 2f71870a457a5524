"""Loops over the start of an array. Slices would do, but take far longer to compile."""

from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine


@routine
def add_scaled(target: Floats, factor: float, source: Floats, size: int) -> None:
    """Add factor * source to the first `size` entries of target."""
    if factor != 0:
        for index in range(size):
            target[index] += factor * source[index]


@routine
def fill(target: Floats | Ints, value: float, size: int) -> None:
    """Set the first `size` entries."""
    for index in range(size):
        target[index] = value


@routine
def copy(source: Floats | Ints, target: Floats | Ints, size: int) -> None:
    """Copy the first `size` entries."""
    for index in range(size):
        target[index] = source[index]
