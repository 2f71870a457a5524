"""Deal the flows of commodities and legs out to the demands that make them up."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from meshwright.model.scenario import Routing
from meshwright.routing.commodities import Part
from meshwright.routing.graph import Arcs
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.graph.flows import BACKUP, POOLED, Flows, paths_of
from meshwright_pricing.graph.network import RESTORED

Owner = TypeVar("Owner")
Way = TypeVar("Way", bound=Hashable)
Route = tuple[Arcs, Arcs]
"""A working path, and its backup or nothing."""

_SPECK = 1e-12
"""Of an owner's amount: what is left of a path after others have had theirs, by rounding alone."""


class Dealt(NamedTuple):
    """A path as in `Flows`, in the instance's units. `part` is None where it serves several."""

    state: int
    commodity: int
    part: Part | None
    arcs: Arcs
    flow: float


def dealt_flows(problem: RoutingProblem, matrix: int, flows: Flows) -> list[Dealt]:
    """Return a matrix's paths, each with its demand."""
    routes: dict[int, dict[Route, float]] = defaultdict(lambda: defaultdict(float))
    detours: list[list[tuple[int, Arcs, float]]] = [[] for _ in problem.failures]
    paths, unit = paths_of(flows), problem.traffic_unit
    for index, (state, commodity, arcs, flow) in enumerate(paths):
        if state > 0:
            detours[state - 1].append((commodity, arcs, flow * unit))
        elif state != BACKUP:
            has_backup = index + 1 < len(paths) and paths[index + 1][0] == BACKUP
            routes[commodity][arcs, paths[index + 1][2] if has_backup else ()] += flow * unit
    dealt = []
    for index, each in enumerate(problem.commodities):
        parts = [(part, part.amounts[matrix]) for part in each.parts if part.amounts[matrix]]
        for part, (arcs, backup), flow in _deal(parts, routes[index]):
            dealt.append(Dealt(0, index, part, arcs, flow))
            if backup:
                share = each.rules.restored_share
                dealt.append(Dealt(BACKUP, index, part, backup, flow * share))
    if problem.network.concept.is_local or problem.scenario.routing is not Routing.SPLIT:
        return dealt + list(_as_they_are(problem, detours))
    return dealt + list(_end_to_end(problem, dealt, detours))


def stitched(pieces: Mapping[int, Mapping[Route, float]]) -> Mapping[Route, float]:
    """Join the routes of a demand's pieces, splitting few."""
    joined = pieces[0]
    for piece in range(1, len(pieces)):
        dealt = _deal(list(joined.items()), pieces[piece])
        joined = {(so_far[0] + onward[0], ()): flow for so_far, onward, flow in dealt}
    return joined


def _as_they_are(
    problem: RoutingProblem, detours: Sequence[Sequence[tuple[int, Arcs, float]]]
) -> Iterator[Dealt]:
    """Whole flows belong to their commodity's one demand; local detours that split, to none."""
    is_named = problem.scenario.routing is not Routing.SPLIT
    for state, paths in enumerate(detours, start=1):
        for commodity, arcs, flow in paths:
            if is_named and commodity != POOLED:
                yield Dealt(state, commodity, problem.commodities[commodity].parts[0], arcs, flow)
            else:
                yield Dealt(state, POOLED, None, arcs, flow)


def _end_to_end(
    problem: RoutingProblem,
    working: Sequence[Dealt],
    detours: Sequence[Sequence[tuple[int, Arcs, float]]],
) -> Iterator[Dealt]:
    graph, traffic, _, states, concept, _ = problem.network
    head, nodes = graph.head.tolist(), len(graph.first) - 1
    legs, shares = traffic.leg.tolist(), (traffic.share * (traffic.protection == RESTORED)).tolist()
    restored = [path for path in working if path.state == 0 and shares[path.commodity]]
    using = defaultdict(list)
    for index, path in enumerate(restored):
        for arc in path.arcs:
            using[arc >> 1].append(index)
    for state, paths in enumerate(detours, start=1):
        # A commodity's own detours are filed under it, and pooled ones under their leg.
        ways: dict[tuple[int, int], dict[Arcs, float]] = defaultdict(lambda: defaultdict(float))
        for commodity, arcs, flow in paths:
            leg = head[arcs[0] ^ 1] * nodes + head[arcs[-1]]
            ways[commodity, leg if commodity == POOLED else 0][arcs] += flow
        dead, lost = states.dead[state].nonzero()[0].tolist(), states.lost[state].tolist()
        hit = sorted({index for link in dead for index in using[link]})
        wanted: dict[tuple[int, int], list[tuple[Dealt, float]]] = defaultdict(list)
        for path in restored if concept.frees_all else (restored[index] for index in hit):
            if not lost[commodity := path.commodity]:
                key = (commodity, 0) if (commodity, 0) in ways else (POOLED, legs[commodity])
                wanted[key].append((path, path.flow * shares[commodity]))
        for key, owners in wanted.items():
            for path, arcs, flow in _deal(owners, ways[key]):
                yield Dealt(state, path.commodity, path.part, arcs, flow)


def _deal(
    owners: Sequence[tuple[Owner, float]], ways: Mapping[Way, float]
) -> Iterator[tuple[Owner, Way, float]]:
    """Deal the ways' flow out to its owners, splitting few. The largest takes rounding errors."""
    if len(ways) == 1:
        (way,) = ways
        yield from ((owner, way, amount) for owner, amount in owners)
        return
    left = sorted(ways.items(), key=lambda item: -item[1])
    for owner, amount in sorted(owners, key=lambda each: each[1]):
        speck = _SPECK * amount
        while len(left) > 1 and left[-1][1] < amount - speck:
            way, flow = left.pop()
            if flow > speck:
                yield owner, way, flow
                amount -= flow
        yield owner, left[-1][0], amount
        left[-1] = (left[-1][0], left[-1][1] - amount)
