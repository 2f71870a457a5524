"""An instance in the making. It remembers where each item stood, so errors name the place."""

import difflib
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from meshwright.formats.directions import by_direction, opposed
from meshwright.formats.geography import Claim, Point, locate, measure
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import Problems, counted, quoted, refusal, some
from meshwright.formats.units import Quantity, Units
from meshwright.formats.values import UniqueNames, keyword, pair_name
from meshwright.model.instance import (
    Catalog,
    Demand,
    Instance,
    Link,
    Node,
    RiskGroup,
    TrafficMatrix,
)
from meshwright.model.validation.findings import LARGEST_AMOUNT

Connection = TypeVar("Connection", Link, Demand)
_MOST_COMPARED = 1000
"""A misspelt id is compared with all others only if there are no more than this."""


@dataclass(slots=True)
class Draft:
    """What a reader has found: items with their places. Links and demands may lack an id.

    Attributes:
        claim: What the file says of the `points`.
        one_way_traffic: Whether the demands are given by direction.
        drop_loops: Whether links and demands from a node to itself are usual in the format, and
            left out with a warning, or else mistakes.
        unmeasured: Links whose length is to stay unknown.
        directed: Whether the file says that its demands stay one-way.
        matrices: By id, further figures for the `demands`, in their order. None keeps the value.
    """

    reading: Reading
    name: str = ""
    catalog: Catalog = field(default_factory=Catalog)
    nodes: list[tuple[str, Node]] = field(default_factory=list)
    links: list[tuple[str, Link]] = field(default_factory=list)
    demands: list[tuple[str, Demand]] = field(default_factory=list)
    risk_groups: list[tuple[str, RiskGroup]] = field(default_factory=list)
    points: dict[str, Point] = field(default_factory=dict)
    claim: Claim = Claim.DEGREES
    one_way_traffic: bool = False
    drop_loops: bool = False
    unmeasured: set[str] = field(default_factory=set)
    problems: Problems = field(default_factory=Problems)
    directed: bool = False
    matrices: dict[str, list[float | None]] = field(default_factory=dict)
    units: Units = field(init=False)

    def __post_init__(self) -> None:
        self.units = Units(self.reading)

    def finish(self) -> Instance:
        """Check the ids and what refers to them, work out lengths, and return the instance."""
        if not self.nodes:
            self.problems.raise_any()
            raise refusal(self.reading.name, "has no nodes")
        self._check_ids("node", self.nodes)
        self._check_ids("risk group", self.risk_groups)
        nodes = Known("node", (node.id for _, node in self.nodes))
        links = self._connections("link", self.links, nodes)
        known_links = Known("link", (link.id for link in links))
        for place, group in self.risk_groups:
            if not (group.links or group.nodes):
                self.problems.add(place, f"risk group {quoted(group.id)} has no link or node")
            nodes.check(group.nodes, place, self.problems)
            known_links.check(group.links, place, self.problems)
        for place, link in self.links:
            if link.installed_capacity > LARGEST_AMOUNT:
                self.problems.add(place, "a capacity cannot be unlimited. State a figure")
        traffic = self.finish_demands(nodes)
        locations = locate(self.points, self.claim, links, self.reading)
        if locations and (lost := [node for node in nodes.ids if node not in locations]):
            self.reading.warn(f"no coordinates for {counted(len(lost), 'node')}: {some(lost)}")
        return replace(
            traffic,
            name=(self.name or self.reading.stem).encode(errors="replace").decode(),
            catalog=self.catalog,
            nodes=tuple(replace(node, location=locations.get(node.id)) for _, node in self.nodes),
            links=measure(links, locations, self.unmeasured, self.reading),
            risk_groups=tuple(group for _, group in self.risk_groups),
        )

    def finish_demands(self, nodes: "Known") -> Instance:
        """Return an instance of the traffic alone, after raising the problems found so far."""
        demands = self._connections("demand", self.demands, nodes)
        self.problems.raise_any()
        if not math.isfinite(sum(demand.value for demand in demands)):
            raise refusal(self.reading.name, "the traffic is too large to add up")
        self.units.warn_of_conversions()
        traffic = Instance(
            demands=tuple(demands),
            directed=self.directed,
            matrices=tuple(
                TrafficMatrix(
                    name, {d.id: v for d, v in zip(demands, values, strict=True) if v is not None}
                )
                for name, values in self.matrices.items()
            ),
            traffic_unit=self.units.label(Quantity.TRAFFIC),
            currency=self.units.label(Quantity.MONEY),
        )
        if self.reading.options.directions or (self.one_way_traffic and not self.directed):
            return by_direction(traffic, self.reading)
        if not self.directed and (pairs := opposed(demands)):
            self.reading.warn(
                f"demands in both directions add up, between {counted(pairs, 'pair')} of nodes. "
                "If they are the two halves of two-way circuits, say --directions larger, or "
                "--directions keep to plan each direction on full-duplex links"
            )
        return traffic

    def _connections(
        self, kind: str, items: Sequence[tuple[str, Connection]], nodes: "Known"
    ) -> list[Connection]:
        self._check_ids(kind, [(place, item) for place, item in items if item.id])
        names = UniqueNames(item.id for _, item in items)
        kept, loops = [], []
        for place, item in items:
            if not (item.source and item.target):
                self.problems.add(place, f"the {kind} needs both a source and a target")
                continue
            nodes.check((item.source, item.target), place, self.problems)
            if item.source != item.target:
                name = item.id or names.take(pair_name(item.source, item.target))
                kept.append(item if item.id else replace(item, id=name))
            elif self.drop_loops:
                loops.append(item.source)
            else:
                self.problems.add(place, f"both ends of the {kind} are {quoted(item.source)}")
        if loops:
            self.reading.warn(
                f"left out {counted(len(loops), 'self-loop')} among the {kind}s, at {some(loops)}"
            )
        return kept

    def _check_ids(
        self, kind: str, items: Iterable[tuple[str, Node | Link | Demand | RiskGroup]]
    ) -> None:
        first: dict[str, str] = {}
        for place, item in items:
            if item.id in first:
                cause = f"{kind} {quoted(item.id)} is there already, at {first[item.id]}"
                self.problems.add(place, cause)
            elif not item.id or item.id.encode(errors="replace").decode() != item.id:
                self.problems.add(place, f"{quoted(item.id)} cannot be the id of a {kind}")
            first.setdefault(item.id, place)


class Known:
    """The ids of one kind of item, for checking references to them."""

    def __init__(self, kind: str, ids: Iterable[str]) -> None:
        self.kind = kind
        self.ids: Collection[str] = dict.fromkeys(ids)
        self._alike = {keyword(known): known for known in self.ids}

    def check(self, references: Iterable[str], place: str, problems: Problems) -> None:
        """Note a problem for each reference to something that is not there."""
        for reference in references:
            if reference not in self.ids:
                alike = self._most_like(keyword(reference))
                hint = f". Is it {quoted(alike)}?" if alike else ""
                problems.add(place, f"there is no {self.kind} {quoted(reference)}{hint}")

    def _most_like(self, word: str) -> str:
        if word not in self._alike and len(self._alike) <= _MOST_COMPARED:
            word = next(iter(difflib.get_close_matches(word[:60], self._alike, 1, 0.75)), word)
        return self._alike.get(word, "")
