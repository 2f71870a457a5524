"""The candidate network as the audit sees it: paths, failure states, and what a failure cuts."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple, assert_never

from meshwright.audit.offers import can_have_capacity
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import FailureKind

_KM_OF_FIBRE_PER_MS = 200


class Outage(NamedTuple):
    """What is down. `links` includes those at the dead nodes."""

    links: frozenset[str]
    nodes: frozenset[str]


class Walk(NamedTuple):
    """A simple path. A channel is the capacity that a link has for the direction of travel."""

    nodes: tuple[str, ...]
    links: tuple[str, ...]
    channels: tuple[int, ...]


class Topology:
    """The nodes and candidate links of an instance.

    Attributes:
        steps: For each node, the links by which traffic may leave: far end and channel, by id.
        channel_link: The id of each channel's link.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._links_at: dict[str, list[str]] = {node.id: [] for node in instance.nodes}
        self._walks: dict[tuple[str, tuple[str, ...]], Walk | None] = {}
        self._buildable = {e.id for e in instance.links if can_have_capacity(instance, e)}
        self.steps: dict[str, dict[str, tuple[str, int]]] = {node: {} for node in self._links_at}
        self.channel_link: list[str] = []
        self.link_delay: dict[str, float] = {}
        for link in instance.links:
            self._links_at[link.source].append(link.id)
            self._links_at[link.target].append(link.id)
            self.steps[link.source][link.id] = link.target, len(self.channel_link)
            self.channel_link += [link.id] * (2 if instance.directed else 1)
            if not link.one_way:
                self.steps[link.target][link.id] = link.source, len(self.channel_link) - 1
            by_length = (link.length_km or 0.0) / _KM_OF_FIBRE_PER_MS
            self.link_delay[link.id] = by_length if link.delay_ms is None else link.delay_ms

    def outage(self, links: Iterable[str], nodes: Iterable[str]) -> Outage:
        """Return the failure of these links and nodes together."""
        down = frozenset(nodes)
        return Outage(frozenset(links).union(*(self._links_at.get(n, ()) for n in down)), down)

    def outages(self, kinds: Sequence[FailureKind]) -> dict[Outage, str]:
        """Return the states of these kinds, each with the first name that it goes by."""
        asked = {*kinds, FailureKind.LINKS} if FailureKind.LINK_PAIRS in kinds else set(kinds)
        named: dict[Outage, str] = {}
        for kind in filter(asked.__contains__, FailureKind):
            for outage, name in self._family(kind):
                named.setdefault(outage, name)
        return named

    def _family(self, kind: FailureKind) -> Iterator[tuple[Outage, str]]:
        links = [link.id for link in self._instance.links]
        match kind:
            case FailureKind.LINKS:
                for link in links:
                    yield self.outage([link], []), f'link "{link}"'
            case FailureKind.NODES:
                for node in self._links_at:
                    yield self.outage([], [node]), f'node "{node}"'
            case FailureKind.GROUPS:
                for group in self._instance.risk_groups:
                    yield self.outage(group.links, group.nodes), f'risk group "{group.id}"'
            case FailureKind.LINK_PAIRS:
                for one, other in combinations(links, 2):
                    yield self.outage([one, other], []), f'links "{one}" and "{other}"'
            case _:
                assert_never(kind)

    def simple_path(self, source: str, target: str, links: tuple[str, ...]) -> Walk | None:
        """Return the path over these links, if it is simple and traffic may go that way."""
        key = source, links
        if key not in self._walks:
            self._walks[key] = self._walk(source, links)
        walk = self._walks[key]
        return walk if walk and links and walk.nodes[-1] == target else None

    def _walk(self, here: str, links: tuple[str, ...]) -> Walk | None:
        nodes, channels = [here], []
        try:
            for link in links:
                here, channel = self.steps[here][link]
                nodes.append(here)
                channels.append(channel)
        except KeyError:
            return None
        is_simple = len(set(nodes)) == len(nodes)
        return Walk(tuple(nodes), links, tuple(channels)) if is_simple else None

    def parted(self, outage: Outage, demands: Sequence[Demand]) -> set[str]:
        """Return the demands with live ends that no equipment could serve in this state."""
        live = [node for node in self.steps if node not in outage.nodes]
        forward = {
            node: [
                far_end
                for link, (far_end, _) in self.steps[node].items()
                if link in self._buildable and link not in outage.links
            ]
            for node in live
        }
        backward: dict[str, list[str]] = {node: [] for node in live}
        for node, far_ends in forward.items():
            for far_end in far_ends:
                backward[far_end].append(node)
        reach: dict[str, set[str]] = {}
        for root in live:
            if root not in reach:
                # Nodes that reach each other reach the same others.
                onward = _closure(root, forward)
                reach.update(dict.fromkeys(onward & _closure(root, backward), onward))
        if all(len(reached) == len(live) for reached in reach.values()):
            return set()
        return {
            demand.id
            for demand in demands
            if demand.source in reach
            and demand.target in reach
            and demand.target not in reach[demand.source]
        }

    def bridged(self, walk: Walk, outage: Outage, whole_chains: bool) -> list[tuple[str, str]]:
        """Return the nodes that enclose each run of dead links on a path, in its direction."""
        runs = []
        start = 0
        for dead, stretch in groupby(walk.links, outage.links.__contains__):
            end = start + len(list(stretch))
            if dead:
                runs.append((start, end))
            start = end
        if whole_chains:
            # Runs within one chain share a single detour.
            runs = list(dict.fromkeys(self._whole_chain(walk.nodes, *run) for run in runs))
        return [(walk.nodes[first], walk.nodes[last]) for first, last in runs]

    def _whole_chain(self, nodes: Sequence[str], first: int, last: int) -> tuple[int, int]:
        """Widen a run to the anchors of its chain, if the path goes from one to the other."""
        anchors = [at for at, node in enumerate(nodes) if len(self._links_at[node]) != 2]
        before = [at for at in anchors if at <= first]
        after = [at for at in anchors if at >= last]
        if before and after and len(before) + len(after) == len(anchors):
            return before[-1], after[0]
        return first, last


def when(name: str) -> str:
    """Return the words for the occasion of a named state."""
    return f"when {name} {'fail' if name.startswith('links') else 'fails'}"


def _closure(root: str, neighbours: dict[str, list[str]]) -> set[str]:
    seen, waiting = {root}, [root]
    while waiting:
        for node in neighbours[waiting.pop()]:
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return seen
