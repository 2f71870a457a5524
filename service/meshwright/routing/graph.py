"""An instance's nodes and links as numbers, and as the kernels' graph."""

from collections.abc import Sequence

import numpy as np

from meshwright.model.instance import Demand, Instance
from meshwright.model.topology import is_buildable
from meshwright_pricing.graph.network import Graph
from meshwright_pricing.support.arrays import Flags, Floats, Ints

Arcs = tuple[int, ...]


class Numbering:
    """Nodes and links are numbered as in the instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.node = {each.id: index for index, each in enumerate(instance.nodes)}
        self.link = {each.id: index for index, each in enumerate(instance.links)}
        ends = [(self.node[link.source], self.node[link.target]) for link in instance.links]
        self.ends: Ints = np.array(ends, np.int64).reshape(-1, 2)

    def arcs(self, demand: Demand, links: Sequence[str], is_reversed: bool = False) -> Arcs:
        """Return the arcs of a demand's path; if reversed, from its target to its source."""
        at, arcs = demand.source, []
        for number in map(self.link.__getitem__, links):
            link = self.instance.links[number]
            arcs.append(2 * number + (at != link.source))
            at = link.target if at == link.source else link.source
        return reverse(arcs) if is_reversed else tuple(arcs)

    def graph(self) -> Graph:
        """Return the graph of the links that can have capacity."""
        instance, links = self.instance, self.instance.links
        usable = np.array([is_buildable(instance, link) for link in links], np.bool_)
        is_open = np.repeat(usable, 2)
        is_open[1::2] &= np.array([not link.one_way for link in links], np.bool_)
        delay = np.repeat(np.array([link.delay or 0.0 for link in links], np.float64), 2)
        plain = graph_of(self.ends, usable, len(self.node))._replace(is_open=is_open, delay=delay)
        if not instance.directed:
            return plain
        channel = np.arange(len(delay))
        return plain._replace(channel=channel, link_of=channel >> 1, is_directed=True)

    def lengths(self) -> Floats:
        """Return what makes a route short, by arc: its delay, or 1 if some delay is unknown."""
        links = self.instance.links
        usable = [link for link in links if is_buildable(self.instance, link)]
        is_known = all(link.delay is not None for link in usable)
        is_known = is_known and any(link.delay for link in usable)
        return np.repeat([(link.delay or 0.0) if is_known else 1.0 for link in links], 2)


def reverse(arcs: Sequence[int]) -> Arcs:
    """Return the path back."""
    return tuple(arc ^ 1 for arc in reversed(arcs))


def graph_of(ends: Ints, included: Flags, nodes: int) -> Graph:
    """Return the undirected graph of the included links."""
    is_open, tails = np.repeat(included, 2), ends.ravel()
    arcs = np.flatnonzero(is_open)
    arcs = arcs[np.argsort(tails[arcs], kind="stable")]
    return Graph(
        first=np.searchsorted(tails[arcs], np.arange(nodes + 1)),
        arc=arcs,
        head=ends[:, ::-1].flatten(),
        is_open=is_open,
        channel=np.arange(len(tails)) >> 1,
        delay=np.zeros(len(tails)),
        link_of=np.arange(len(ends)),
        is_directed=False,
    )
