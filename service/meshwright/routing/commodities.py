"""Demands that are routed alike, merged into commodities."""

import dataclasses
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Routing, Scenario
from meshwright.routing.blocks import Blocks
from meshwright.routing.graph import Arcs, Numbering

_OWN_FIELDS = ("id", "source", "target", "value")
_rules_of = attrgetter(*(f.name for f in dataclasses.fields(Demand) if f.name not in _OWN_FIELDS))
"""Demands that differ in any other field, a new one too, never merge."""


class Part(NamedTuple):
    """A demand's share of a commodity, in each matrix.

    A demand that crosses cut vertices is routed in pieces, numbered from its source on.
    """

    demand: int
    amounts: tuple[float, ...]
    is_reversed: bool
    piece: int


@dataclass(slots=True)
class Commodity:
    """Traffic between two nodes, on any allowed path or on a fixed one.

    `rules` is one of its demands: all have the same limits. An empty fixed path means that none
    meets them.
    """

    source: int
    target: int
    rules: Demand
    path: Arcs | None
    parts: list[Part] = field(default_factory=list)


def commodities_of(
    numbering: Numbering,
    scenario: Scenario,
    matrices: Sequence[Mapping[str, float]],
    blocks: Blocks | None,
) -> list[Commodity]:
    """Merge the demands that have traffic, in the order of their sources.

    With `blocks`, a demand that has no limits is cut into one piece for each block on its way.
    """
    instance, merged = numbering.instance, dict[Hashable, Commodity]()
    is_whole = scenario.routing in (Routing.INTEGER, Routing.SINGLE_PATH)
    for index, links, amounts in _shares(instance, scenario, matrices):
        demand = instance.demands[index]
        stops: Sequence[int] = numbering.node[demand.source], numbering.node[demand.target]
        has_limits = demand.hop_limit or demand.max_delay_ms is not None or demand.admissible_paths
        if blocks and links is None and not has_limits:
            stops = blocks.stops(*stops)
        rules = index if is_whole else _rules_of(demand)
        for piece, (source, target) in enumerate(itertools.pairwise(stops)):
            is_reversed = source > target and not instance.directed
            if is_reversed:
                source, target = target, source
            path = None if links is None else numbering.arcs(demand, links, is_reversed)
            key = source, target, rules, path
            if key not in merged:
                merged[key] = Commodity(source, target, demand, path)
            merged[key].parts.append(Part(index, amounts, is_reversed, piece))
    return sorted(merged.values(), key=attrgetter("source"))


def _shares(
    instance: Instance, scenario: Scenario, matrices: Sequence[Mapping[str, float]]
) -> Iterator[tuple[int, tuple[str, ...] | None, tuple[float, ...]]]:
    """Yield each demand with its traffic in each matrix; once for each path if those are fixed."""
    fixed = [fixed_paths(instance, scenario, traffic) for traffic in matrices]
    for index, demand in enumerate(instance.demands):
        if not any(amounts := tuple(traffic[demand.id] for traffic in matrices)):
            continue
        if not fixed[0].get(demand.id):
            yield index, () if demand.id in fixed[0] else None, amounts
            continue
        for paths in zip(*(each[demand.id] for each in fixed), strict=True):
            if any(flows := tuple(path.flow for path in paths)):
                yield index, paths[0].links, flows
