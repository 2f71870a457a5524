"""The price of a route under dual prices for each state."""

from typing import NamedTuple

from meshwright_pricing.graph.network import DEDICATED, Network
from meshwright_pricing.graph.routes import backup_of, working_of
from meshwright_pricing.graph.shortest_paths import weight_of
from meshwright_pricing.pricing.restoration import state_price
from meshwright_pricing.support.arrays import Floats, FloatTable, Ints
from meshwright_pricing.support.compiling import routine
from meshwright_pricing.support.references import by_reference


class Lengths(NamedTuple):
    """What a unit of flow costs on each arc by itself, where short paths are wanted."""

    arc: Floats
    backup_factor: float  # how much a backup's length counts beside its working path's


@by_reference
class Prices(NamedTuple):
    """Weights on the channels in normal operation, and in the failure states that have any.

    Distances are finite. They may understate the true ones, which understates prices.
    """

    normal: Floats  # [channel]
    state: Ints  # [entry]
    weight: FloatTable  # [entry, channel]
    distance: FloatTable  # [entry, leg]
    lengths: Lengths


@routine
def route_length(lengths: Lengths, share: float, route: Ints) -> float:
    """Return what a unit of flow on a route costs by itself."""
    backup = share * lengths.backup_factor * weight_of(lengths.arc, backup_of(route))
    return weight_of(lengths.arc, working_of(route)) + backup


@routine
def route_price(network: Network, prices: Prices, commodity: int, route: Ints, legs: Ints) -> float:
    """Return the price of a unit of flow on a route, over all states."""
    share, channel = network.traffic.share[commodity], network.graph.channel
    price = route_length(prices.lengths, share, route)
    for arc in working_of(route):
        price += prices.normal[channel[arc]]
    if network.traffic.protection[commodity] == DEDICATED:
        for arc in backup_of(route):
            price += share * prices.normal[channel[arc]]
    for entry, state in enumerate(prices.state):
        weight, distance = prices.weight[entry], prices.distance[entry]
        price += state_price(network, state, weight, distance, commodity, route, legs)
    return price
