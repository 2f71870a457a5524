"""The routings of a solution, as a design's paths.

In SNDlib a demand's routing in a state is all its flow in that state, and a demand that a state
does not list keeps its normal routing or, if that is hit, takes its DEFAULT_BACKUP. A design lists
only what its concept restores. A solution names no concept, so that follows from the routings.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from meshwright.formats.reading import Reading
from meshwright.model.design import Design
from meshwright.model.instance import Demand, Instance
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration, Routing, Scenario

Flows = dict[tuple[str, ...], float]
"""One demand's flow by path."""

_SAME_FLOW = 1e-6
"""Flows that differ by less than this share of their demand are equal."""


@dataclass(slots=True)
class Routings:
    """Flows by demand: in normal operation, as default backups, and by the link that fails."""

    normal: dict[str, Flows] = field(default_factory=dict)
    backups: dict[str, Flows] = field(default_factory=dict)
    failures: dict[str, dict[str, Flows]] = field(default_factory=lambda: defaultdict(dict))

    def scale(self, factors: Mapping[str, float]) -> None:
        """Multiply the flows of some demands, in every state."""
        for state in (self.normal, self.backups, *self.failures.values()):
            for demand in factors.keys() & state.keys():
                state[demand] = {
                    path: flow * factors[demand] for path, flow in state[demand].items()
                }


def as_traffic(instance: Instance, routings: Routings, reading: Reading) -> None:
    """Turn flows in routing units into traffic, unless they add up to the traffic already."""
    units = {d.id: d.routing_unit for d in instance.demands if d.routing_unit != 1}
    routed = [d for d in instance.demands if d.id in units and d.value and d.id in routings.normal]
    if routed and all(_is_same(sum(routings.normal[d.id].values()), d.value) for d in routed):
        reading.warn("the flows are taken as traffic, though SNDlib counts them in routing units")
    else:
        routings.scale(units)


def paths_of(instance: Instance, routings: Routings) -> Design:
    """Return a design that has only paths, and the least demanding scenario that they fit."""
    demands = {demand.id: demand for demand in instance.demands}
    pairs = _pairs(routings, demands)
    working = tuple(
        WorkingPath(name, path, flow, pairs.get(name, ()))
        for name, flows in routings.normal.items()
        for path, flow in flows.items()
    )
    states = defaultdict(dict, {link: dict(state) for link, state in routings.failures.items()})
    for path in working:
        if path.demand in routings.backups and path.demand not in pairs:
            for link in path.links:
                states[link].setdefault(path.demand, routings.backups[path.demand])
    if pairs and not states:
        scenario = Scenario(Restoration.SHARED_BACKUP, routing=Routing.SINGLE_PATH)
        return Design(working=working, scenario=scenario)

    design = Design(working=working, scenario=Scenario(Restoration.STUB_RELEASE))
    restored = {
        link: {
            name: _restored(demands[name], routings.normal.get(name, {}), flows, link)
            for name, flows in state.items()
        }
        for link, state in states.items()
    }
    if all(min(flows.values(), default=0) >= 0 for s in restored.values() for flows in s.values()):
        return replace(design, failures=tuple(_failures(restored, demands)))
    rerouted = {
        link.id: {
            name: _spared(flows, link.id)
            for name, flows in (routings.normal | states[link.id]).items()
            if name not in pairs
        }
        for link in instance.links
    }
    failures = tuple(_failures(rerouted, demands))
    return replace(design, failures=failures, scenario=Scenario(Restoration.RESERVATION))


def _pairs(routings: Routings, demands: Mapping[str, Demand]) -> dict[str, tuple[str, ...]]:
    """Return the fixed backups: of all demands, or else of those that have 1+1 of their own."""
    listed = {name for state in routings.failures.values() for name in state}
    pairs = {
        name: next(iter(flows))
        for name, flows in routings.backups.items()
        if len(flows) == len(routings.normal.get(name, {})) == 1 and name not in listed
    }
    if not listed and len(pairs) == len(routings.backups):
        return pairs
    return {name: backup for name, backup in pairs.items() if demands[name].dedicated}


def _restored(demand: Demand, normal: Flows, routing: Flows, link: str) -> Flows:
    """Return what a routing adds to the flow that the failure spares; negative if that moves."""
    spared, whole = _spared(normal, link), sum(normal.values())
    hit = whole - sum(spared.values())
    if _is_same(sum(routing.values()), hit * demand.restored_share):
        return routing  # Meshwright 0.1 left the spared flow out.
    added = {path: routing.get(path, 0.0) - spared.get(path, 0.0) for path in routing | spared}
    return {
        path: flow
        for path, flow in added.items()
        if path not in spared or abs(flow) > _SAME_FLOW * whole
    }


def _spared(flows: Flows, link: str) -> Flows:
    return {path: flow for path, flow in flows.items() if link not in path}


def _failures(
    states: Mapping[str, Mapping[str, Flows]], demands: Mapping[str, Demand]
) -> Iterator[FailureRouting]:
    for link, state in states.items():
        paths = tuple(
            RestorationPath(demands[name].source, demands[name].target, path, flow, name)
            for name, flows in state.items()
            for path, flow in flows.items()
        )
        yield FailureRouting((link,), (), paths, f'link "{link}"')


def _is_same(flow: float, other: float) -> bool:
    return math.isclose(flow, other, rel_tol=_SAME_FLOW)
