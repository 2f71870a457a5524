"""The candidate network as a graph: where paths run, what a failure parts, where detours go."""

from collections.abc import Callable, Container, Iterable, Sequence
from itertools import groupby
from typing import assert_never

from meshwright.model.concepts import Concept, Detour
from meshwright.model.instance import Instance, Link

Span = tuple[int, int]
"""Two positions among the nodes along a path."""


def is_buildable(instance: Instance, link: Link) -> bool:
    """Tell whether the link has capacity, or could get some."""
    if link.installed_capacity or link.capacity_cost is not None:
        return True
    return any(offer.capacity for offers in instance.link_offers(link) for offer in offers)


class Topology:
    """The nodes and candidate links of a valid instance."""

    def __init__(self, instance: Instance) -> None:
        self.buildable = {link.id for link in instance.links if is_buildable(instance, link)}
        self._far_end: dict[str, dict[str, str]] = {node.id: {} for node in instance.nodes}
        self._exits: dict[str, list[tuple[str, str]]] = {node.id: [] for node in instance.nodes}
        self._is_symmetric = not any(link.one_way for link in instance.links)
        for link in instance.links:
            self._far_end[link.source][link.id] = link.target
            self._far_end[link.target][link.id] = link.source
            if link.id in self.buildable:
                self._exits[link.source].append((link.id, link.target))
                if not link.one_way:
                    self._exits[link.target].append((link.id, link.source))

    def dead_links(self, links: Iterable[str], nodes: Iterable[str]) -> frozenset[str]:
        """Return what is down when these links and nodes fail."""
        return frozenset(links).union(*(self._far_end.get(node, ()) for node in nodes))

    def nodes_along(self, source: str, links: Iterable[str]) -> list[str]:
        """Return the nodes of a path, its ends included."""
        nodes = [source]
        for link in links:
            nodes.append(self._far_end[nodes[-1]][link])
        return nodes

    def hops_from(self, source: str, dead: Container[str] = ()) -> dict[str, int]:
        """Return the fewest links to each node that traffic can reach, whatever is built."""
        hops, queue = {source: 0}, [source]
        for node in queue:
            for link, neighbour in self._exits[node]:
                if neighbour not in hops and link not in dead:
                    hops[neighbour] = hops[node] + 1
                    queue.append(neighbour)
        return hops

    def reach(self, dead: Container[str]) -> Callable[[str, str], bool]:
        """Return a test of whether any equipment could take traffic from one node to another."""
        reached: dict[str, Container[str]] = {}

        def leads(source: str, target: str) -> bool:
            if source not in reached:
                nodes = self.hops_from(source, dead)
                reached.update(dict.fromkeys(nodes if self._is_symmetric else [source], nodes))
            return target in reached[source]

        return leads

    def detour_ends(
        self, concept: Concept, source: str, links: Sequence[str], dead: Container[str]
    ) -> list[tuple[str, str]]:
        """Return from where to where a working path is restored, if the concept moves it."""
        nodes = self.nodes_along(source, links)
        spans: Iterable[Span]
        match concept.detour:
            case Detour.NONE:
                spans = []
            case Detour.END_TO_END | Detour.FIXED_BACKUP:
                spans = [(0, len(links))]
            case Detour.AROUND_RUN:
                spans = _dead_runs(links, dead)
            case Detour.AROUND_CHAIN:
                # Runs within one chain share a single detour.
                spans = dict.fromkeys(self._widened(nodes, run) for run in _dead_runs(links, dead))
            case _:
                assert_never(concept.detour)
        return [(nodes[first], nodes[last]) for first, last in spans]

    def _widened(self, nodes: Sequence[str], run: Span) -> Span:
        """Widen a run to the anchors of its chain, if the path goes from one to the other."""
        first, last = run
        if any(self._is_anchor(node) for node in nodes[first + 1 : last]):
            return run
        while first >= 0 and not self._is_anchor(nodes[first]):
            first -= 1
        while last < len(nodes) and not self._is_anchor(nodes[last]):
            last += 1
        return (first, last) if first >= 0 and last < len(nodes) else run

    def _is_anchor(self, node: str) -> bool:
        return len(self._far_end[node]) != 2


def _dead_runs(links: Sequence[str], dead: Container[str]) -> list[Span]:
    runs, start = [], 0
    for is_dead, stretch in groupby(links, dead.__contains__):
        end = start + len(list(stretch))
        if is_dead:
            runs.append((start, end))
        start = end
    return runs
