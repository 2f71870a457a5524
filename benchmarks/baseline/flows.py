"""Flows as columns and rows of a MIP."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from meshwright.model.delays import longest_delay
from meshwright.model.instance import Instance
from tests.oracle.enumeration import Path
from tests.oracle.mip import Mip, Terms, times, total

Stop = tuple[str, int]
"""A node, and the hops taken to reach it; always 0 where they are not counted."""

Lane = tuple[str, str]
"""What has a capacity of its own: a link, with the node that it is left from if directed."""

Pair = tuple[str, str]
"""The two ends of some traffic, in order of name unless it is directed."""


class Grain(NamedTuple):
    """What the columns of a flow count. Only traffic of the same grain can share a flow.

    Attributes:
        size: The load that a value of 1 makes.
        most: Bounds the flow to each sink.
        owner: The demand, if it must have flows of its own.
    """

    size: float = 1.0
    whole: bool = False
    most: float = math.inf
    owner: str = ""


class Arc(NamedTuple):
    link: str
    tail: Stop
    head: Stop
    column: int
    size: float


def flow_on(arcs: Iterable[Arc]) -> Terms:
    return total(arc.column for arc in arcs)


class Flows:
    """Adds flows over an instance's links to a MIP."""

    def __init__(self, mip: Mip, instance: Instance) -> None:
        self._mip, self._instance = mip, instance
        self._links = {link.id: link for link in instance.links}
        self._steps = [(link.id, link.source, link.target) for link in instance.links]
        self._steps += [(e.id, e.target, e.source) for e in instance.links if not e.one_way]
        self._one = mip.column(upper=1)
        mip.row([(self._one, 1)], low=1)

    def constant(self, value: float) -> Terms:
        return [(self._one, value)]

    def pair(self, source: str, target: str) -> Pair:
        return (source, target) if self._instance.directed or source < target else (target, source)

    def loads(self, arcs: Iterable[Arc]) -> dict[Lane, Terms]:
        loads = defaultdict(list)
        for arc in arcs:
            lane = arc.link, arc.tail[0] if self._instance.directed else ""
            loads[lane].append((arc.column, arc.size))
        return loads

    def by_source(self, needs: Mapping[Pair, Terms]) -> Iterator[tuple[str, dict[str, Terms]]]:
        """Group traffic under few sources: the node with the most pairs left takes them all."""
        sources = slice(1 if self._instance.directed else 2)
        left = dict(needs)
        while left:
            source, _ = Counter(node for pair in left for node in pair[sources]).most_common(1)[0]
            pairs = [pair for pair in left if source in pair[sources]]
            yield source, {pair[pair[0] == source]: left.pop(pair) for pair in pairs}

    def add(
        self,
        source: str,
        sinks: Mapping[str, Terms],
        grain: Grain,
        hops: int = 0,
        dead: frozenset[str] = frozenset(),
    ) -> list[Arc]:
        """Add a flow that brings each sink its amount over at most `hops` live links."""
        layers = [(layer, layer + 1) for layer in range(hops)] or [(0, 0)]
        arcs = [
            Arc(link, (tail, before), (head, after), self.column(grain, len(sinks)), grain.size)
            for link, tail, head in self._steps
            if link not in dead and head != source and not (len(sinks) == 1 and tail in sinks)
            for before, after in layers
            if not hops or (tail == source) == (before == 0)
        ]
        surplus: dict[Stop, Terms] = defaultdict(list)
        for arc in arcs:
            surplus[arc.head].append((arc.column, 1))
            surplus[arc.tail].append((arc.column, -1))
        for sink, amount in sinks.items():
            arriving = [term for _, after in layers for term in surplus[sink, after]]
            self._mip.row(arriving + times(amount, -1), 0, 0)
        for (node, _), terms in surplus.items():
            if node != source and node not in sinks:
                self._mip.row(terms, 0, 0)
            elif node != source and hops:
                self._mip.row(terms, low=0)
        return arcs

    def column(self, grain: Grain, sinks: int = 1) -> int:
        return self._mip.column(upper=grain.most * sinks, integer=grain.whole)

    def add_over(self, paths: Sequence[Path], amount: Terms, grain: Grain) -> list[list[Arc]]:
        """Spread an amount over these paths, and return the arcs of each. They share a column."""
        columns = [self.column(grain) for _ in paths]
        self._mip.row(total(columns) + times(amount, -1), 0, 0)
        return [
            [
                Arc(link, (tail, 0), (head, 0), column, grain.size)
                for link, tail, head in zip(path.links, path.nodes, path.nodes[1:], strict=False)
            ]
            for path, column in zip(paths, columns, strict=True)
        ]

    def add_within(self, arcs: Sequence[Arc], ends: Pair, amount: Terms, size: float) -> list[Arc]:
        """Add a flow that keeps to the single path in `arcs`."""
        bounds = {arc[:3]: arc.column for arc in arcs}
        inner = self.add(ends[0], {ends[1]: amount}, Grain(size))
        for arc in inner:
            self._mip.row([(arc.column, 1), (bounds[arc[:3]], -1)], high=0)
        return inner

    def path(self, source: str, links: Sequence[str]) -> Path:
        nodes = [source]
        for link in map(self._links.__getitem__, links):
            nodes.append(link.target if link.source == nodes[-1] else link.source)
        return Path(tuple(nodes), tuple(links))

    def is_allowed(self, path: Path, hops: int, delay: float | None) -> bool:
        """Whether a path keeps to one-way links' directions and to these limits."""
        links = [self._links[link] for link in path.links]
        if any(e.one_way and e.source != tail for e, tail in zip(links, path.nodes, strict=False)):
            return False
        is_quick = delay is None or sum(e.delay for e in links) <= longest_delay(delay)
        return is_quick and len(links) <= (hops or len(links))

    def limit_path(self, arcs: Sequence[Arc], hops: int, delay: float | None) -> None:
        """Bound the hops and the delay of a flow that takes a single path."""
        if hops:
            self._mip.row(flow_on(arcs), high=hops)
        if delay is not None:
            self._mip.row([(arc.column, self._links[arc.link].delay) for arc in arcs], high=delay)

    def limit_inflows(self, arcs: Sequence[Arc], sink: str, most: float) -> None:
        """Bound what passes through each node."""
        inflows = defaultdict(list)
        for arc in arcs:
            if arc.head[0] != sink:
                inflows[arc.head].append(arc)
        for entering in inflows.values():
            self._mip.row(flow_on(entering), high=most)

    def forbid_cycles(self, arcs: Sequence[Arc]) -> None:
        """Number the nodes along a single path, as Miller, Tucker and Zemlin do."""
        count = len(self._instance.nodes)
        rank = {node.id: self._mip.column(upper=count - 1) for node in self._instance.nodes}
        for arc in arcs:
            rise = [(rank[arc.head[0]], 1.0), (rank[arc.tail[0]], -1.0)]
            self._mip.row([*rise, (arc.column, -count)], low=1 - count)
