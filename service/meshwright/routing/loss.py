"""The most traffic that fits into one state's capacity: a path LP with generated columns."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.model.errors import SolverFaultError
from meshwright.routing.graph import Arcs, Numbering
from meshwright.routing.legs import Leg, LegSearch
from meshwright_pricing.graph.network import Graph
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_TOLERANCE = 1e-10
"""Of the LP, relative to the largest request."""
_NO_PRICE = 1e-7
_PER_HOP = 1e-9
"""Added to each arc's price, so that of equally cheap paths a short and simple one is taken."""
_SMALLEST_CIRCUIT = 1e-6
"""Relative to the largest request. The MIP would not see a smaller one, which may so split."""
_MOST_NODES, _OTHER_PATHS = 200, 6
"""The MIP of whole circuits searches so many nodes, with up to so many more paths for each leg."""

Routes = dict[Leg, dict[Arcs, float]]


class Request(NamedTuple):
    """Traffic that arrives only as far as each of its legs carries it."""

    amount: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True, slots=True)
class MaximumFlow:
    """How much of each request arrives, and over which paths.

    The bottlenecks are links that are full, and lost traffic cannot get past them all.
    """

    carried: list[float]
    routes: Routes
    bottlenecks: list[int]


def maximum_flow(
    numbering: Numbering,
    graph: Graph,
    alive: Flags,
    spare: Floats,
    requests: Sequence[Request],
    clock: Clock,
) -> MaximumFlow:
    """Carry as much as the channels' spare capacity allows, over the links that are alive.

    In whole circuits, the flow is the largest that a short search finds.

    Raises:
        OutOfTimeError: If the clock stops.
    """
    if not requests:
        return MaximumFlow([], {}, [])
    legs = list(dict.fromkeys(leg for each in requests for leg in each.legs))
    is_alive, hops = np.repeat(alive, 2), np.ones(len(graph.head))
    program = _Program(legs, requests, graph.channel, spare.clip(min=0.0))
    with_room = LegSearch(numbering, graph, is_alive & (spare[graph.channel] > 0), legs)
    program.add(list(with_room.cheapest(hops)))
    # Known without the LP, whose tolerance would hide the loss of a very small request.
    passable = {leg for leg, _ in program.columns}
    search = LegSearch(numbering, graph, is_alive, legs)
    price = _add_paths_while_they_pay(program, search, graph, clock)
    is_full = price > _NO_PRICE
    if circuits := [leg for leg in legs if leg.circuit]:
        program.add(list(_other_paths(numbering, graph, is_alive, spare, circuits)))
        program.make_whole(clock)
    flows, routes = program.flows()
    carried = [
        min(max(flow, 0.0), each.amount) if passable.issuperset(each.legs) else 0.0
        for flow, each in zip(flows, requests, strict=True)
    ]
    if circuits:
        pairs = zip(requests, carried, strict=True)
        short = {
            leg for each, flow in pairs if flow < each.amount * (1 - _NO_PRICE) for leg in each.legs
        }
        is_full |= _too_full_for_circuits(search, graph, spare, routes, short)
    return MaximumFlow(carried, routes, np.unique(graph.link_of[is_full]).tolist())


def _add_paths_while_they_pay(
    program: "_Program", search: LegSearch, graph: Graph, clock: Clock
) -> Floats:
    """Solve the LP over all paths, and return the dual prices of the channels."""
    while not clock.stopped:
        price, worth = program.solve()
        by_arc = price[graph.channel]
        better = [
            (leg, path)
            for leg, path in search.cheapest(by_arc + _PER_HOP)
            if by_arc[list(path)].sum() < worth[leg] - _NO_PRICE
        ]
        if not program.add(better):
            return price
    raise OutOfTimeError


def _other_paths(
    numbering: Numbering, graph: Graph, is_alive: Flags, spare: Floats, legs: Sequence[Leg]
) -> Iterator[tuple[Leg, Arcs]]:
    """Yield paths with room for a circuit, each shy of the arcs of those before."""
    for leg in legs:
        has_room = spare[graph.channel] >= leg.circuit * (1 - _TOLERANCE)
        search = LegSearch(numbering, graph, is_alive & has_room, [leg])
        price = np.ones(len(graph.head))
        for _ in range(_OTHER_PATHS):
            for _, path in search.cheapest(price):
                price[list(path)] *= 3
                yield leg, path


