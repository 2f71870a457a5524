"""Links and traffic that a file gives by direction: made two-way, or kept apart."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from operator import attrgetter, itemgetter

from meshwright.formats.importing import Directions
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, some
from meshwright.formats.values import UniqueNames, pair_name, rounded
from meshwright.model.instance import Demand, Instance, Link

_RULES: dict[Directions, tuple[str, Callable[[float, float], float]]] = {
    Directions.LARGER: ("the larger direction", max),
    Directions.SUM: ("the sum of both directions", lambda there, back: there + back),
    Directions.MEAN: ("the mean of both directions", lambda there, back: (there + back) / 2),
}


terms_of = attrgetter(
    *(
        field.name
        for field in fields(Demand)
        if field.name not in ("id", "source", "target", "value")
    )
)
"""What a demand asks for beside its traffic. Two that differ in it never merge."""


def by_direction(instance: Instance, reading: Reading) -> Instance:
    """Take each demand as one direction: keep them apart, or merge them and say by which rule."""
    choice = reading.options.directions or Directions.LARGER
    if choice == Directions.KEEP:
        reading.applied.add("--directions")
        return replace(instance, directed=True)
    demands = instance.demands
    if not demands:
        return replace(instance, directed=False)
    reading.applied.add("--directions")
    words, rule = _RULES[choice]
    groups = defaultdict(list)
    for demand in demands:
        groups[*sorted((demand.source, demand.target)), terms_of(demand)].append(demand)

    def value(group: Sequence[Demand], values: Mapping[str, float]) -> float:
        there = sum(values.get(d.id, d.value) for d in group if d.source == group[0].source)
        back = sum(values.get(d.id, d.value) for d in group if d.source != group[0].source)
        return float(rule(there, back))

    names = UniqueNames()
    merged = []
    for group in groups.values():
        first = group[0]
        name = first.id if len(group) == 1 else pair_name(first.source, first.target)
        merged.append(replace(first, id=names.take(name), value=value(group, {})))
    pairs = list(zip(merged, groups.values(), strict=True))
    matrices = tuple(
        replace(matrix, values={one.id: value(group, matrix.values) for one, group in pairs})
        for matrix in instance.matrices
    )
    reading.warn(
        f"traffic by direction ({counted(len(demands), 'demand')}, "
        f"{rounded(sum(demand.value for demand in demands))} in all) became "
        f"{counted(len(merged), 'two-way demand')} "
        f"({rounded(sum(demand.value for demand in merged))} in all), each {words} of its pair. "
        "--directions chooses larger, sum or mean, and --directions keep plans each direction "
        "on full-duplex links"
    )
    return replace(instance, demands=tuple(merged), matrices=matrices, directed=False)


def opposed(items: Iterable[Demand | Link]) -> int:
    """Return how many pairs of nodes occur in both orders."""
    pairs = {(item.source, item.target) for item in items}
    return len(pairs.intersection(map(itemgetter(1, 0), pairs))) // 2


@dataclass(frozen=True, slots=True)
class Arc:
    """One direction of a link. Only arcs of the same `circuit` can be each other's reverse."""

    place: str
    link: Link
    circuit: str = ""


def pair_arcs(arcs: Sequence[Arc], reading: Reading) -> list[tuple[Arc, Arc | None]]:
    """Return each link as its first arc, with the smaller capacity, and its reverse if any.

    An arc without a reverse is one-way if the directions are kept, and else serves both.
    """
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
        if _figures(first.link) != _figures(back):
            unequal.append(pair_name(back.target, back.source))
        pairs[position] = (replace(first, link=_duplex(first.link, back)), arc)
    keeps = reading.options.directions == Directions.KEEP
    if arcs:
        reading.warn(
            f"{counted(len(arcs), 'one-way link')} became "
            f"{counted(len(pairs), 'link' if keeps else 'two-way link')}, "
            "each with the capacity of one direction"
        )
    if unequal:
        reading.warn(
            "where the directions differ, the smaller capacity and the greater length, delay and "
            f"cost count: {some(unequal)}"
        )
    if keeps:
        return [
            (arc if back else replace(arc, link=replace(arc.link, one_way=True)), back)
            for arc, back in pairs
        ]
    if lone := [pair_name(arc.link.source, arc.link.target) for arc, back in pairs if not back]:
        reading.warn(
            f"links with no reverse now carry traffic both ways: {some(lone)}. "
            "--directions keep leaves them one-way"
        )
    return pairs


_GREATER_COUNTS = ("length_km", "delay_ms", "setup_cost", "routing_cost", "capacity_cost")
_figures = attrgetter("installed_capacity", *_GREATER_COUNTS)


def _duplex(there: Link, back: Link) -> Link:
    greater = {
        name: max(stated)
        for name in _GREATER_COUNTS
        if (stated := {getattr(there, name), getattr(back, name)} - {None})
    }
    return replace(
        there,
        installed_capacity=min(there.installed_capacity, back.installed_capacity),
        required=there.required or back.required,
        reverse_metric=there.reverse_metric if back.metric == there.metric else back.metric,
        **greater,
    )


def listed_by_direction(links: Sequence[Link], reading: Reading) -> bool:
    """Whether a list of two-way links is to be paired after all. Warn where it may have to be.

    Two halves of one link that count as parallel links would back each other up.
    """
    ends = Counter((link.source, link.target) for link in links if not link.one_way)
    pairs = [(one, other) for one, other in ends if one < other and (other, one) in ends]
    if not pairs:
        return False
    all_paired = len(links) == ends.total() and all(
        ends[other, one] == count for (one, other), count in ends.items()
    )
    if all_paired and reading.options.directions:
        reading.applied.add("--directions")
        return True
    way_out = "say --directions larger or --directions keep" if all_paired else "delete one of each"
    reading.warn(
        f"links that are listed in both directions count as parallel links, which fail one at a "
        f"time and back each other up: {some(pair_name(*pair) for pair in pairs)}. If they are "
        f"the two halves of one link, {way_out}"
    )
    return False
