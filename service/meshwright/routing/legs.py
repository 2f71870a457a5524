"""Ways to be found in one state, and their cheapest paths by the pricing kernel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.model.concepts import concept_of
from meshwright.model.instance import Demand
from meshwright.model.scenario import Restoration
from meshwright.routing.commodities import Commodity
from meshwright.routing.concepts import kernel_concept
from meshwright.routing.graph import Arcs, Numbering
from meshwright.routing.pricing import no_prices, price_routes
from meshwright.routing.states import states_of
from meshwright.routing.traffic import listed_paths, traffic_of
from meshwright_pricing.graph.network import Graph, Network
from meshwright_pricing.graph.routes import HEADER, new_routes
from meshwright_pricing.pricing.prices import Lengths
from meshwright_pricing.support.arrays import Flags, Floats


class Leg(NamedTuple):
    """A path that would be a working path of `demand`, or the `fixed` one; () allows none.

    Attributes:
        barred: Links that it must avoid.
        circuit: If not 0, its flows are whole multiples of this.
    """

    demand: Demand
    fixed: Arcs | None = None
    barred: frozenset[int] = frozenset()
    circuit: float = 0.0


class LegSearch:
    """Finds paths for the legs over the open arcs."""

    def __init__(
        self, numbering: Numbering, graph: Graph, is_open: Flags, legs: Sequence[Leg]
    ) -> None:
        groups = defaultdict(list)
        for leg in sorted(legs, key=lambda leg: leg.demand.source):
            groups[leg.barred].append(leg)
        self._groups = []
        for barred, own in groups.items():
            allowed = graph.is_open & is_open
            allowed.reshape(-1, 2)[list(barred)] = False
            self._groups.append((own, _network(numbering, graph._replace(is_open=allowed), own)))

    def cheapest(self, price: Floats) -> Iterator[tuple[Leg, Arcs]]:
        """Yield the cheapest path of each leg that has one. Prices are by arc, and positive."""
        for legs, network in self._groups:
            routes = new_routes(len(legs), len(network.graph.first) - 1, has_backups=False)
            price_routes(network, no_prices(network, Lengths(price, 0.0)), 0, Clock(), routes)
            for leg, route in zip(legs, routes.tolist(), strict=True):
                if route[0]:
                    yield leg, tuple(route[HEADER : HEADER + route[0]])


def _network(numbering: Numbering, graph: Graph, legs: Sequence[Leg]) -> Network:
    """Return the legs as commodities that need no restoration."""
    node, none = numbering.node, Restoration.NONE
    commodities = [
        Commodity(node[leg.demand.source], node[leg.demand.target], leg.demand, leg.fixed)
        for leg in legs
    ]
    traffic = traffic_of(commodities, np.ones(len(legs)), none, len(node))
    listed = listed_paths(commodities, numbering, graph, traffic)
    states, concept = states_of(numbering, (), traffic), kernel_concept(concept_of(none), graph)
    return Network(graph, traffic, listed, states, concept, legs=0)
