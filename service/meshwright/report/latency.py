"""How long each demand's paths are, in km and in ms."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from meshwright.model.concepts import concept_for
from meshwright.model.design import Design
from meshwright.model.instance import Demand, Instance, Link
from meshwright.model.paths import FailureRouting, WorkingPath


@dataclass(frozen=True, slots=True)
class Length:
    """A path's length. `km` and `ms` are None if they are unknown for one of its links."""

    hops: int
    km: float | None
    ms: float | None

    @property
    def rank(self) -> tuple[float, int]:
        """A sort key: by delay, and where that is unknown by hops."""
        return self.ms or 0.0, self.hops


@dataclass(frozen=True, slots=True)
class Latency:
    """A demand's longest working path, and its longest backup or restoration path, in any matrix.

    Local detours are no paths between its ends, so under them `restored` is None.
    """

    demand: Demand
    working: Length
    restored: Length | None


def latencies(instance: Instance, design: Design) -> list[Latency]:
    """Return an entry for each demand that has paths, the longest path first."""
    links = {link.id: link for link in instance.links}

    @cache
    def length(path: tuple[str, ...]) -> Length:
        return _length(path, links)

    working: dict[str, set[Length]] = defaultdict(set)
    restored: dict[str, set[Length]] = defaultdict(set)
    routings = [(design.working, design.failures)]
    routings += [(matrix.working, matrix.failures) for matrix in design.matrices]
    for paths, failures in routings:
        for path in paths:
            working[path.demand].add(length(path.links))
            if path.backup_links:
                restored[path.demand].add(length(path.backup_links))
        for demand, detour in _restoration_paths(instance, design, paths, failures):
            restored[demand].add(length(detour))
    found = [
        Latency(demand, normal, _longest(restored[demand.id]))
        for demand in instance.demands
        if (normal := _longest(working[demand.id]))
    ]
    return sorted(found, key=_rank, reverse=True)


def _restoration_paths(
    instance: Instance,
    design: Design,
    working: Sequence[WorkingPath],
    failures: Sequence[FailureRouting],
) -> Iterable[tuple[str, tuple[str, ...]]]:
    """Yield demand and path. One that names no demand counts for all that it may serve."""
    if design.scenario is None:
        return

    def pair(source: str, target: str) -> Hashable:
        return (source, target) if instance.directed else frozenset((source, target))

    end_to_end = set()
    sharing = defaultdict(list)
    for demand in instance.demands:
        concept = concept_for(demand, design.scenario.restoration)
        if demand.restored_share and not (concept.is_local or concept.has_backups):
            end_to_end.add(demand.id)
            sharing[pair(demand.source, demand.target)].append(demand.id)
    end_to_end &= {path.demand for path in working}
    for failure in failures:
        named = {path.demand for path in failure.paths}
        for path in failure.paths:
            others = (d for d in sharing[pair(path.source, path.target)] if d not in named)
            served = [path.demand] if path.demand else others
            yield from ((demand, path.links) for demand in served if demand in end_to_end)


def _length(path: Sequence[str], links: Mapping[str, Link]) -> Length:
    km = [length for name in path if (length := links[name].length_km) is not None]
    ms = [delay for name in path if (delay := links[name].delay) is not None]
    hops = len(path)
    return Length(hops, sum(km) if len(km) == hops else None, sum(ms) if len(ms) == hops else None)


def _longest(lengths: Iterable[Length]) -> Length | None:
    return max(lengths, key=lambda length: (*length.rank, length.km or 0.0), default=None)


def _rank(latency: Latency) -> tuple[float, int]:
    return max(latency.working.rank, (latency.restored or latency.working).rank)
