"""Demands that are routed alike, merged into commodities."""

from dataclasses import dataclass, field

from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Scenario


@dataclass(slots=True)
class Commodity:
    """Traffic between two nodes, on any path or on a fixed one, and the demands that make it up."""

    source: int
    target: int
    hops: int
    share: float
    path: tuple[int, ...] | None
    parts: list[tuple[Demand, float]] = field(default_factory=list)

    @property
    def value(self) -> float:
        """The scaled traffic of all its demands."""
        return sum(amount for _, amount in self.parts)


def commodities_of(instance: Instance, scenario: Scenario) -> list[Commodity]:
    """Merge the demands that have traffic. An empty fixed path means that none meets the limit."""
    node = {each.id: index for index, each in enumerate(instance.nodes)}
    link = {each.id: index for index, each in enumerate(instance.links)}
    fixed = fixed_paths(instance, scenario)
    longest = len(node) - 1
    merged: dict[tuple[int, int, int, float, tuple[int, ...] | None], Commodity] = {}
    for demand in instance.demands:
        source, target = node[demand.source], node[demand.target]
        parts: list[tuple[tuple[int, ...] | None, float]] = [
            (tuple(link[name] for name in path.links[:: 1 if source < target else -1]), path.flow)
            for path in fixed.get(demand.id, ())
        ] or [(() if demand.id in fixed else None, demand.value * scenario.demand_scale)]
        hops = min(demand.hop_limit or longest, longest)
        for path, amount in parts:
            if amount > 0:
                key = (min(source, target), max(source, target), hops, demand.restored_share, path)
                merged.setdefault(key, Commodity(*key)).parts.append((demand, amount))
    return list(merged.values())
