"""Working paths that are settled before the solve: given by the user, or shortest by a weight.

Among paths of equal weight the one with the fewest links wins, and among those the one whose
links, read from the demand's source, come first in the instance's list of links.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, assert_never

from meshwright.model.delays import longest_delay
from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Routing, Scenario, WorkingPaths
from meshwright.model.traffic import carried_traffic

LONG_LINK_PENALTY = 5


def fixed_paths(
    instance: Instance,
    scenario: Scenario,
    traffic: Mapping[str, float] | None = None,
    over: Container[str] | None = None,
) -> dict[str, tuple[WorkingPath, ...]]:
    """Return the paths of each demand whose working paths are fixed, by demand id.

    A demand's flows sum to its traffic, which may be 0. The tuple is empty where no path meets
    the demand's limits. Demands that are free to take any path are left out. Backups are never
    fixed.

    Args:
        traffic: One of `traffic_matrices`; by default the demands' own values.
        over: The links that shortest paths may use; by default all candidates.
    """
    given = given_shares(scenario.given_paths)
    shortest: dict[str, tuple[str, ...]] = {}
    weighted = scenario.working_paths is not WorkingPaths.JOINT
    if weighted:
        search = _ShortestPaths(instance.links, scenario.working_paths, over)
        shortest = search.for_demands(d for d in instance.demands if d.id not in given)

    fixed = {}
    for demand in instance.demands:
        if demand.id in given:
            shares = given[demand.id]
        elif weighted:
            shares = {shortest[demand.id]: 1.0} if demand.id in shortest else {}
        else:
            continue
        own = carried_traffic(demand, demand.value, scenario)
        total = own if traffic is None else traffic[demand.id]
        fixed[demand.id] = tuple(
            WorkingPath(demand.id, links, _snapped(total * share, demand, scenario.routing))
            for links, share in shares.items()
        )
    return fixed


def given_shares(paths: Iterable[WorkingPath]) -> dict[str, dict[tuple[str, ...], float]]:
    """Return each given path's share of its demand: by its flow, or equal if all flows are 0."""
    by_demand = defaultdict(list)
    for path in paths:
        by_demand[path.demand].append(path)
    shares = {}
    for demand, own in by_demand.items():
        parts: dict[tuple[str, ...], float] = defaultdict(float)
        for path in [path for path in own if path.flow > 0] or own:
            parts[tuple(path.links)] += path.flow or 1.0
        total = math.fsum(parts.values())
        shares[demand] = {links: part / total for links, part in parts.items()}
    return shares


def _snapped(flow: float, demand: Demand, routing: Routing) -> float:
    """Take the noise off a flow that validation has found to be a whole number of units."""
    if routing is not Routing.INTEGER:
        return flow
    return round(flow / demand.routing_unit) * demand.routing_unit


def _weights(links: Sequence[Link], rule: WorkingPaths) -> list[int]:
    """Return the weights in whole multiples of one unit, so that 0.1 + 0.2 ties with 0.3."""
    decimals = [Fraction(str(link.length_km or 0)) for link in links]
    kilometre = math.lcm(*(length.denominator for length in decimals))
    lengths = [int(length * kilometre) for length in decimals]
    match rule:
        case WorkingPaths.HOPS | WorkingPaths.JOINT:
            return [1] * len(links)
        case WorkingPaths.LENGTH:
            return lengths
        case WorkingPaths.SQUARED:
            return [(kilometre + length) ** 2 for length in lengths]
        case WorkingPaths.CUBED:
            return [(kilometre + length) ** 3 for length in lengths]
        case WorkingPaths.AVOID_LONG:
            total, penalty = sum(lengths), LONG_LINK_PENALTY * max(lengths, default=0)
            return [length + penalty * (length * len(lengths) > total) for length in lengths]
        case _:
            assert_never(rule)


class _Label(NamedTuple):
    """A path from the source; `route` holds positions of links. The better label is the lesser."""

    weight: int
    hops: int
    route: tuple[int, ...]
    delay: float

    def meets(self, demand: Demand) -> bool:
        is_too_long = 0 < demand.hop_limit < self.hops
        return not is_too_long and self.delay <= longest_delay(demand.max_delay_ms)


_START = _Label(0, 0, (), 0.0)


class _ShortestPaths:
    """Label setting under limits on hops and delay. One search serves all demands of a source."""

    def __init__(self, links: Sequence[Link], rule: WorkingPaths, over: Container[str] | None):
        self._links, self._weights = links, _weights(links, rule)
        self._delays = [link.delay or 0.0 for link in links]
        self._position = {e.id: at for at, e in enumerate(links) if over is None or e.id in over}
        self._exits: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for position in self._position.values():
            link = links[position]
            self._exits[link.source].append((position, link.target))
            if not link.one_way:
                self._exits[link.target].append((position, link.source))

    def for_demands(self, demands: Iterable[Demand]) -> dict[str, tuple[str, ...]]:
        """Return the links of the best path of each demand that has one."""
        leaving = defaultdict(list)
        for demand in demands:
            leaving[demand.source].append(demand)
        shortest = {}
        for source, group in leaving.items():
            labels = self._search(source, group)
            for demand in group:
                options = self._listed(demand) if demand.admissible_paths else labels[demand.target]
                if best := min((each for each in options if each.meets(demand)), default=None):
                    shortest[demand.id] = tuple(self._links[at].id for at in best.route)
        return shortest

    def _extended(self, label: _Label, link: int) -> _Label:
        weight, hops, route, delay = label
        return _Label(
            weight + self._weights[link], hops + 1, (*route, link), delay + self._delays[link]
        )

    def _listed(self, demand: Demand) -> list[_Label]:
        labels = []
        for path in demand.admissible_paths:
            if all(link in self._position for link in path.links):
                label = _START
                for link in path.links:
                    label = self._extended(label, self._position[link])
                labels.append(label)
        return labels

    def _search(self, source: str, demands: Sequence[Demand]) -> defaultdict[str, list[_Label]]:
        """Return, for each node, the paths to it that are the best under some limits.

        Labels are settled best first, so a later one is kept only if it spares what is limited.
        """
        hops_count = any(demand.hop_limit for demand in demands)
        delay_counts = any(demand.max_delay_ms is not None for demand in demands)
        settled: defaultdict[str, list[_Label]] = defaultdict(list)

        def is_dominated(node: str, hops: int, delay: float) -> bool:
            return any(
                (not hops_count or other.hops <= hops)
                and (not delay_counts or other.delay <= delay)
                for other in settled[node]
            )

        queue = [(_START, source)]
        while queue:
            label, node = heapq.heappop(queue)
            if is_dominated(node, label.hops, label.delay):
                continue
            settled[node].append(label)
            for link, neighbour in self._exits[node]:
                if not is_dominated(neighbour, label.hops + 1, label.delay + self._delays[link]):
                    heapq.heappush(queue, (self._extended(label, link), neighbour))
        return settled
