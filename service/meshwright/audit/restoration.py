"""One matrix in one failure state: what must be restored, what is, and the loads that follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import assert_never

from meshwright.audit.concepts import Recovery
from meshwright.audit.path_rules import flow_flaw, needs_own_paths, spare_flaw
from meshwright.audit.question import Question
from meshwright.audit.topology import Outage, Walk
from meshwright.audit.traffic import Traffic
from meshwright.audit.working import Routed, Working
from meshwright.model.instance import Demand
from meshwright.model.paths import RestorationPath
from meshwright.model.scenario import Routing

Ends = tuple[str, str]
"""From and to; in an undirected instance, in sorted order."""

Ledger = dict[Ends, dict[str, float]]
"""Flow between two nodes by demand id; "" stands for any demand."""


class FailureAudit:
    """A state costs time only for the paths that it hits and those that restore them.

    Attributes:
        loads: After `faults`, the load of each channel that has spare flow. The other channels
            carry no more than in normal operation.
    """

    def __init__(self, question: Question, traffic: Traffic, outage: Outage) -> None:
        self._question, self._traffic, self._outage = question, traffic, outage
        self._given_up = question.given_up[outage]
        self._needed: Ledger = defaultdict(dict)
        self._restored: Ledger = defaultdict(dict)
        self._single_paths: dict[tuple[Ends, str], frozenset[str]] = {}
        self.loads: dict[int, float] = defaultdict(float)

    def faults(
        self, working: Working, rerouted: Sequence[Demand], detours: Sequence[RestorationPath]
    ) -> Iterator[str]:
        """Yield what is wrong, capacities apart. `rerouted` are restored whether hit or not."""
        hit = working.hit_by(self._outage)
        for routed in hit:
            if self._must_survive(routed.demand) and not self._recover(routed):
                yield f'demand "{routed.demand.id}" has a hit working path with no live backup'
        for demand in filter(self._must_survive, rerouted):
            need = self._traffic.of[demand.id] * demand.restored_share
            self._enter(self._needed, demand.source, demand.target, demand.id, need)
        for path in detours:
            if flaw := self._take(path):
                yield f'a restoration path from "{path.source}" to "{path.target}" {flaw}'
        yield from self._shortfalls()

        loads = self.loads
        for channel in loads:
            loads[channel] += working.reserved[channel]
        for routed in hit:
            if routed.rule.frees_stubs:
                for channel in filter(loads.__contains__, routed.walk.channels):
                    loads[channel] -= routed.flow

    def _must_survive(self, demand: Demand) -> bool:
        down = self._outage.nodes
        is_lost = demand.source in down or demand.target in down or demand.id in self._given_up
        return demand.restored_share > 0 and not is_lost

    def _recover(self, routed: Routed) -> bool:
        """Enter what a hit path needs. Return False if that is a backup, and it has none."""
        demand, rule, walk, flow, backup = routed
        need = flow * demand.restored_share
        match rule.recovery:
            case Recovery.NOTHING | Recovery.REROUTE_ALL:
                pass
            case Recovery.REROUTE_HIT:
                self._enter(self._needed, demand.source, demand.target, demand.id, need)
            case Recovery.BRIDGE_RUNS | Recovery.BRIDGE_CHAINS:
                whole_chains = rule.recovery is Recovery.BRIDGE_CHAINS
                for ends in self._question.topology.bridged(walk, self._outage, whole_chains):
                    self._enter(self._needed, *ends, demand.id, need)
            case Recovery.LIVE_BACKUP | Recovery.STANDBY_BACKUP:
                if backup is None or not self._outage.links.isdisjoint(backup.links):
                    return False
                if rule.recovery is Recovery.STANDBY_BACKUP:
                    self._occupy(backup, need)
            case _:
                assert_never(rule.recovery)
        return True

    def _take(self, path: RestorationPath) -> str:
        """Enter a restoration path, or say what is wrong with it."""
        question = self._question
        walk = question.topology.simple_path(path.source, path.target, path.links)
        if walk is None:
            return "is no simple path between them"
        if not self._outage.links.isdisjoint(path.links):
            return "uses a dead link"
        demand = question.demands.get(path.demand)
        if path.demand and demand is None:
            return f'names the unknown demand "{path.demand}"'
        if flaw := flow_flaw(path.flow, demand, question.routing):
            return flaw
        if demand and (flaw := self._flaw_for(demand, path)):
            return f'for demand "{demand.id}" {flaw}'
        self._enter(self._restored, path.source, path.target, path.demand, path.flow)
        self._occupy(walk, path.flow)
        return ""

    def _flaw_for(self, demand: Demand, path: RestorationPath) -> str:
        question = self._question
        if question.rules[demand.id].is_paired:
            return "is of no use, since that demand has a fixed backup"
        if question.routing is Routing.SINGLE_PATH and path.flow:
            links, key = frozenset(path.links), (self._ends(path.source, path.target), demand.id)
            if self._single_paths.setdefault(key, links) != links:
                return "is its second, but it must take a single path"
        if not needs_own_paths(demand):
            return ""
        from_source = path.links if path.source == demand.source else path.links[::-1]
        return spare_flaw(question.topology, demand, from_source)

    def _shortfalls(self) -> Iterator[str]:
        demands, exceeds = self._question.demands, self._traffic.exceeds
        is_whole = self._question.routing is not Routing.SPLIT
        for ends, needs in self._needed.items():
            flows = self._restored[ends]
            pooled, served = 0.0, flows.get("", 0.0)
            for name, need in needs.items():
                own = flows.get(name, 0.0)
                if not (is_whole or needs_own_paths(demands[name])):
                    pooled, served = pooled + need, served + min(own, need)
                elif exceeds(need, own):
                    yield f'for demand "{name}", {self._shortfall(ends, need, own)}'
            if exceeds(pooled, served):
                yield self._shortfall(ends, pooled, served)

    def _shortfall(self, ends: Ends, needed: float, served: float) -> str:
        start, end = ("from", "to") if self._question.instance.directed else ("between", "and")
        return (
            f'{needed:.10g} must be restored {start} "{ends[0]}" {end} "{ends[1]}", '
            f"but {served:.10g} is"
        )

    def _ends(self, source: str, target: str) -> Ends:
        keeps_order = source < target or self._question.instance.directed
        return (source, target) if keeps_order else (target, source)

    def _enter(self, ledger: Ledger, source: str, target: str, demand: str, flow: float) -> None:
        by_demand = ledger[self._ends(source, target)]
        by_demand[demand] = by_demand.get(demand, 0.0) + flow

    def _occupy(self, walk: Walk, flow: float) -> None:
        loads = self.loads
        for channel in walk.channels:
            loads[channel] += flow
