"""What can be bought for each link, as options of rising capacity and cost."""

from typing import NamedTuple

from meshwright_pricing.support.arrays import Floats, Ints, IntTable
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.references import by_reference


@by_reference
class CapacityOptions(NamedTuple):
    """The options of link e are first[e] to first[e + 1]."""

    first: Ints
    capacity: Floats  # as far as it can be of use
    switched: Floats  # all of it, which its nodes must switch
    cost: Floats
    full_cost: Floats  # with an estimate of the node equipment that the option takes
    ports: IntTable  # [option, interface type]


@routine
def option_for(options: CapacityOptions, link: int, capacity: float) -> int:
    """Return the link's lowest option with the capacity, or else its top option."""
    low, high = options.first[link], options.first[link + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if options.capacity[middle] >= capacity * (1 - 1e-12):
            high = middle
        else:
            low = middle + 1
    return int(low)
