"""What can be bought for each link, as rungs of rising capacity and cost."""

from typing import NamedTuple

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.compiling import routine


class Ladders(NamedTuple):
    """The rungs of link e are first[e] to first[e + 1]."""

    first: Ints
    capacity: Floats
    cost: Floats
    full_cost: Floats  # with an estimate of the node equipment that the rung takes
    ports: Ints  # [rung, interface type]


@routine
def rung_for(ladders: Ladders, link: int, capacity: float) -> int:
    """Return the link's lowest rung with the capacity, or else its top rung."""
    low, high = ladders.first[link], ladders.first[link + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if ladders.capacity[middle] >= capacity * (1 - 1e-12):
            high = middle
        else:
            low = middle + 1
    return int(low)
