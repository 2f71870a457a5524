"""Several routers as one: each has its own copy of the links, as the periods of a plan do."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from meshwright.routing.protocol import EXHAUSTIVE, CapacityRow, Router, Routing, Tariff, Verdict
from meshwright_pricing.support.arrays import Floats


class SideBySide:
    """Capacities list the links of the first router, then those of the second, and so on."""

    def __init__(self, routers: Sequence[Router], matrices: Sequence[int]) -> None:
        self._routers, self._matrices = routers, matrices
        self.is_monotone = all(router.is_monotone for router in routers)
        self.is_convex = all(router.is_convex for router in routers)

    @property
    def work(self) -> int:
        """What all have done so far."""
        return sum(router.work for router in self._routers)

    def route(self, capacity: Floats, effort: float = EXHAUSTIVE) -> Verdict:
        """Route all, up to the first that fails."""
        parts = self._split(capacity)
        return self._joined(lambda at: self._routers[at].route(parts[at], effort))

    def route_cheaply(self, tariff: Tariff, effort: float = EXHAUSTIVE) -> Verdict:
        """Route all, each at its part of the tariff."""
        rooms = None if tariff.node_room is None else self._split(tariff.node_room)
        free, size, price = map(self._split, (tariff.free, tariff.size, tariff.price))

        def route_one(at: int) -> Verdict:
            own = Tariff(free[at], size[at], price[at], rooms[at] if rooms else None)
            return self._routers[at].route_cheaply(own, effort)

        return self._joined(route_one)

    def separate(self, capacity: Floats) -> tuple[CapacityRow, ...]:
        """Return the rows of all."""
        return tuple(
            self._widened(row, at)
            for at, part in enumerate(self._split(capacity))
            for row in self._routers[at].separate(part)
        )

    def shorten(self, capacity: Floats, routing: Routing) -> Routing:
        """Shorten each part."""
        parts = zip(
            self._routers,
            self._split(capacity),
            split_routing(routing, self._matrices),
            strict=True,
        )
        return joined_routing([router.shorten(own, part) for router, own, part in parts])

    def _split(self, array: Floats) -> list[Floats]:
        return np.split(array, len(self._routers))

    def _joined(self, decide: Callable[[int], Verdict]) -> Verdict:
        """Later periods have more traffic as a rule, so they are asked first."""
        routings: list[Routing] = []
        rows: list[CapacityRow] = []
        cost_bound, is_final = 0.0, True
        for at in reversed(range(len(self._routers))):
            verdict = decide(at)
            own_rows = tuple(self._widened(row, at) for row in verdict.rows)
            if verdict.routing is None:
                refusal = verdict.refusal
                if refusal is not None:
                    refusal = _in_place(refusal.astype(np.float64), at, len(self._routers)) > 0
                return Verdict(rows=own_rows, refusal=refusal)
            routings.insert(0, verdict.routing)
            rows += own_rows
            cost_bound, is_final = cost_bound + verdict.cost_bound, is_final and verdict.is_final
        return Verdict(
            joined_routing(routings), tuple(rows), cost_bound=cost_bound, is_final=is_final
        )

    def _widened(self, row: CapacityRow, at: int) -> CapacityRow:
        return in_period(row, at, len(self._routers))


def in_period(row: CapacityRow, period: int, periods: int) -> CapacityRow:
    """Return a period's row over all periods. `first_link` says which its topology is of."""
    weight = _in_place(row.weight, period, periods)
    return replace(row, weight=weight, first_link=period * len(row.weight))


def _in_place(by_link: Floats, period: int, periods: int) -> Floats:
    table = np.zeros((periods, len(by_link)))
    table[period] = by_link
    return table.ravel()


def split_routing(routing: Routing, matrices: Sequence[int]) -> list[Routing]:
    """Return the part of each period, given how many matrices each has."""
    first, count = np.cumsum([0, *matrices]).tolist(), len(matrices)
    topologies = [None] * count if routing.topology is None else np.split(routing.topology, count)
    return [
        Routing(routing.flows[first[at] : first[at + 1]], peak, topologies[at])
        for at, peak in enumerate(np.split(routing.peak, count))
    ]


def joined_routing(parts: Sequence[Routing]) -> Routing:
    """Undo `split_routing`."""
    topologies = [part.topology for part in parts if part.topology is not None]
    return Routing(
        tuple(flows for part in parts for flows in part.flows),
        np.concatenate([part.peak for part in parts]),
        np.concatenate(topologies) if topologies else None,
    )
