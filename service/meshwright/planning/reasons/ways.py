"""Searches for one demand's paths over the links that can have capacity."""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable

from meshwright.model.delays import longest_delay
from meshwright.model.instance import Demand, Instance
from meshwright.model.topology import is_buildable

Route = tuple[str, ...]


class Ways:
    """`exits` holds, for each node, the links that traffic may leave by, with their far ends."""

    def __init__(self, instance: Instance) -> None:
        links = [link for link in instance.links if is_buildable(instance, link)]
        self._delay = {link.id: link.delay or 0.0 for link in links}
        self.exits: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in links:
            self.exits[link.source].append((link.id, link.target))
            if not link.one_way:
                self.exits[link.target].append((link.id, link.source))

    def delay(self, route: Iterable[str]) -> float:
        """Return a route's delay in ms."""
        return sum(self._delay[link] for link in route)

    def is_within(self, route: Route, limit: float | None) -> bool:
        """Tell whether a route can be built and meets a delay limit."""
        is_there = all(link in self._delay for link in route)
        return is_there and self.delay(route) <= longest_delay(limit)

    def fastest(self, source: str, target: str, dead: Container[str]) -> Route | None:
        """Return a route of the least delay, and of those one with the fewest links."""
        queue: list[tuple[float, int, str, Route]] = [(0.0, 0, source, ())]
        settled = set()
        while queue:
            delay, hops, node, route = heapq.heappop(queue)
            if node == target:
                return route
            if node in settled:
                continue
            settled.add(node)
            for link, neighbour in self.exits[node]:
                if neighbour not in settled and link not in dead:
                    step = delay + self._delay[link], hops + 1, neighbour, (*route, link)
                    heapq.heappush(queue, step)
        return None

    def spare(self, demand: Demand, dead: frozenset[str]) -> Route | None:
        """Return some route that may restore or back up the demand while these links are down."""
        routes: Iterable[Route | None]
        if demand.admissible_paths:
            routes = (p.links for p in demand.admissible_paths if dead.isdisjoint(p.links))
        else:
            routes = [self.fastest(demand.source, demand.target, dead)]
        limit = demand.max_restored_delay_ms
        return next((route for route in routes if route and self.is_within(route, limit)), None)
