"""Whether a design's paths carry the traffic within capacity, in every state."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from meshwright.audit.topology import Outage, Topology
from meshwright.model.design import Design
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.paths import RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration, Scenario

FLOW_TOLERANCE = 1e-6
"""Relative to the limit in question, or to the smallest demand where that is larger."""

PairFlows = defaultdict[tuple[str, str], dict[str, float]]
"""Flow between two nodes, in sorted order, by demand id; "" stands for any demand."""


class _Routed(NamedTuple):
    demand: Demand
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    flow: float


class FlowAudit:
    """One audit of paths. A failure state costs time only for the paths that it hits."""

    def __init__(self, instance: Instance, scenario: Scenario, capacity: Mapping[str, float]):
        self._instance = instance
        self._scenario = scenario
        self._topology = Topology(instance)
        self._usable = {link: scenario.max_utilisation * full for link, full in capacity.items()}
        self._demands = {demand.id: demand for demand in instance.demands}
        self._traffic = {d.id: d.value * scenario.demand_scale for d in instance.demands}
        self._smallest = min(filter(None, self._traffic.values()), default=0.0)
        self._protected = [d for d in instance.demands if self._traffic[d.id] and d.restored_share]
        self._routed: list[_Routed] = []
        self._routed_over: dict[str, list[int]] = defaultdict(list)
        self._working_load: dict[str, float] = defaultdict(float)

    def faults(self, design: Design) -> Iterator[str]:
        """Yield what is wrong with the design's paths and its list of unprotected demands."""
        yield from self._working_faults(design.working)
        yield from self._fixed_path_faults()
        yield from (f"in normal operation, {f}" for f in self._overloads(self._working_load))

        outages = self._topology.outages(self._scenario)
        detours: dict[Outage, Sequence[RestorationPath]] = {}
        for index, failure in enumerate(design.failures):
            outage = self._topology.outage(failure.failed_links, failure.failed_nodes)
            if outage not in outages:
                yield f"failures[{index}] is no failure state of the scenario"
            elif outage in detours:
                yield f"failures[{index}] repeats the failure of {outages[outage]}"
            detours.setdefault(outage, failure.paths)

        unprotected = set()
        for outage, name in outages.items():
            given_up = self._parted(outage) if self._scenario.allow_unprotected else set()
            unprotected |= {(demand, name) for demand in given_up}
            for fault in self._state_faults(outage, given_up, detours.get(outage, ())):
                yield f"when {name} fails, {fault}"
        listed = {(entry.demand, name) for entry in design.unprotected for name in entry.failures}
        for demand, name in sorted(unprotected - listed):
            yield f'demand "{demand}" is given up when {name} fails, but not listed as unprotected'
        for demand, name in sorted(listed - unprotected):
            yield f'demand "{demand}" is listed as unprotected against {name}, but must not be'

    def _exceeds(self, amount: float, limit: float) -> bool:
        return amount > limit + FLOW_TOLERANCE * max(limit, self._smallest)

    def _differ(self, one: float, other: float) -> bool:
        return self._exceeds(one, other) or self._exceeds(other, one)

    def _overloads(self, loads: Mapping[str, float]) -> Iterator[str]:
        for link, load in loads.items():
            if self._exceeds(load, self._usable[link]):
                yield f'link "{link}" carries {load:.10g}, but may carry {self._usable[link]:.10g}'

    def _working_faults(self, paths: Sequence[WorkingPath]) -> Iterator[str]:
        carried: dict[str, float] = defaultdict(float)
        for index, path in enumerate(paths):
            demand = self._demands.get(path.demand)
            if demand is None:
                yield f'working[{index}] names the unknown demand "{path.demand}"'
                continue
            name = f'working[{index}] of demand "{demand.id}"'
            nodes = self._topology.simple_path(demand.source, demand.target, path.links)
            if 0 < demand.hop_limit < len(path.links):
                yield f"{name} has {len(path.links)} links, over its hop limit"
            if not nodes:
                yield f'{name} is no simple path from "{demand.source}" to "{demand.target}"'
            elif not 0 <= path.flow < math.inf:
                yield f"{name} has a flow of {path.flow}"
            else:
                carried[demand.id] += path.flow
                for link in path.links:
                    self._working_load[link] += path.flow
                    self._routed_over[link].append(len(self._routed))
                self._routed.append(_Routed(demand, nodes, path.links, path.flow))
        for name, traffic in self._traffic.items():
            if self._differ(carried[name], traffic):
                yield f'demand "{name}" is {traffic:.10g}, but its paths carry {carried[name]:.10g}'

    def _fixed_path_faults(self) -> Iterator[str]:
        carried: dict[tuple[str, tuple[str, ...]], float] = defaultdict(float)
        for path in self._routed:
            carried[path.demand.id, path.links] += path.flow
        for demand, paths in fixed_paths(self._instance, self._scenario).items():
            stray = self._traffic[demand] and not paths
            if stray or any(self._differ(carried[demand, p.links], p.flow) for p in paths):
                yield f'demand "{demand}" does not keep to its fixed working paths'

    def _parted(self, outage: Outage) -> set[str]:
        """Return the demands with live ends that no equipment could join in this state."""
        island = self._topology.islands(outage)
        if len(set(island.values())) <= 1:
            return set()
        return {
            demand.id
            for demand in self._protected
            if demand.source in island
            and demand.target in island
            and island[demand.source] != island[demand.target]
        }

    def _state_faults(
        self, outage: Outage, given_up: set[str], detours: Sequence[RestorationPath]
    ) -> Iterator[str]:
        indices = {index for link in outage.links for index in self._routed_over.get(link, ())}
        hit = [self._routed[index] for index in sorted(indices)]
        restored: PairFlows = defaultdict(dict)
        loads: dict[str, float] = defaultdict(float)
        for path in detours:
            if flaw := self._detour_flaw(path, outage):
                yield f'a restoration path from "{path.source}" to "{path.target}" {flaw}'
                continue
            _add(restored, path.source, path.target, path.demand, path.flow)
            for link in path.links:
                loads[link] += path.flow

        for pair, needs in self._needs(outage, given_up, hit).items():
            flows = restored[pair]
            needed = sum(needs.values())
            served = flows.get("", 0.0) + sum(min(flows.get(d, 0.0), n) for d, n in needs.items())
            if self._exceeds(needed, served):
                yield (
                    f'{needed:.10g} must be restored between "{pair[0]}" and "{pair[1]}", '
                    f"but {served:.10g} is"
                )

        # A link without restoration flow carries no more than in normal operation.
        if self._scenario.restoration is not Restoration.RESERVATION:
            for link in loads:
                loads[link] += self._working_load[link]
        if self._scenario.restoration is Restoration.STUB_RELEASE:
            for freed in hit:
                for link in filter(loads.__contains__, freed.links):
                    loads[link] -= freed.flow
        yield from self._overloads(loads)

    def _detour_flaw(self, path: RestorationPath, outage: Outage) -> str:
        if not self._topology.simple_path(path.source, path.target, path.links):
            return "is no simple path between them"
        if not outage.links.isdisjoint(path.links):
            return "uses a dead link"
        if not 0 <= path.flow < math.inf:
            return f"has a flow of {path.flow}"
        if path.demand and path.demand not in self._demands:
            return f'names the unknown demand "{path.demand}"'
        return ""

    def _needs(self, outage: Outage, given_up: set[str], hit: Sequence[_Routed]) -> PairFlows:
        """Return the flow that must be restored in this state."""

        def survives(demand: Demand) -> bool:
            lost = demand.source in outage.nodes or demand.target in outage.nodes
            return not lost and demand.id not in given_up

        restoration = self._scenario.restoration
        needs: PairFlows = defaultdict(dict)
        if restoration is Restoration.RESERVATION:
            for demand in filter(survives, self._protected):
                flow = self._traffic[demand.id] * demand.restored_share
                _add(needs, demand.source, demand.target, demand.id, flow)
            return needs
        for demand, nodes, links, flow in hit:
            if survives(demand):
                for ends in self._topology.restored_between(restoration, nodes, links, outage):
                    _add(needs, *ends, demand.id, flow * demand.restored_share)
        return needs


def _add(flows: PairFlows, one: str, other: str, demand: str, flow: float) -> None:
    by_demand = flows[(one, other) if one < other else (other, one)]
    by_demand[demand] = by_demand.get(demand, 0.0) + flow
