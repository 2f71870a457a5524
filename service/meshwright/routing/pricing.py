"""Calls of the pricing kernels, for restored commodities and for those with backups."""

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright_pricing.graph.network import RESTORED, Network
from meshwright_pricing.graph.routes import new_routes
from meshwright_pricing.pricing.exact_search import Effort
from meshwright_pricing.pricing.pairs import price_pairs
from meshwright_pricing.pricing.prices import Lengths, Prices
from meshwright_pricing.pricing.working_paths import Priced, price_working_paths
from meshwright_pricing.support.arrays import Ints
from meshwright_pricing.support.tolerances import TIE

_ALL_STEPS = 2**62


def price_routes(
    network: Network, prices: Prices, steps: int, clock: Clock, routes: Ints
) -> tuple[Priced, int]:
    """Replace routes by cheaper ones, searching exactly for so many steps each; count the work."""
    priced = Priced(routes, np.empty(len(routes)), np.empty(len(routes)))
    restored = int((network.traffic.protection == RESTORED).sum())
    effort, size = Effort(steps, clock.flag), (len(prices.state), len(network.graph.head) // 2)
    if restored:
        price_working_paths(network, prices, effort, priced)
    if restored < len(routes):
        price_pairs(network, prices, effort, priced)
    spent = work.pricing(restored, *size) + work.pair_pricing(len(routes) - restored, *size)
    cut_short = 0 if clock.flag[0] else int((priced.proven < priced.found * (1 - 2 * TIE)).sum())
    return priced, spent + work.exact_search(cut_short * steps, len(prices.state))


def no_prices(network: Network, lengths: Lengths) -> Prices:
    """Return the prices at which a route costs nothing but its length."""
    channels = len(network.graph.link_of)
    weight, distance = np.zeros((0, channels)), np.zeros((0, network.legs))
    return Prices(np.zeros(channels), np.zeros(0, np.int64), weight, distance, lengths)


def first_routes(network: Network, clock: Clock) -> Ints:
    """Return a route with few links for each commodity; an empty one where none exists.

    Raises:
        OutOfTimeError: If the clock stops before that is known.
    """
    graph, protection = network.graph, network.traffic.protection
    routes = new_routes(len(protection), len(graph.first) - 1, bool((protection != RESTORED).any()))
    hops = Lengths(np.ones(len(graph.head)), 1.0)
    priced, _ = price_routes(network, no_prices(network, hops), 0, clock, routes)
    if ((priced.found == np.inf) & (priced.proven < np.inf)).any():
        # At no price, the exact search ends with the first pair that it finds.
        free = no_prices(network, hops._replace(arc=0 * hops.arc))
        priced, _ = price_routes(network, free, _ALL_STEPS, clock, routes)
    if (priced.found == np.inf).any() and (priced.proven < np.inf).all():
        raise OutOfTimeError
    return routes
