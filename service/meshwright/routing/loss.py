"""The most traffic that fits into one state's capacity: a path LP with generated columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.model.errors import SolverFaultError
from meshwright_pricing.support.arrays import Flags, Floats, Ints

Route = tuple[int, ...]

_TOLERANCE = 1e-10
"""Of the LP, relative to the largest consignment."""
_PER_HOP = 1e-9
"""Added to each link's price, so that of equally cheap ways a short and simple one is taken."""


class Leg(NamedTuple):
    """A way to be found between two nodes: of at most `hops` links (0: any), or the `fixed` one."""

    source: int
    target: int
    hops: int = 0
    fixed: Route | None = None


class Consignment(NamedTuple):
    """Traffic that arrives only as far as each of its legs carries it."""

    amount: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True, slots=True)
class Carriage:
    """How much of each consignment arrives, and over which routes.

    The bottlenecks are full, and lost traffic cannot get past them all.
    """

    carried: list[float]
    routes: dict[Leg, dict[Route, float]]
    bottlenecks: list[int]


def carry_most(
    ends: Ints, live: Flags, spare: Floats, consignments: Sequence[Consignment], clock: Clock
) -> Carriage | None:
    """Carry as much as the spare capacity of the live links allows; None if the clock stops."""
    if not consignments:
        return Carriage([], {}, [])
    legs = list(dict.fromkeys(leg for each in consignments for leg in each.legs))
    unit = max(each.amount for each in consignments)
    program = _Program(legs, consignments, spare, unit)
    program.add(list(_cheapest(ends, np.where(live & (spare > 0), 1.0, np.inf), legs)))
    # Known without the LP, whose tolerance would hide the loss of a very small consignment.
    passable = {leg for leg, _ in program.columns}
    while not clock.stopped:
        flows, price, worth = program.solve()
        better = [
            (leg, route)
            for leg, route in _cheapest(ends, np.where(live, price + _PER_HOP, np.inf), legs)
            if price[list(route)].sum() < worth[leg] - 1e-7 and (leg, route) not in program.columns
        ]
        if better:
            program.add(better)
            continue
        routes: dict[Leg, dict[Route, float]] = defaultdict(dict)
        for (leg, route), column in program.columns.items():
            if flows[column] > 0:
                routes[leg][route] = flows[column] * unit
        carried = [
            min(max(flow * unit, 0.0), each.amount) if passable.issuperset(each.legs) else 0.0
            for flow, each in zip(flows, consignments, strict=False)
        ]
        return Carriage(carried, dict(routes), np.flatnonzero(price > 1e-7).tolist())
    return None


class _Program:
    """A row for each link, then one for each leg; a column for each consignment, then routes."""

    def __init__(
        self, legs: Sequence[Leg], consignments: Sequence[Consignment], spare: Floats, unit: float
    ) -> None:
        import highspy  # Slow to import, and equipment that survives never needs it.

        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self._links = len(spare)
        self._row = {leg: len(spare) + index for index, leg in enumerate(legs)}
        self.columns: dict[tuple[Leg, Route], int] = {}
        limits = np.concatenate([np.maximum(spare, 0.0) / unit, np.zeros(len(legs))])
        unbounded, none = np.full(len(limits), -np.inf), np.zeros(0, np.int32)
        self._highs.addRows(len(limits), unbounded, limits, 0, none, none, np.zeros(0))
        entries = [{self._row[leg]: 1.0 for leg in each.legs} for each in consignments]
        self._add_columns(-1.0, [each.amount / unit for each in consignments], entries)

    def add(self, routes: Sequence[tuple[Leg, Route]]) -> None:
        first = self._highs.getNumCol()
        self.columns |= {key: first + index for index, key in enumerate(routes)}
        entries = [dict.fromkeys(route, 1.0) | {self._row[leg]: -1.0} for leg, route in routes]
        self._add_columns(0.0, [np.inf] * len(routes), entries)

    def solve(self) -> tuple[list[float], Floats, dict[Leg, float]]:
        """Return the columns' values, and what a unit more on each link and leg would carry."""
        self._highs.run()
        if (status := self._highs.getModelStatus()) != self._optimal:
            raise SolverFaultError(f"the LP of lost traffic ended with {status}")
        solution = self._highs.getSolution()
        duals = np.maximum(-np.array(solution.row_dual), 0.0)
        worth = dict(zip(self._row, duals[self._links :].tolist(), strict=True))
        return solution.col_value, duals[: self._links], worth

    def _add_columns(
        self, cost: float, upper: Sequence[float], entries: Sequence[dict[int, float]]
    ) -> None:
        starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)
        self._highs.addCols(
            len(entries),
            np.full(len(entries), cost),
            np.zeros(len(entries)),
            np.array(upper, np.float64),
            int(starts[-1]),
            starts[:-1],
            np.array([row for column in entries for row in column], np.int32),
            np.array([value for column in entries for value in column.values()], np.float64),
        )


def _cheapest(ends: Ints, price: Floats, legs: Sequence[Leg]) -> Iterator[tuple[Leg, Route]]:
    """Yield the cheapest route of each leg that has one: Bellman-Ford, for all sources at once."""
    sources = {source: row for row, source in enumerate({leg.source for leg in legs})}
    nodes = 1 + max(int(ends.max(initial=0)), *(max(leg.source, leg.target) for leg in legs))
    links = np.tile(np.flatnonzero(price < np.inf), 2)
    tails, heads = ends[links[: len(links) // 2]].T.ravel(), ends[links].sum(axis=1)
    heads -= tails
    distance = np.full((len(sources), nodes), np.inf)
    distance[np.arange(len(sources)), list(sources)] = 0.0
    last_arcs = []  # [hops - 1][source, node]; -1 where fewer links are as cheap
    while True:
        onward = distance[:, tails] + price[links]
        rows, arcs = np.nonzero(onward < distance[:, heads])
        if not len(arcs):
            break
        np.minimum.at(distance, (rows, heads[arcs]), onward[rows, arcs])
        is_best = onward[rows, arcs] == distance[rows, heads[arcs]]
        last_arcs.append(np.full(distance.shape, -1))
        last_arcs[-1][rows[is_best], heads[arcs[is_best]]] = arcs[is_best]
    for leg in legs:
        if leg.fixed is not None:
            if leg.fixed and price[list(leg.fixed)].sum() < np.inf:
                yield leg, leg.fixed
            continue
        node, route = leg.target, []
        for last_arc in reversed(last_arcs[: leg.hops or None]):
            if (arc := last_arc[sources[leg.source], node]) >= 0:
                route.append(int(links[arc]))
                node = tails[arc]
        if route:
            yield leg, tuple(route[::-1])
