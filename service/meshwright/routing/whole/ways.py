"""Every path that a circuit can take on given capacities, as long as they are few enough."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.graph import Arcs
from meshwright.tolerances import WHOLE_FIT
from meshwright_pricing.graph.legs import leg_ends, owner_of
from meshwright_pricing.graph.network import DETOUR, RESTORED, WORKING, Network
from meshwright_pricing.support.arrays import Flags, Floats

_STEPS, _MOST_STEPS = 4000, 2_000_000
"""For each unit of effort, and in all: a larger program could be neither solved nor stopped."""
_NODES = 20


class TooLargeError(Exception):
    """Listing all that there is would take more than the effort or the time allows."""


class Way(NamedTuple):
    """A path, and its links as bits."""

    arcs: Arcs
    links: int


NO_BACKUP = Way((), 0)


class Budget:
    """Counts steps of about a microsecond in Python."""

    def __init__(self, effort: float, clock: Clock) -> None:
        self.spent, self._allowed, self._flag = 0, _STEPS * effort, clock.flag
        self._steps = min(self._allowed, _MOST_STEPS)

    @property
    def nodes(self) -> float:
        """How many nodes the solver gets for what was built: the more, the smaller it is."""
        return _NODES * self._allowed / max(self.spent, 1)

    def spend(self, steps: int) -> None:
        """Count steps.

        Raises:
            TooLargeError: If they are too many, or the clock has stopped.
        """
        self.spent += steps
        if self.spent > self._steps or self._flag[0]:
            raise TooLargeError


def bits_of(flags: Flags) -> int:
    """Return flags as the bits of a number."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


class Ways:
    """Lists paths completely, or raises `TooLargeError`. `size` is that of a circuit."""

    def __init__(self, network: Network, capacity: Floats, budget: Budget) -> None:
        self._network, self._capacity, self._budget = network, capacity * (1 + WHOLE_FIT), budget
        graph = network.graph
        self._leaving = [
            [
                (arc, int(graph.head[arc]), float(graph.delay[arc]))
                for arc in arcs.tolist()
                if graph.is_open[arc]
            ]
            for arcs in np.split(graph.arc, graph.first[1:-1])
        ]
        self._found: dict[tuple[int, int, int, float, float], list[Way]] = {}
        self.dead = [bits_of(links) for links in network.states.dead]
        """By state."""

    def routes(self, commodity: int, size: float) -> Iterator[tuple[Way, Way]]:
        """Yield each working path: with each of its backups, if it needs one."""
        traffic, lost = self._network.traffic, self._network.states.lost[:, commodity]
        paths = self._allowed(commodity, WORKING, size)
        if traffic.protection[commodity] == RESTORED or not traffic.share[commodity]:
            yield from ((path, NO_BACKUP) for path in paths)
            return
        backups = self._allowed(commodity, DETOUR, size)
        threats = [self.dead[state] for state in np.flatnonzero(~lost)]
        for path in paths:
            self._budget.spend(1 + (len(threats) + len(backups)) // 16)
            shared = 0
            for dead in threats:
                shared |= dead if dead & path.links else 0
            for backup in backups if shared else [NO_BACKUP]:
                if not backup.links & shared:
                    yield path, backup

    def detours(self, state: int, leg: int, size: float) -> list[Way]:
        """List the live paths of a leg."""
        if (owner := owner_of(self._network.graph, leg)) >= 0:
            paths = self._allowed(owner, DETOUR, size)
        else:
            paths = self._between(*leg_ends(self._network, leg), size, math.inf, math.inf)
        self._budget.spend(10 + len(paths) // 16)
        return [path for path in paths if not path.links & self.dead[state]]

    def _allowed(self, commodity: int, role: int, size: float) -> list[Way]:
        traffic, (span, start, arcs) = self._network.traffic, self._network.listed
        if span[commodity, role, 0] >= 0:
            listed = [arcs[start[at] : start[at + 1]] for at in range(*span[commodity, role])]
            return [
                Way(tuple(path.tolist()), sum(1 << link for link in (path >> 1).tolist()))
                for path in listed
                if (self._capacity[path >> 1] >= size).all()
            ]
        hops = int(traffic.hops[commodity])
        is_limited = role == WORKING and hops < len(self._leaving) - 1
        ends = int(traffic.source[commodity]), int(traffic.target[commodity])
        max_delay = float(traffic.max_delay[commodity, role])
        return self._between(*ends, size, hops if is_limited else math.inf, max_delay)

    def _between(
        self, start: int, end: int, size: float, hops: float, max_delay: float
    ) -> list[Way]:
        barred = bits_of(self._capacity < size)
        if (key := (start, end, barred, hops, max_delay)) in self._found:
            return self._found[key]
        found, waiting = [], [(start, 1 << start, NO_BACKUP, 0.0)]
        while waiting:
            node, visited, path, delay = waiting.pop()
            self._budget.spend(3)
            if node == end:
                found.append(path)
            elif len(path.arcs) < hops:
                for arc, head, more in self._leaving[node]:
                    link = 1 << (arc >> 1)
                    if not (visited >> head & 1 or link & barred) and delay + more <= max_delay:
                        longer = Way((*path.arcs, arc), path.links | link)
                        waiting.append((head, visited | 1 << head, longer, delay + more))
        self._found[key] = sorted(found, key=lambda path: len(path.arcs))
        return self._found[key]
