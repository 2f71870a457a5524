"""A bound that needs no LP: all traffic on its cheapest way, at each link's best rate."""

import numpy as np

from meshwright.master.horizon import Horizon
from meshwright.master.link_offers import LinkOffers
from meshwright.routing.protocol import CapacityRow
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.support.tolerances import NEED_MARGIN


def best_rates(links: LinkOffers) -> Floats:
    """Return the least that a unit of each link's capacity costs beyond what is installed."""
    rate, sells = np.full(links.count, np.inf), links.switched > 0
    price = links.price * (links.owned == 0)
    np.minimum.at(rate, links.link[sells], price[sells] / links.layout.capacity[sells])
    return np.where(rate < np.inf, rate, 0.0)


def cheapest_ways(horizon: Horizon, links: LinkOffers) -> tuple[float, list[CapacityRow]]:
    """Return that bound on the first period, and the metric row behind it for each period."""
    equipment = best_rates(links)
    weight = equipment + links.routing_rate
    bound, rows, size = 0.0, [], links.count // horizon.periods
    for period, problem in enumerate(horizon.problems):
        graph, traffic = problem.network.graph, problem.network.traffic
        own = weight * (np.arange(links.count) // max(size, 1) == period)
        # A full-duplex link's capacity is at least the mean of the loads of its open directions.
        ways = graph.is_open.reshape(-1, 2).sum(axis=1).clip(min=1) if graph.is_directed else 1
        by_arc = np.repeat(weight[period * size : (period + 1) * size] / ways, 2)
        need = float(
            (problem.values @ distances(graph, by_arc, traffic.source, traffic.target)).max()
        )
        if need > 0:
            rows.append(CapacityRow(own / own.max(), need / own.max()))
        if period == 0:
            bound = need * (1 - NEED_MARGIN) - float(
                equipment[:size] @ links.layout.installed[:size]
            )
    return bound, rows
