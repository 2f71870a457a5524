"""The master as the Lagrangian tree reads it: each link takes one of its capacity options."""

import math
from typing import NamedTuple

import numpy as np

from meshwright.master.first_bound import best_rates
from meshwright.master.link_offers import LinkOffers
from meshwright.search.heuristics.options import Menu
from meshwright.search.separation import Cut
from meshwright.search.state import SearchState
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.lagrangian.relaxation import Relaxation
from meshwright_pricing.support.arrays import Floats, Ints

MOST_POTENTIAL = 1e30
"""Waiting nodes keep theirs in single precision, and the kernel needs them finite."""
_CUT_WEIGHT = 0.009
"""A cut's dual moves like the potentials of this share of the traffic."""


class OptionCut(NamedTuple):
    """coefficients . options >= 1. `weight` scales the steps of its dual."""

    coefficients: Floats
    weight: float


class OptionForm:
    """Holds for designs that cost less than `reference`. Of several matrices it has the largest."""

    def __init__(self, state: SearchState, menu: Menu, reference: float) -> None:
        self._links, self._problem = state.links, state.horizon.problems[0]
        self._option, self._variable, self._units = _units_by_option(state.links, menu)
        graph, traffic = self._problem.network.graph, self._problem.network.traffic
        values, options = self._problem.values, menu.options
        self.scale = 2.0 ** -round(math.log2(reference))
        is_open = graph.is_open.reshape(-1, 2)
        if graph.is_directed:
            forward = backward = is_open * np.array([1.0, -1.0])
            # The peak, for which routing cost is paid, is at least the mean of the open directions.
            rate = state.links.routing_rate / is_open.sum(axis=1).clip(min=1)
        else:
            forward, backward = 1.0 * is_open[:, :1], -1.0 * is_open[:, 1:]
            rate = state.links.routing_rate
        self.relaxation = Relaxation(
            self._problem.ends,
            forward,
            backward,
            rate * self.scale,
            options.first,
            options.capacity,
            np.minimum(options.cost, 2 * reference) * self.scale,
            traffic.source,
            traffic.target,
            values[values.sum(axis=1).argmax()],
        )

    def with_options(self, kept: Ints) -> Relaxation:
        """Return the relaxation with only these options."""
        whole = self.relaxation
        first = np.searchsorted(kept, whole.first)
        return whole._replace(first=first, capacity=whole.capacity[kept], cost=whole.cost[kept])

    def first_potentials(self) -> Floats:
        """Return each commodity's distances from its source, at each link's best rate.

        That is 0 where some capacity is free, or the link's earnings would take the bound below 0.
        """
        graph, relaxation = self._problem.network.graph, self.relaxation
        nodes, channels = len(graph.first) - 1, relaxation.forward.shape[1]
        equipment = best_rates(self._links) * (self._links.installed == 0)
        rate = np.minimum(relaxation.rate + equipment * (self.scale / channels), MOST_POTENTIAL)
        sources, row = np.unique(relaxation.source, return_inverse=True)
        weight, every = np.repeat(rate, 2), np.arange(nodes)
        distance = np.array([distances(graph, weight, 0 * every + at, every) for at in sources])
        return np.array(np.minimum(distance[row].T, distance[row, relaxation.target]))

    def dualised(self, cut: Cut, share: Floats) -> OptionCut | None:
        """Write a cut of this point on the options, unless it is one on the capacity in use."""
        peak, relaxation = self._links.peak, self.relaxation
        if cut.coefficients[peak[peak >= 0]].any():
            return None
        terms = self._units * cut.coefficients[self._variable] / cut.need
        row = np.bincount(self._option, terms, len(share)).astype(np.float64)
        # A dual's steps are scaled to how much its row varies between the relaxation's solutions.
        variance = row**2 @ share - (np.add.reduceat(row * share, relaxation.first[:-1]) ** 2).sum()
        spread = max(variance, 0.0) + 0.1 * row[row > 0].min(initial=1.0) ** 2 + 1e-6
        return OptionCut(row, _CUT_WEIGHT * relaxation.value.sum() / spread)

    def master_values(self, share: Floats) -> Floats:
        """Return the master's link variables, given each option's share."""
        terms = self._units * share[self._option]
        return np.bincount(self._variable, terms, len(self._links.most)).astype(np.float64)


def _units_by_option(links: LinkOffers, menu: Menu) -> tuple[Ints, Ints, Floats]:
    """Return a sparse table: options, variables, and how much of the one the other takes."""
    first, entries = menu.options.first, []
    for place in range(np.diff(first).max()):
        option = first[:-1] + place
        units = menu.units(np.minimum(option, first[1:] - 1)) * (option < first[1:])[links.link]
        used = np.flatnonzero(units)
        entries.append((option[links.link[used]], used, units[used]))
    options, variables, amounts = map(np.concatenate, zip(*entries, strict=True))
    return options, variables, amounts
