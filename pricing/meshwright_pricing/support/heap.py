"""A binary heap in two arrays. The caller keeps its size."""

from meshwright_pricing.support.arrays import Floats, Ints
from meshwright_pricing.support.compiling import routine


@routine
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    hole = size
    while hole and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], items[hole] = keys[parent], items[parent]
        hole = parent
    keys[hole], items[hole] = key, item
    return size + 1


@routine
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Drop the item with the lowest key, which is the first, and return the new size."""
    size -= 1
    hole, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, 2 * child + 1
    keys[hole], items[hole] = keys[size], items[size]
    return size
