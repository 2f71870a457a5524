"""What a planner would write instead of using Meshwright: one arc-flow MIP, handed to HiGHS.

Flows are aggregated by source wherever that is exact, and the sources are chosen to be few.
Hop limits unroll the network into one layer for each hop.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from tests.oracle import enumeration
from tests.oracle.enumeration import Path, State
from tests.oracle.equipment import EquipmentModel
from tests.oracle.mip import Mip, Terms, times, total

Stop = tuple[str, int]
"""A node, and the hops taken to reach it; always 0 where they are not counted."""

Needs = defaultdict[frozenset[str], Terms]
"""Traffic by pair of nodes."""


class Arc(NamedTuple):
    link: str
    tail: Stop
    head: Stop
    column: int


class Commodity(NamedTuple):
    """Working flow from one source. `ends` holds the target too, if there is only one."""

    ends: frozenset[str]
    share: float
    arcs: list[Arc]


def obstacle(scenario: Scenario) -> str:
    """Say why there is no exact compact model of the scenario; "" if there is one."""
    if scenario.given_paths or scenario.allow_unprotected:
        return "given paths and unprotected demands are not modelled"
    if scenario.working_paths is not WorkingPaths.JOINT:
        return ""
    if scenario.restoration in (Restoration.STUB_RELEASE, Restoration.META_MESH):
        return f"no exact compact model of {scenario.restoration}"
    path_dependent = scenario.restoration in (Restoration.LINK, Restoration.PATH)
    if path_dependent and FailureKind.GROUPS in scenario.failures:
        return "no exact compact model of risk groups"
    return ""


class ArcFlowModel:
    """The MIP of a scenario that has no `obstacle`."""

    def __init__(self, instance: Instance, scenario: Scenario) -> None:
        self._instance, self._scenario, self.mip = instance, scenario, Mip()
        self._demands = [d for d in instance.demands if d.value * scenario.demand_scale > 0]
        traffic = sum(demand.value for demand in self._demands) * scenario.demand_scale
        self._unit = traffic / len(self._demands) if traffic else 1.0
        runs = len(instance.nodes) // 2 if FailureKind.GROUPS in scenario.failures else 1
        crossings = 1 if scenario.restoration == Restoration.NONE else 1 + runs
        most_needed = traffic * crossings / scenario.max_utilisation
        self.hardware = EquipmentModel(
            self.mip, instance, scenario.existing, self._unit, most_needed
        )
        self._one = self.mip.column(upper=1)
        self.mip.row([(self._one, 1)], low=1)

        self._fixed = list(self._fixed_working())
        joint = scenario.working_paths is WorkingPaths.JOINT
        self._commodities = list(self._free_working()) if joint else []
        loads = self._loads(arc for commodity in self._commodities for arc in commodity.arcs)
        for demand, path in self._fixed:
            for link in path.links:
                loads[link] += self._traffic(demand)
        # One column for each link's working load keeps the rows of the failure states short.
        self._working = {link: self.mip.column() for link in self.hardware.capacity}
        for link, column in self._working.items():
            self.mip.row([*loads[link], (column, -1)], 0, 0)
            self._limit(link, [(column, 1)])
        for state in enumeration.states(instance, scenario):
            self._add_state(state)

    def _traffic(self, demand: Demand, share: float = 1.0) -> Terms:
        return [(self._one, share * demand.value * self._scenario.demand_scale / self._unit)]

    def _limit(self, link: str, load: Terms) -> None:
        ceiling = self._scenario.max_utilisation
        self.mip.row([*load, (self.hardware.capacity[link], -ceiling)], high=0)

    @staticmethod
    def _loads(arcs: Iterator[Arc]) -> defaultdict[str, Terms]:
        loads = defaultdict(list)
        for arc in arcs:
            loads[arc.link].append((arc.column, 1.0))
        return loads

    def _fixed_working(self) -> Iterator[tuple[Demand, Path]]:
        ends = {link.id: {link.source, link.target} for link in self._instance.links}
        fixed = fixed_paths(self._instance, self._scenario)
        for demand in self._demands if fixed else ():
            if not fixed[demand.id]:
                self.mip.row([(self._one, 1)], high=0)
            for path in fixed[demand.id]:
                nodes = [demand.source]
                for link in path.links:
                    nodes += ends[link] - {nodes[-1]}
                yield demand, Path(tuple(nodes), path.links)

    def _free_working(self) -> Iterator[Commodity]:
        concept = self._scenario.restoration
        groups: dict[tuple, Needs] = defaultdict(lambda: defaultdict(list))
        for demand in self._demands:
            pair = frozenset((demand.source, demand.target))
            share = demand.restored_share if concept in (Restoration.LINK, Restoration.PATH) else 0
            # Path restoration must know where hit flow was going, so it cannot aggregate.
            alone = pair if concept is Restoration.PATH and share else None
            groups[demand.hop_limit, share, alone][pair] += self._traffic(demand)
        for (hops, share, alone), needs in groups.items():
            for source, sinks in _by_source(needs):
                yield Commodity(
                    alone or frozenset([source]), share, self._flow(source, sinks, hops)
                )

    def _flow(
        self, source: str, sinks: Mapping[str, Terms], hops: int = 0, dead: frozenset = frozenset()
    ) -> list[Arc]:
        """Add a flow that brings each sink its traffic over at most `hops` live links."""
        steps = [(layer, layer + 1) for layer in range(hops)] or [(0, 0)]
        arcs = [
            Arc(link.id, (tail, before), (head, after), self.mip.column())
            for link in self._instance.links
            if link.id not in dead
            for tail, head in ((link.source, link.target), (link.target, link.source))
            if head != source and not (len(sinks) == 1 and tail in sinks)
            for before, after in steps
            if not hops or (tail == source) == (before == 0)
        ]
        surplus: dict[Stop, Terms] = defaultdict(list)
        for arc in arcs:
            surplus[arc.head].append((arc.column, 1))
            surplus[arc.tail].append((arc.column, -1))
        for sink, traffic in sinks.items():
            arriving = [term for _, after in steps for term in surplus[sink, after]]
            self.mip.row(arriving + times(traffic, -1), 0, 0)
        for (node, _), terms in surplus.items():
            if node != source and node not in sinks:
                self.mip.row(terms, 0, 0)
            elif node != source and hops:
                self.mip.row(terms, low=0)
        return arcs

    def _add_state(self, state: State) -> None:
        concept = self._scenario.restoration
        needs: Needs = defaultdict(list)
        for source, target, traffic in self._to_restore(state):
            if source != target:
                needs[frozenset((source, target))] += traffic
        loads = self._loads(
            arc
            for source, sinks in _by_source(needs)
            for arc in self._flow(source, sinks, dead=state.links)
        )
        for demand, path in self._fixed if concept is Restoration.STUB_RELEASE else ():
            for link in () if state.links.isdisjoint(path.links) else path.links:
                loads[link] += self._traffic(demand, -1)
        for link, load in loads.items():
            if link not in state.links:
                kept = [] if concept is Restoration.RESERVATION else [(self._working[link], 1.0)]
                self._limit(link, load + kept)

    def _to_restore(self, state: State) -> Iterator[tuple[str, str, Terms]]:
        concept = self._scenario.restoration

        def protected(demand: Demand) -> bool:
            return demand.restored_share > 0 and not state.nodes & {demand.source, demand.target}

        if concept is Restoration.RESERVATION:
            for demand in filter(protected, self._demands):
                yield demand.source, demand.target, self._traffic(demand, demand.restored_share)
            return
        for demand, path in self._fixed:
            if protected(demand):
                for pair in enumeration.restoration_ends(self._instance, concept, path, state):
                    yield *pair, self._traffic(demand, demand.restored_share)
        for ends, share, arcs in self._commodities:
            if not share or ends & state.nodes:
                continue
            hit = [arc for arc in arcs if arc.link in state.links]
            if concept is Restoration.PATH:
                entering = [arc.column for arc in hit if arc.tail[0] not in state.nodes]
                yield *ends, times(total(entering), share)
            elif state.nodes:
                yield from self._turns(hit, state, share)
            else:
                yield from ((arc.tail[0], arc.head[0], [(arc.column, share)]) for arc in hit)

    def _turns(
        self, hit: list[Arc], state: State, share: float
    ) -> Iterator[tuple[str, str, Terms]]:
        """Split the flow through a dead node by the neighbours that it comes from and goes to."""
        entering = {arc: [] for arc in hit if arc.head[0] in state.nodes}
        for out in hit:
            if out not in entering:
                feeds = [a for a in entering if a.head == out.tail and a.tail[0] != out.head[0]]
                turns = [self.mip.column() for _ in feeds]
                self.mip.row([*total(turns), (out.column, -1)], 0, 0)
                for arc, turn in zip(feeds, turns, strict=True):
                    entering[arc].append(turn)
                    yield arc.tail[0], out.head[0], [(turn, share)]
        for arc, turns in entering.items():
            self.mip.row([*total(turns), (arc.column, -1)], high=0)


def _by_source(needs: Needs) -> Iterator[tuple[str, dict[str, Terms]]]:
    """Group traffic under few sources: the node with the most pairs left takes them all."""
    left = dict(needs)
    while left:
        source, _ = Counter(node for pair in left for node in sorted(pair)).most_common(1)[0]
        pairs = [pair for pair in left if source in pair]
        yield source, {min(pair - {source}): left.pop(pair) for pair in pairs}
