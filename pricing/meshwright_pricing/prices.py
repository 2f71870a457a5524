"""The price of a working path under link weights for each state."""

from typing import NamedTuple

from meshwright_pricing.arrays import Floats, Ints
from meshwright_pricing.compiling import routine
from meshwright_pricing.network import Network
from meshwright_pricing.restoration import state_price


class Prices(NamedTuple):
    """Link weights in normal operation, and in the failure states that have any.

    Distances are finite. They may understate the true ones, which understates prices.
    """

    normal: Floats  # [link]
    state: Ints  # [entry]
    weight: Floats  # [entry, link]
    distance: Floats  # [entry, node, node]


@routine
def path_price(network: Network, prices: Prices, commodity: int, path: Ints, pairs: Ints) -> float:
    """Return the price of a unit of flow on a working path, over all states."""
    price = 0.0
    for link in path:
        price += prices.normal[link]
    for entry, state in enumerate(prices.state):
        weight, distance = prices.weight[entry], prices.distance[entry]
        price += state_price(network, state, weight, distance, commodity, path, pairs)
    return price
