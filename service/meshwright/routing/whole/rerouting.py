"""The heuristics for one matrix: round flows to whole circuits, and move those until they fit."""

from dataclasses import dataclass

import numpy as np

from meshwright.accounting import work
from meshwright.accounting.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.tolerances import LOAD_DRIFT, WHOLE_FIT
from meshwright_pricing.graph.flows import (
    BACKUP,
    BEGIN,
    COMMODITY,
    END,
    STATE,
    Flows,
    has_overflowed,
    new_flows,
    trimmed,
)
from meshwright_pricing.graph.network import DEDICATED
from meshwright_pricing.heuristics.congestion import Congestion
from meshwright_pricing.heuristics.negotiation import (
    MOVES,
    PASSES,
    SEARCHES,
    Negotiation,
    negotiate,
)
from meshwright_pricing.heuristics.strands import Guide, round_to_strands, way_key
from meshwright_pricing.pricing.loads import loads_of
from meshwright_pricing.support.arrays import Floats, Ints

_TOLL, _RISE, _GROWTH, _DECAY = 0.4, 0.5, 1.02, 0.03
_WANDER, _BOLDNESS, _VARIETY = 0.03, 0.3, 0.3
"""As `Congestion` and `Negotiation` have them."""
_AMPLE = 2.0
"""Room for so many circuits of the mean size."""
_FORBIDDING = 1e15
"""A penalty that no gain in length makes up for."""
_MOST_PASSES = 10**15


@dataclass(frozen=True, slots=True)
class Attempt:
    """Whole strands, which need not fit.

    Attributes:
        heat: [link, state]: how much overload it has had of late.
    """

    strands: Flows
    peak: Floats
    heat: Floats

    @property
    def routing(self) -> Routing:
        """The routing of its matrix."""
        return Routing((self.strands,), self.peak)


class Rerouter:
    """Calls the kernels with room enough, and counts their work."""

    def __init__(self, problem: RoutingProblem, matrix: int, circuit: Floats, clock: Clock) -> None:
        self._network = network = problem.network_with(problem.values[matrix])
        self._routes, self._circuit, self._clock = problem.routes, circuit, clock
        self._typical = (
            float(sizes.mean()) if len(sizes := circuit[problem.values[matrix] > 0]) else 1.0
        )
        self._order = np.argsort(-circuit, kind="stable")
        self._random, self.work = np.random.default_rng(matrix), 0
        is_stateless = (network.traffic.protection == DEDICATED).all()
        self._states = 1 if is_stateless else len(network.states.dead)

    def rounded(self, flows: Flows) -> Flows | None:
        """Return strands that follow any flows; None if a working path has no restoration."""
        room = 2 * flows.used + np.array([16, 128]) * len(self._circuit)
        key = self._keys(flows)
        entry = np.argsort(key, kind="stable")
        entry = entry[flows.entry[entry, STATE] != BACKUP]
        while True:
            guide, strands = (
                Guide(flows, key[entry], entry, flows.flow[entry], self._routes),
                new_flows(*room),
            )
            is_done = round_to_strands(self._network, self._circuit, self._order, guide, strands)
            self.work += work.rounding_to_strands(int(strands.used[0]))
            if not has_overflowed(strands):
                return trimmed(strands) if is_done else None
            room *= 4

    def settled(
        self,
        strands: Flows,
        capacity: Floats,
        patience: float,
        aim: tuple[Floats, Floats] | None = None,
    ) -> Attempt:
        """Return the least overload that is found before so many passes bring nothing better.

        `aim` holds lower loads to try for, and what each unit above them counts, both by link.
        """
        target, rate = aim or (capacity, np.ones(len(capacity)))
        congestion = self._congestion(strands, target, capacity, rate)
        length = np.zeros(len(self._network.graph.head))
        return self._negotiate(
            strands, congestion, length, (_WANDER, _BOLDNESS, _VARIETY), patience
        )

    def shortened(self, strands: Flows, capacity: Floats, length: Floats) -> Attempt:
        """Move strands that fit to shorter paths that have room, for a few passes."""
        network, rate = self._network, np.full(len(capacity), _FORBIDDING)
        has_bundles = len(network.states.dead) > 1 and not network.concept.frees_all
        for variety in (0.5, 0.0) if has_bundles else (0.0,):
            congestion = self._congestion(strands, capacity, capacity, rate)
            congestion = congestion._replace(toll=0.0, decay=0.0)
            congestion.penalty[:] = _FORBIDDING
            attempt = self._negotiate(strands, congestion, length, (1.0, 1.0, variety), 1)
            strands = attempt.strands
        return attempt

    def _keys(self, flows: Flows) -> Ints:
        network, entry = self._network, flows.entry[: flows.used[0]]
        graph, state, commodity = network.graph, entry[:, STATE], entry[:, COMMODITY]
        nodes = len(graph.first) - 1
        ends = graph.head[[flows.arcs[entry[:, BEGIN]] ^ 1, flows.arcs[entry[:, END] - 1]]]
        start, end = ends if graph.is_directed else np.sort(ends, axis=0)
        own = np.append(network.traffic.leg, 0)[commodity]
        leg = np.where(own >= nodes**2, own, start * nodes + end) * (state > 0)
        return np.array(way_key(network, state, leg, commodity))  # type: ignore[arg-type]

    def _congestion(
        self, strands: Flows, target: Floats, limit: Floats, rate: Floats
    ) -> Congestion:
        link_of = self._network.graph.link_of
        return Congestion(
            loads=loads_of(self._network, strands)[0],
            penalty=np.ones((len(link_of), self._states)),
            target=target[link_of] * (1 + WHOLE_FIT) + LOAD_DRIFT,
            limit=limit[link_of] * (1 + WHOLE_FIT),
            rate=rate[link_of],
            toll=_TOLL,
            rise=_RISE,
            growth=_GROWTH,
            decay=_DECAY,
            ample=_AMPLE * self._typical,
        )

    def _negotiate(
        self,
        strands: Flows,
        congestion: Congestion,
        length: Floats,
        chances: tuple[float, float, float],
        patience: float,
    ) -> Attempt:
        network, counts, has_room = self._network, np.zeros(3, np.int64), False
        while not has_room:
            paths, arcs = strands.used
            old, new, best = (new_flows(2 * paths + 256, 3 * arcs + 2048) for _ in range(3))
            for source, copy in zip(strands, old, strict=True):
                copy[: len(source)] = source
            negotiation = Negotiation(
                old,
                new,
                best,
                self._circuit,
                length,
                *chances,
                int(min(patience, _MOST_PASSES)),
                int(self._random.integers(2**31)),
                counts,
                self._clock.flag,
            )
            has_room = negotiate(network, congestion, negotiation) or best.used[0] <= paths
            strands = trimmed(best)
            congestion.loads[:], peak = loads_of(network, strands)
        passes, moves, searches = counts[[PASSES, MOVES, SEARCHES]].tolist()
        self.work += work.negotiation(passes, moves, searches, len(strands.flow), len(length))
        heat = np.zeros((len(peak), self._states))
        np.add.at(heat, network.graph.link_of, congestion.penalty - 1)
        return Attempt(strands, peak, heat)