def _too_full_for_circuits(
    search: LegSearch, graph: Graph, spare: Floats, routes: Routes, short: set[Leg]
) -> Flags:
    """Return the channels that lack room for a circuit on the emptiest paths of these legs."""
    left, is_full = spare.copy(), np.zeros(len(spare), np.bool_)
    for own in routes.values():
        for path, flow in own.items():
            left[graph.channel[list(path)]] -= flow
    for size in {leg.circuit for leg in short}:
        lacks_room = left[graph.channel] < size * (1 - _NO_PRICE)
        for leg, path in search.cheapest(np.where(lacks_room, 1.0, _NO_PRICE)):
            if leg in short and leg.circuit == size:
                is_full[graph.channel[[arc for arc in path if lacks_room[arc]]]] = True
    return is_full


class _Program:
    """A row for each channel, then one for each leg; a column for each request, then paths."""

    def __init__(
        self, legs: Sequence[Leg], requests: Sequence[Request], channel: Ints, spare: Floats
    ) -> None:
        import highspy  # Slow to import, and equipment that survives never needs it.

        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self._channel, self._channels, self._requests = channel.tolist(), len(spare), len(requests)
        self._unit = unit = max(each.amount for each in requests)
        self._row = {leg: len(spare) + index for index, leg in enumerate(legs)}
        self.columns: dict[tuple[Leg, Arcs], int] = {}
        self._whole: list[int] = []
        lower = np.append(np.full(len(spare), -np.inf), np.zeros(len(legs)))
        upper, none = np.append(spare / unit, np.zeros(len(legs))), np.zeros(0, np.int32)
        self._highs.addRows(len(upper), lower, upper, 0, none, none, np.zeros(0))
        entries = [Counter(self._row[leg] for leg in each.legs) for each in requests]
        self._add_columns(-1.0, [each.amount / unit for each in requests], entries)

    def add(self, paths: Sequence[tuple[Leg, Arcs]]) -> bool:
        """Add those that are new, and tell whether there were any."""
        entries = []
        for leg, path in paths:
            if (leg, path) not in self.columns:
                self.columns[leg, path] = self._requests + len(self.columns)
                size = self._circuit(leg) or 1.0
                entries.append({self._channel[arc]: size for arc in path} | {self._row[leg]: -size})
        if entries:
            self._add_columns(0.0, [np.inf] * len(entries), entries)
        return bool(entries)

    def solve(self) -> tuple[Floats, dict[Leg, float]]:
        """Return what a unit more on each channel and leg would carry."""
        self._highs.run()
        if (status := self._highs.getModelStatus()) != self._optimal:
            raise SolverFaultError(f"the LP of lost traffic ended with {status}")
        duals = np.maximum(-np.array(self._highs.getSolution().row_dual), 0.0)
        worth = dict(zip(self._row, duals[self._channels :].tolist(), strict=True))
        return duals[: self._channels], worth

    def make_whole(self, clock: Clock) -> None:
        """Solve once more, in whole circuits."""
        highs = self._highs
        self._whole = [column for (leg, _), column in self.columns.items() if self._circuit(leg)]
        count = len(self._whole)
        highs.changeColsIntegrality(
            count, np.array(self._whole, np.int32), np.ones(count, np.uint8)
        )
        highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        highs.setOptionValue("mip_feasibility_tolerance", _NO_PRICE)
        if (seconds := clock.seconds_left) is not None:
            highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        highs.run()
        if clock.stopped or not highs.getSolution().value_valid:
            raise OutOfTimeError

    def flows(self) -> tuple[list[float], Routes]:
        """Return what each request gets, and the paths of each leg."""
        values = np.array(self._highs.getSolution().col_value)
        values[self._whole] = values[self._whole].round()
        routes: Routes = defaultdict(dict)
        for (leg, path), column in self.columns.items():
            if (value := float(values[column])) > 0:
                routes[leg][path] = value * (leg.circuit if self._circuit(leg) else self._unit)
        return (values[: self._requests] * self._unit).tolist(), dict(routes)

    def _circuit(self, leg: Leg) -> float:
        """Return what a leg's columns count in, or 0 if its flows may be of any size."""
        size = leg.circuit / self._unit
        return size if size >= _SMALLEST_CIRCUIT else 0.0

    def _add_columns(
        self, cost: float, upper: Sequence[float], entries: Sequence[Mapping[int, float]]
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
