"""From the kernels' flows back to the paths of the demands."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from meshwright.model.design import Unprotected
from meshwright.model.instance import Demand
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.flows import Flows

Owner = TypeVar("Owner")
Route = tuple[str, ...]
Pair = tuple[int, int]


class _Working(NamedTuple):
    commodity: int
    demand: Demand
    route: Route  # from the lower node to the higher
    flow: float


def named_paths(
    problem: RoutingProblem, flows: Flows
) -> tuple[tuple[WorkingPath, ...], tuple[FailureRouting, ...]]:
    """Return the working paths, in the order of the demands, and each failure's restoration."""
    instance, unit = problem.instance, problem.unit * problem.scenario.max_utilisation
    names = np.array([link.id for link in instance.links], object)[flows.links].tolist()
    routes: dict[int, dict[Route, float]] = defaultdict(lambda: defaultdict(float))
    detours: list[dict[Pair, dict[Route, float]]] = [{} for _ in problem.failures]
    for entry, flow in zip(flows.entry.tolist(), (flows.flow * unit).tolist(), strict=True):
        state, commodity, source, target, begin, end = entry
        route = tuple(names[begin:end])
        if source > target:
            source, target, route = target, source, route[::-1]
        among = detours[state - 1].setdefault((source, target), {}) if state else routes[commodity]
        among[route] = among.get(route, 0.0) + flow
    working = [
        _Working(index, demand, route, flow)
        for index, commodity in enumerate(problem.commodities)
        for demand, route, flow in _deal(commodity.parts, routes[index])
    ]
    using: dict[str, list[int]] = defaultdict(list)
    for index, path in enumerate(working):
        for link in path.route:
            using[link].append(index)
    failures = []
    for state, failure in enumerate(problem.failures, start=1):
        hit = sorted({index for link in failure.links for index in using[link]})
        paths = tuple(_restore(problem, state, working, hit, detours[state - 1]))
        failures.append(FailureRouting(failure.links, failure.nodes, paths, failure.name))
    position = {demand.id: index for index, demand in enumerate(instance.demands)}
    working.sort(key=lambda path: (position[path.demand.id], -path.flow))
    return tuple(
        WorkingPath(demand.id, _from_source(problem, commodity, demand, route), flow)
        for commodity, demand, route, flow in working
    ), tuple(failures)


def unprotected_demands(problem: RoutingProblem) -> tuple[Unprotected, ...]:
    """List the demands that are given up in some failure."""
    listed = {}
    for index in np.flatnonzero(problem.given_up.any(axis=0) & (problem.network.traffic.share > 0)):
        states = np.flatnonzero(problem.given_up[:, index])
        names = tuple(problem.failures[state - 1].name for state in states)
        for demand, _ in problem.commodities[index].parts:
            listed[demand.id] = Unprotected(demand.id, names)
    return tuple(listed[demand.id] for demand in problem.instance.demands if demand.id in listed)


def _restore(
    problem: RoutingProblem,
    state: int,
    working: Sequence[_Working],
    hit: Sequence[int],
    detours: dict[Pair, dict[Route, float]],
) -> Iterator[RestorationPath]:
    concept, nodes = problem.network.concept, problem.instance.nodes
    if concept.is_local:
        for (source, target), among in detours.items():
            for route, flow in among.items():
                yield RestorationPath(nodes[source].id, nodes[target].id, route, flow)
        return
    lost = problem.network.states.lost[state].tolist()
    wanted: dict[Pair, list[tuple[_Working, float]]] = defaultdict(list)
    for path in working if concept.frees_all else (working[index] for index in hit):
        commodity = problem.commodities[path.commodity]
        if commodity.share and not lost[path.commodity]:
            wanted[commodity.source, commodity.target].append((path, path.flow * commodity.share))
    for pair, parts in wanted.items():
        merged: dict[tuple[str, Route], RestorationPath] = {}
        for path, route, flow in _deal(parts, detours[pair]):
            demand, known = path.demand, merged.get((path.demand.id, route))
            links = _from_source(problem, path.commodity, demand, route)
            total = flow + known.flow if known else flow
            merged[demand.id, route] = RestorationPath(
                demand.source, demand.target, links, total, demand.id
            )
        yield from merged.values()


def _from_source(problem: RoutingProblem, commodity: int, demand: Demand, route: Route) -> Route:
    lower = problem.instance.nodes[problem.commodities[commodity].source]
    return route if demand.source == lower.id else route[::-1]


def _deal(
    parts: Sequence[tuple[Owner, float]], routes: dict[Route, float]
) -> Iterator[tuple[Owner, Route, float]]:
    """Deal the routes' flow out to its owners, splitting few. The largest takes rounding errors."""
    if len(routes) == 1:
        (route,) = routes
        yield from ((owner, route, amount) for owner, amount in parts)
        return
    left = sorted(routes.items(), key=lambda item: -item[1])
    for owner, amount in sorted(parts, key=lambda part: part[1]):
        speck = 1e-12 * amount
        while len(left) > 1 and left[-1][1] < amount - speck:
            route, flow = left.pop()
            if flow > speck:
                yield owner, route, flow
                amount -= flow
        yield owner, left[-1][0], amount
        left[-1] = (left[-1][0], left[-1][1] - amount)
