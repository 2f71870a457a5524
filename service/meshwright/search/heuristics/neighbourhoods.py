"""Better designs from small MIPs around the incumbent."""

import numpy as np

from meshwright.accounting import work
from meshwright.master.link_variables import Kind
from meshwright.routing.problem import RoutingProblem
from meshwright.search.means import Means
from meshwright.search.scip.tree import search_between
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.support.arrays import Floats

NEIGHBOURHOODS = "neighbourhoods"
"""Its name in the statistics."""
_BY_LP = 0.3
"""The share of the neighbourhoods that the LP picks."""


class Neighbourhoods:
    """Frees the links around a random node, or where the LP disagrees, and keeps the others.

    A link is free in all periods or in none.
    """

    def __init__(self, means: Means, seed: int) -> None:
        self._means, self._random = means, np.random.default_rng(seed)
        self._free_links = 15.0 / means.state.horizon.periods**0.5

    def search(self) -> int:
        """Search one neighbourhood, and return the work that it took."""
        state, before = self._means.state, self._means.work
        if (best := state.incumbent) is None:
            return 1
        links, remoteness = state.links, self._remoteness(best.units)
        count = min(round(self._free_links), len(remoteness) * 2 // 3)
        is_free = np.isin(
            links.link % len(remoteness), np.argsort(remoteness, kind="stable")[:count]
        )
        is_free |= links.is_of(Kind.PORT)
        lower, upper = np.where(is_free, 0, best.units), np.where(is_free, links.most, best.units)
        with state.clock.phase(NEIGHBOURHOODS):
            run = search_between(self._means, NEIGHBOURHOODS, lower, upper)
        self._free_links = max(count * (1.15 if run.is_exhausted else 0.85), 5.0)
        return work.SCIP_START + run.work + self._means.work - before

    def _remoteness(self, units: Floats) -> Floats:
        state, random = self._means.state, self._random
        relaxed = state.relaxed
        if relaxed is not None and random.random() < _BY_LP:
            luck = random.random(len(state.horizon.problems[0].ends))
            differs = (
                state.links.per_link(np.abs(relaxed - units)).reshape(-1, len(luck)).sum(axis=0)
            )
            return np.array(-differs.clip(max=1.0) * luck)
        return remoteness(state.horizon.problems[0], random)


def remoteness(problem: RoutingProblem, random: np.random.Generator) -> Floats:
    """Return how far each link is from a random node, with ties broken at random."""
    nodes, links = np.arange(len(problem.instance.nodes)), len(problem.ends)
    centre = np.full(len(nodes), random.integers(len(nodes)))
    hops = distances(problem.network.graph, np.ones(2 * links), centre, nodes)
    return np.array(hops[problem.ends].sum(axis=1) + 2 * random.random(links))
