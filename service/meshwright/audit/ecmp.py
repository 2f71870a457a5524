"""What routers do with one matrix: equal splits over shortest paths, for all targets at once."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from meshwright.audit.topology import Outage
from meshwright.model.instance import Instance

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


class Routers:
    """The built links as arcs. Memory is arcs times targets, however many paths there are.

    Attributes:
        arc_link: The id of each arc's link.
    """

    def __init__(
        self, instance: Instance, capacity: Mapping[str, float], traffic: Mapping[str, float]
    ) -> None:
        self._node = {node.id: index for index, node in enumerate(instance.nodes)}
        arcs = []
        for link in instance.links:
            source, target = self._node[link.source], self._node[link.target]
            if capacity[link.id] > 0:
                arcs.append((source, target, link.metric, link.id))
                if not link.one_way:
                    arcs.append((target, source, link.reverse_metric or link.metric, link.id))
        self.arc_link = [arc[3] for arc in arcs]
        self._tail, self._head = (np.array([arc[end] for arc in arcs], np.intp) for end in (0, 1))
        self._metric = np.array([arc[2] for arc in arcs], np.float64)
        self._rounds = list(_one_arc_from_each_node(self._tail))

        self._demands = [demand for demand in instance.demands if traffic[demand.id] > 0]
        self._sent = np.zeros((len(self._node), len(self._node)))
        for demand in self._demands:
            source, target = self._node[demand.source], self._node[demand.target]
            self._sent[source, target] += traffic[demand.id]
            if not instance.directed:
                self._sent[target, source] += traffic[demand.id]
        everywhere = np.arange(len(self._node))
        self._normal, self._apart = self._route(self._metric, self._sent, everywhere)

    def state(self, outage: Outage) -> tuple[Floats, list[str]]:
        """Return each arc's load, and the demands with live ends that find no path."""
        is_dead = np.array([link in outage.links for link in self.arc_link], np.bool_)
        down = [self._node[node] for node in outage.nodes]
        sent = self._sent.copy()
        sent[down, :] = sent[:, down] = 0.0
        # Traffic for a target stays as it is unless some of it crossed a dead link.
        is_moved = (self._normal[is_dead] > 0).any(axis=0)
        moved = np.flatnonzero(is_moved)
        apart = self._apart.copy()
        metric = np.where(is_dead, np.inf, self._metric)
        loads, apart[:, moved] = self._route(metric, sent[:, moved], moved)
        apart &= sent > 0
        parted = [
            demand.id
            for demand in (self._demands if apart.any() else ())
            if apart[self._node[demand.source], self._node[demand.target]]
        ]
        return self._normal @ ~is_moved + loads.sum(axis=1), parted

    def _route(self, metric: Floats, sent: Floats, targets: Indices) -> tuple[Floats, Flags]:
        """Return the loads as [arc, target], and as [node, target] where no path leads."""
        distance = self._distances(metric, targets)
        via = metric[:, None] + distance[self._head]
        arc, column = np.nonzero((via == distance[self._tail]) & (via < np.inf))
        here, there = (end[arc] * len(targets) + column for end in (self._tail, self._head))
        share = 1 / np.bincount(here, minlength=sent.size)[here]
        flow, waiting = np.zeros(len(arc)), sent.ravel()
        # All traffic takes one hop at a time. It ends at its target, from which no arc leads.
        while (step := waiting[here] * share).any():
            flow += step
            waiting = np.bincount(there, step, sent.size).astype(np.float64, copy=False)
        loads = np.zeros(via.shape)
        loads[arc, column] = flow
        return loads, np.isinf(distance)

    def _distances(self, metric: Floats, targets: Indices) -> Floats:
        """Return [node, target]. Metrics are whole numbers, so that equal sums are equal floats."""
        distance = np.full((len(self._node), len(targets)), np.inf)
        distance[targets, np.arange(len(targets))] = 0.0
        while True:
            before = distance.copy()
            for arcs in self._rounds:
                tails, via = self._tail[arcs], metric[arcs, None] + distance[self._head[arcs]]
                distance[tails] = np.minimum(distance[tails], via)
            if np.array_equal(distance, before):
                return distance


def _one_arc_from_each_node(tails: Indices) -> Iterator[Indices]:
    """Part the arcs into groups with distinct tails, each of which can be relaxed in one step."""
    left = np.arange(len(tails))
    while len(left):
        _, first = np.unique(tails[left], return_index=True)
        yield left[first]
        left = np.delete(left, first)
