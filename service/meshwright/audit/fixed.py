"""The working paths that a scenario fixes, worked out again: backwards from each target."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, assert_never

from meshwright.audit.path_rules import is_too_slow, working_flaw
from meshwright.audit.topology import Topology
from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.scenario import Scenario, WorkingPaths

Shares = dict[tuple[str, ...], float]
"""The share of a demand's traffic on each of its paths."""


class _Way(NamedTuple):
    """A path to the target, as positions of links. The order of the fields is the rule for ties."""

    weight: int
    hops: int
    positions: tuple[int, ...]
    ms: float


def fixed_shares(instance: Instance, scenario: Scenario, topology: Topology) -> dict[str, Shares]:
    """Return the paths of each demand that is not free to choose; none if it can have none."""
    flows: dict[str, list[tuple[tuple[str, ...], float]]] = defaultdict(list)
    for path in scenario.given_paths:
        flows[path.demand].append((tuple(path.links), path.flow))
    fixed: dict[str, Shares] = {}
    for demand, given in flows.items():
        total = sum(flow for _, flow in given)
        fixed[demand] = defaultdict(float)
        for links, flow in given:
            fixed[demand][links] += flow / total if total else 1 / len(given)
    if weight := _link_weights(instance.links, scenario.working_paths):
        others = [demand for demand in instance.demands if demand.id not in fixed]
        fixed |= _Lightest(instance.links, weight, topology).shares(others)
    return fixed


def _link_weights(links: Sequence[Link], rule: WorkingPaths) -> list[int]:
    """Return exact weights over their common denominator; none where paths are optimised."""
    km = [Fraction(str(link.length_km or 0)) for link in links]
    match rule:
        case WorkingPaths.JOINT:
            return []
        case WorkingPaths.HOPS:
            return [1] * len(links)
        case WorkingPaths.LENGTH:
            exact = km
        case WorkingPaths.SQUARED:
            exact = [(1 + each) ** 2 for each in km]
        case WorkingPaths.CUBED:
            exact = [(1 + each) ** 3 for each in km]
        case WorkingPaths.AVOID_LONG:
            mean, longest = Fraction(sum(km), len(km) or 1), max(km, default=0)
            exact = [each + 5 * longest if each > mean else each for each in km]
        case _:
            assert_never(rule)
    denominator = math.lcm(*(each.denominator for each in exact))
    return [int(each * denominator) for each in exact]


class _Lightest:
    """Finds each demand's lightest working path."""

    def __init__(self, links: Sequence[Link], weight: list[int], topology: Topology) -> None:
        self._ids, self._weight, self._topology = [link.id for link in links], weight, topology
        self._position = {link: index for index, link in enumerate(self._ids)}
        self._entries: dict[str, list[tuple[str, int, float]]] = defaultdict(list)
        for tail, steps in topology.steps.items():
            for link, (head, _) in steps.items():
                self._entries[head].append((tail, self._position[link], topology.link_delay[link]))

    def shares(self, demands: Sequence[Demand]) -> dict[str, Shares]:
        arriving = defaultdict(list)
        for demand in demands:
            arriving[demand.target].append(demand)
        fixed: dict[str, Shares] = {}
        for target, group in arriving.items():
            ways = self._ways_to(target, any(d.max_delay_ms is not None for d in group))
            for demand in group:
                if demand.admissible_paths:
                    options = self._admissible(demand)
                else:
                    options = [way for way in ways[demand.source] if _is_within(way, demand)]
                best = [min(options).positions] if options else []
                fixed[demand.id] = {tuple(self._ids[at] for at in way): 1.0 for way in best}
        return fixed

    def _admissible(self, demand: Demand) -> list[_Way]:
        ways = []
        for path in demand.admissible_paths:
            if not working_flaw(self._topology, demand, path.links):
                positions = tuple(self._position[link] for link in path.links)
                weight = sum(self._weight[at] for at in positions)
                ways.append(_Way(weight, len(positions), positions, 0.0))
        return ways

    def _ways_to(self, target: str, is_timed: bool) -> defaultdict[str, list[_Way]]:
        """Return the ways from each node that no other matches in weight, hops and delay."""
        ways: defaultdict[str, list[_Way]] = defaultdict(list)
        candidates = [(_Way(0, 0, (), 0.0), target)]
        while candidates:
            longer = []
            for way, node in sorted(candidates):
                if any(w.weight <= way.weight and w.ms <= way.ms for w in ways[node]):
                    continue
                ways[node].append(way)
                for tail, at, delay in self._entries[node]:
                    weight, positions = way.weight + self._weight[at], (at, *way.positions)
                    total = way.ms + delay if is_timed else 0.0
                    longer.append((_Way(weight, way.hops + 1, positions, total), tail))
            candidates = longer
        return ways


def _is_within(way: _Way, demand: Demand) -> bool:
    has_hops = way.hops <= (demand.hop_limit or way.hops)
    return has_hops and not is_too_slow(way.ms, demand.max_delay_ms)
