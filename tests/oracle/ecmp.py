"""ECMP by brute force: every set of built links, with every shortest path of every demand."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations

from meshwright.model.paths import MatrixRouting
from tests.oracle import enumeration
from tests.oracle.enumeration import State
from tests.oracle.equipment import EquipmentModel
from tests.oracle.mip import Mip, Terms, times, total
from tests.oracle.network import Network

NORMAL = State("", frozenset(), frozenset())

Shares = dict[tuple[str, str], float]
"""The part of some traffic on each link, by the link's id and the node that it leaves."""


class EcmpFlows:
    """One binary column for each topology on which all that must survive has a path."""

    def __init__(
        self,
        mip: Mip,
        network: Network,
        matrices: Sequence[Mapping[str, float]],
        unit: float,
        limit: Mapping[str, Terms],
        hardware: EquipmentModel,
    ) -> None:
        simulation = Simulation(network)
        ids = [link.id for link in network.buildable]
        self._peaks = {
            mip.column(upper=1, integer=True): peaks
            for size in range(len(ids) + 1)
            for built in combinations(ids, size)
            if (peaks := simulation.peaks(frozenset(built), matrices)) is not None
        }
        mip.row(total(self._peaks), 1, 1)
        for link in network.buildable:
            having = {column: p[link.id] for column, p in self._peaks.items() if link.id in p}
            mip.row([*total(having), (hardware.up(link), -1)], 0, 0)
            mip.row(times(having.items(), 1 / unit) + times(limit[link.id], -1), high=0)

    def loads(self, solution: Sequence[float]) -> Iterator[tuple[str, float]]:
        """Yield the peak load of each built link."""
        for column, peaks in self._peaks.items():
            if solution[column]:
                yield from peaks.items()

    def routing(self, name: str, solution: Sequence[float]) -> MatrixRouting:
        return MatrixRouting(name)


class Simulation:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._links = {link.id: link for link in network.instance.links}
        self._paths = cache(self._by_length)
        self.shares = cache(self._shares)

    def peaks(
        self, built: frozenset[str], matrices: Sequence[Mapping[str, float]]
    ) -> dict[str, float] | None:
        """Return each built link's largest load, or None if some traffic finds no path."""
        instance, peaks = self._network.instance, dict.fromkeys(built, 0.0)
        for state in NORMAL, *self._network.states:
            for traffic in matrices:
                loads: Shares = defaultdict(float)
                for demand in instance.demands:
                    if not (traffic[demand.id] and self._network.must_survive(demand, state)):
                        continue
                    ends = demand.source, demand.target
                    for way in [ends] if instance.directed else [ends, ends[::-1]]:
                        if not (shares := self.shares(*way, built - state.links)):
                            return None
                        for arc, share in shares.items():
                            loads[arc] += share * traffic[demand.id]
                for (link, _), load in loads.items():
                    peaks[link] = max(peaks[link], load)
        return peaks

    def _by_length(self, source: str, target: str) -> list[tuple[int, list[tuple[str, str]]]]:
        measured = []
        for path in enumeration.simple_paths(self._network.buildable, source, target):
            arcs = list(zip(path.links, path.nodes, strict=False))
            measured.append((sum(self._metric(*arc) for arc in arcs), arcs))
        return measured

    def _metric(self, name: str, tail: str) -> int:
        link = self._links[name]
        is_reversed = tail == link.target and link.reverse_metric is not None
        return link.reverse_metric if is_reversed else link.metric

    def _shares(self, source: str, target: str, up: frozenset[str]) -> Shares:
        """A shortest path gets, at each of its nodes, one part of as many as leave that node."""
        live = [each for each in self._paths(source, target) if all(e in up for e, _ in each[1])]
        least = min((length for length, _ in live), default=0)
        shortest = [arcs for length, arcs in live if length == least]
        exits = defaultdict(set)
        for link, tail in (arc for arcs in shortest for arc in arcs):
            exits[tail].add(link)
        shares: Shares = defaultdict(float)
        for arcs in shortest:
            part = 1.0
            for _, tail in arcs:
                part /= len(exits[tail])
            for arc in arcs:
                shares[arc] += part
        return shares
