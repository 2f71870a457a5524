"""One matrix's working paths and backups: whether they are sound, and what they occupy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from meshwright.audit.concepts import Recovery, Rule
from meshwright.audit.path_rules import flow_flaw, spare_flaw, working_flaw
from meshwright.audit.question import Question
from meshwright.audit.topology import Outage, Walk
from meshwright.audit.traffic import Traffic
from meshwright.model.instance import Demand
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Routing


class Routed(NamedTuple):
    """A working path that could be followed, and its backup if it has one."""

    demand: Demand
    rule: Rule
    walk: Walk
    flow: float
    backup: Walk | None


class Working:
    """Filled by `faults`.

    Attributes:
        load: Each channel's load in normal operation.
        reserved: What stays of that in a failure, before any stub is freed.
    """

    def __init__(self, question: Question, traffic: Traffic) -> None:
        self._question, self._traffic = question, traffic
        self._routed: list[Routed] = []
        self._routed_over: dict[str, list[int]] = defaultdict(list)
        self.load = [0.0] * len(question.topology.channel_link)
        self.reserved = self.load.copy()

    def faults(self, paths: Sequence[WorkingPath]) -> Iterator[str]:
        """Take in the paths, and yield what is wrong with them, capacities apart."""
        for index, path in enumerate(paths):
            if demand := self._question.demands.get(path.demand):
                for flaw in self._take(path, demand):
                    yield f'working[{index}] of demand "{demand.id}" {flaw}'
            else:
                yield f'working[{index}] names the unknown demand "{path.demand}"'
        by_demand = defaultdict(list)
        for routed in self._routed:
            by_demand[routed.demand.id].append(routed)
        for name, traffic in self._traffic.of.items():
            for fault in self._demand_faults(name, traffic, by_demand[name]):
                yield f'demand "{name}" {fault}'

    def hit_by(self, outage: Outage) -> list[Routed]:
        """Return the paths with flow that use a dead link."""
        indices: set[int] = set()
        indices.update(*(self._routed_over.get(link, ()) for link in outage.links))
        return [self._routed[index] for index in sorted(indices)]

    def _take(self, path: WorkingPath, demand: Demand) -> Iterator[str]:
        topology, rule = self._question.topology, self._question.rules[demand.id]
        walk = topology.simple_path(demand.source, demand.target, path.links)
        if walk is None:
            yield f'is no simple path from "{demand.source}" to "{demand.target}"'
            return
        if flaw := working_flaw(topology, demand, path.links):
            yield flaw
        if flaw := flow_flaw(path.flow, demand, self._question.routing):
            yield flaw
            return
        backup = None
        if path.backup_links:
            backup = topology.simple_path(demand.source, demand.target, path.backup_links)
            if not rule.is_paired:
                yield "has a backup, which its restoration concept does not use"
            elif backup is None:
                yield "has a backup that is no simple path between its ends"
            elif flaw := spare_flaw(topology, demand, path.backup_links):
                yield f"has a backup that {flaw}"
        if path.flow:
            self._place(Routed(demand, rule, walk, path.flow, backup))

    def _place(self, routed: Routed) -> None:
        demand, rule, walk, flow, backup = routed
        for link in walk.links:
            self._routed_over[link].append(len(self._routed))
        self._routed.append(routed)
        is_freed = rule.recovery is Recovery.REROUTE_ALL
        for loads in [self.load] if is_freed else [self.load, self.reserved]:
            for channel in walk.channels:
                loads[channel] += flow
            if backup and rule.recovery is Recovery.LIVE_BACKUP:
                for channel in backup.channels:
                    loads[channel] += flow * demand.restored_share

    def _demand_faults(self, name: str, traffic: float, paths: list[Routed]) -> Iterator[str]:
        if self._traffic.differ(carried := sum(path.flow for path in paths), traffic):
            yield f"is {traffic:.10g}, but its paths carry {carried:.10g}"
        is_single = self._question.routing is Routing.SINGLE_PATH
        if is_single and len({(path.walk, path.backup) for path in paths}) > 1:
            yield "is split, but must take a single path"
        shares = self._question.fixed.get(name)
        if shares is None:
            return
        on: dict[tuple[str, ...], float] = defaultdict(float)
        for path in paths:
            on[path.walk.links] += path.flow
        strays = any(self._traffic.differ(on[links], traffic * s) for links, s in shares.items())
        if strays or (traffic and not shares):
            yield "does not keep to its fixed working paths"
