"""The network that construction routes on."""

import itertools

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.pricing import first_routes
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.traffic import listed_of
from meshwright_pricing.graph.network import DETOUR, RESTORED, WORKING, Network
from meshwright_pricing.support.arrays import Floats, Ints


def as_built(problem: RoutingProblem, values: Floats) -> tuple[Network, Ints]:
    """Reservation is built as stub release, so a working path must be allowed as a detour too."""
    network = problem.network_with(values)
    traffic, (span, start, arcs) = network.traffic, network.listed
    if not network.concept.frees_all:
        return network, problem.routes
    stays = (traffic.protection == RESTORED) & (traffic.share > 0)
    max_delay, span = traffic.max_delay.copy(), span.copy()
    max_delay[stays, WORKING] = max_delay[stays].min(axis=1)
    paths = [tuple(arcs[begin:end].tolist()) for begin, end in itertools.pairwise(start)]
    for commodity in np.flatnonzero(stays & (span[:, WORKING, 0] >= 0)):
        working, detours = (paths[slice(*span[commodity, role])] for role in (WORKING, DETOUR))
        kept = [
            path
            for path in working
            if (span[commodity, DETOUR, 0] < 0 or path in detours)
            and network.graph.delay[list(path)].sum() <= max_delay[commodity, WORKING]
        ]
        span[commodity, WORKING] = len(paths), len(paths) + len(kept)
        paths += kept
    network = network._replace(
        traffic=traffic._replace(max_delay=max_delay),
        listed=listed_of(span, paths),
        concept=network.concept._replace(frees_all=False, frees_hit=True),
    )
    return network, first_routes(network, Clock())
