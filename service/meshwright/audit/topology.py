"""The candidate network as the audit sees it: paths, failure states, and what a failure cuts."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Restoration, Scenario


class Outage(NamedTuple):
    """What is down. `links` includes those at the dead nodes."""

    links: frozenset[str]
    nodes: frozenset[str]


class Topology:
    """The nodes and candidate links of an instance."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._neighbours: dict[str, dict[str, str]] = {node.id: {} for node in instance.nodes}
        self._walks: dict[tuple[str, tuple[str, ...]], tuple[str, ...]] = {}
        self.buildable: set[str] = set()
        for link in instance.links:
            self._neighbours[link.source][link.id] = link.target
            self._neighbours[link.target][link.id] = link.source
            designs, modules = instance.link_offers(link)
            if link.installed_capacity or any(offer.capacity for offer in (*designs, *modules)):
                self.buildable.add(link.id)

    def outage(self, links: Iterable[str], nodes: Iterable[str]) -> Outage:
        """Return the failure of these links and nodes together."""
        down = frozenset(nodes)
        return Outage(frozenset(links).union(*(self._neighbours.get(n, ()) for n in down)), down)

    def outages(self, scenario: Scenario) -> dict[Outage, str]:
        """Return the states to survive, each with the first name that it goes by."""
        kinds = () if scenario.restoration is Restoration.NONE else scenario.failures
        named: dict[Outage, str] = {}
        for link in self._instance.links if FailureKind.LINKS in kinds else ():
            named.setdefault(self.outage([link.id], []), f'link "{link.id}"')
        for node in self._instance.nodes if FailureKind.NODES in kinds else ():
            named.setdefault(self.outage([], [node.id]), f'node "{node.id}"')
        for group in self._instance.risk_groups if FailureKind.GROUPS in kinds else ():
            named.setdefault(self.outage(group.links, group.nodes), f'risk group "{group.id}"')
        return named

    def simple_path(self, source: str, target: str, links: tuple[str, ...]) -> tuple[str, ...]:
        """Return the nodes along the links, or () unless they are a simple path between the two."""
        nodes = self._walks.get((source, links))
        if nodes is None:
            nodes = self._walks[source, links] = self._walk(source, links)
        return nodes if len(nodes) > 1 and nodes[-1] == target else ()

    def _walk(self, source: str, links: tuple[str, ...]) -> tuple[str, ...]:
        nodes = [source]
        try:
            for link in links:
                nodes.append(self._neighbours[nodes[-1]][link])
        except KeyError:
            return ()
        return tuple(nodes) if len(set(nodes)) == len(nodes) else ()

    def islands(self, outage: Outage) -> dict[str, str]:
        """Map each live node to one node that stands for all it could reach, whatever is built."""
        island: dict[str, str] = {}
        for root in self._neighbours:
            if root in island or root in outage.nodes:
                continue
            island[root] = root
            waiting = [root]
            while waiting:
                for link, node in self._neighbours[waiting.pop()].items():
                    if node not in island and link in self.buildable and link not in outage.links:
                        island[node] = root
                        waiting.append(node)
        return island

    def restored_between(
        self, restoration: Restoration, nodes: Sequence[str], links: Sequence[str], outage: Outage
    ) -> list[tuple[str, str]]:
        """Return the node pairs between which a hit working path with live ends is restored."""
        if restoration not in (Restoration.LINK, Restoration.META_MESH):
            return [(nodes[0], nodes[-1])]
        runs = []
        start = 0
        for dead, stretch in groupby(links, outage.links.__contains__):
            end = start + len(list(stretch))
            if dead:
                runs.append((start, end))
            start = end
        if restoration is Restoration.META_MESH:
            # Runs within one chain share a single detour.
            runs = list(dict.fromkeys(self._whole_chain(nodes, *run) for run in runs))
        return [(nodes[first], nodes[last]) for first, last in runs]

    def _whole_chain(self, nodes: Sequence[str], first: int, last: int) -> tuple[int, int]:
        """Widen a run to the anchors of its chain, if the path goes from one to the other."""
        anchors = [at for at, node in enumerate(nodes) if len(self._neighbours[node]) != 2]
        before = [at for at in anchors if at <= first]
        after = [at for at in anchors if at >= last]
        if before and after and len(before) + len(after) == len(anchors):
            return before[-1], after[0]
        return first, last
