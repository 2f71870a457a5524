"""Links and traffic that a file gives by direction, made two-way."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from meshwright.formats.importing import Directions
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, some
from meshwright.formats.values import UniqueNames, pair_name, rounded
from meshwright.model.instance import Demand, Link

_RULES: dict[Directions, tuple[str, Callable[[float, float], float]]] = {
    Directions.LARGER: ("the larger direction", max),
    Directions.SUM: ("the sum of both directions", lambda there, back: there + back),
    Directions.MEAN: ("the mean of both directions", lambda there, back: (there + back) / 2),
}


def two_way_demands(demands: Sequence[Demand], reading: Reading) -> tuple[Demand, ...]:
    """Merge the one-way demands between each pair of nodes, and say by which rule."""
    if not demands:
        return ()
    words, rule = _RULES[reading.options.directions or Directions.LARGER]
    groups = defaultdict(list)
    for demand in demands:
        ends = sorted((demand.source, demand.target))
        groups[*ends, demand.hop_limit, demand.restored_share].append(demand)
    names = UniqueNames()
    merged = []
    for group in groups.values():
        first = group[0]
        there = sum(demand.value for demand in group if demand.source == first.source)
        back = sum(demand.value for demand in group if demand.source != first.source)
        name = first.id if len(group) == 1 else pair_name(first.source, first.target)
        merged.append(replace(first, id=names.take(name), value=float(rule(there, back))))
    reading.warn(
        f"traffic by direction ({counted(len(demands), 'demand')}, "
        f"{rounded(sum(demand.value for demand in demands))} in all) became "
        f"{counted(len(merged), 'two-way demand')} "
        f"({rounded(sum(demand.value for demand in merged))} in all), each {words} of its pair. "
        "--directions chooses larger, sum or mean"
    )
    return tuple(merged)


def opposed(items: Iterable[Demand | Link]) -> int:
    """Return how many pairs of nodes occur in both orders."""
    pairs = {(item.source, item.target) for item in items}
    return sum((target, source) in pairs for source, target in pairs) // 2


@dataclass(frozen=True, slots=True)
class Arc:
    """One direction of a link. Only arcs of the same `circuit` can be each other's reverse."""

    place: str
    link: Link
    circuit: str = ""


def pair_arcs(arcs: Sequence[Arc], reading: Reading) -> list[tuple[Arc, Arc | None]]:
    """Return each link as its first arc, with the smaller capacity, and its reverse if any."""
    pairs: list[tuple[Arc, Arc | None]] = []
    waiting: dict[tuple[str, str, str], deque[int]] = defaultdict(deque)
    unequal = []
    for arc in arcs:
        back = arc.link
        if not (partners := waiting[back.target, back.source, arc.circuit]):
            waiting[back.source, back.target, arc.circuit].append(len(pairs))
            pairs.append((arc, None))
            continue
        position = partners.popleft()
        first = pairs[position][0]
        there = first.link
        if (there.installed_capacity, there.length_km) != (back.installed_capacity, back.length_km):
            unequal.append(pair_name(there.source, there.target))
        lengths = [link.length_km for link in (there, back) if link.length_km is not None]
        both = replace(
            there,
            installed_capacity=min(there.installed_capacity, back.installed_capacity),
            length_km=max(lengths, default=None),
        )
        pairs[position] = (replace(first, link=both), arc)
    if arcs:
        reading.warn(
            f"{counted(len(arcs), 'one-way link')} became {counted(len(pairs), 'two-way link')}, "
            "each with the capacity of one direction"
        )
    if unequal:
        reading.warn(
            "where the directions differ, the smaller capacity and the greater length count: "
            + some(unequal)
        )
    if lone := [pair_name(arc.link.source, arc.link.target) for arc, back in pairs if not back]:
        reading.warn(f"links with no reverse now carry traffic both ways: {some(lone)}")
    return pairs
