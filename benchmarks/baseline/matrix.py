"""The routing of one traffic matrix, in normal operation and in every failure state.

Flows are aggregated by source wherever that is exact, and the sources are chosen to be few. That
includes whole flows of one routing unit, since a whole flow from one source splits into whole
paths. Hop limits unroll the network into one layer for each hop.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from benchmarks.baseline.flows import Arc, Flows, Grain, Lane, Pair, flow_on
from benchmarks.baseline.forms import Form, form_of, has_multiple_failures
from meshwright.model.concepts import Release, concept_for, concept_of
from meshwright.model.fixed_paths import fixed_paths
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import FailureKind, Routing, Scenario, WorkingPaths
from tests.oracle import enumeration
from tests.oracle.enumeration import Path, State
from tests.oracle.mip import Mip, Terms, times, total


class Commodity(NamedTuple):
    """Working flow from one source. `ends` holds the target too, if there is only one."""

    ends: tuple[str, ...]
    share: float
    grain: Grain
    arcs: list[Arc]


class Need(NamedTuple):
    """Traffic that a state has to restore."""

    source: str
    target: str
    grain: Grain
    amount: Terms


class MatrixModel:
    """Adds the flows of one matrix, and hands each load of a link to `limit`."""

    def __init__(
        self,
        mip: Mip,
        instance: Instance,
        scenario: Scenario,
        traffic: Mapping[str, float],
        unit: float,
        limit: Callable[[str, Terms], None],
    ) -> None:
        self._mip, self._instance, self._scenario = mip, instance, scenario
        self._traffic, self._unit = traffic, unit
        self._flows = Flows(mip, instance)
        self._concept = concept_of(scenario.restoration)
        self._states = enumeration.states(instance, scenario)
        self._demands = {demand.id: demand for demand in instance.demands if traffic[demand.id]}
        self._fixed = fixed_paths(instance, scenario, traffic)
        self._listed: list[tuple[Demand, Path, list[Arc]]] = []
        self._commodities: list[Commodity] = []
        self._shared_backups: dict[State, list[Arc]] = defaultdict(list)

        backed_up = [d for d in self._demands.values() if self._has_backup(d)]
        self._restored = [d for d in self._demands.values() if not self._has_backup(d)]
        reserved = self._summed(arc for demand in backed_up for arc in self._add_pairs(demand))
        working = self._summed(self._add_working())
        for lane in reserved | working:
            limit(lane[0], reserved[lane] + working[lane])
        for state in self._states:
            for lane, load in self._flows.loads(self._add_state(state)).items():
                if lane[0] not in state.links:
                    kept = [] if self._concept.release is Release.EVERYTHING else working[lane]
                    limit(lane[0], load + kept + reserved[lane])

    def _has_backup(self, demand: Demand) -> bool:
        return concept_for(demand, self._scenario.restoration).has_backups

    def _summed(self, arcs: Iterable[Arc]) -> defaultdict[Lane, Terms]:
        """Return one column for each lane's load, which keeps the rows of the states short."""
        sums = defaultdict(list)
        for lane, load in self._flows.loads(arcs).items():
            sums[lane] = [(self._mip.column(), 1.0)]
            self._mip.row(load + times(sums[lane], -1), 0, 0)
        return sums

    def _grain(self, demand: Demand) -> Grain:
        if self._scenario.routing is Routing.SINGLE_PATH:
            return Grain(self._traffic[demand.id] / self._unit, whole=True, most=1, owner=demand.id)
        owner = demand.id if demand.admissible_paths else ""
        if self._scenario.routing is Routing.INTEGER:
            return Grain(demand.routing_unit / self._unit, whole=True, owner=owner)
        return Grain(owner=owner)

    def _count(self, demand: Demand) -> float:
        """Return the demand's traffic in its grain."""
        grain = self._grain(demand)
        count = self._traffic[demand.id] / self._unit / grain.size
        return round(count) if grain.whole else count

    def _amount(self, demand: Demand, share: float = 1.0) -> Terms:
        return self._flows.constant(share * self._count(demand))

    def _add_paths(self, demand: Demand) -> Iterator[tuple[Path, list[Arc]]]:
        """Add a column for each working path that the demand may take."""
        if self._scenario.working_paths is not WorkingPaths.JOINT:
            paths = [self._flows.path(demand.source, path.links) for path in self._fixed[demand.id]]
        else:
            paths = self._admissible(demand) or enumeration.simple_paths(
                self._instance.links, demand.source, demand.target
            )
        paths = [
            p for p in paths if self._flows.is_allowed(p, demand.hop_limit, demand.max_delay_ms)
        ]
        arcs = self._flows.add_over(paths, self._amount(demand), self._grain(demand))
        return zip(paths, arcs, strict=True)

    def _admissible(self, demand: Demand) -> list[Path]:
        return [self._flows.path(demand.source, path.links) for path in demand.admissible_paths]

    def _add_own_flow(self, demand: Demand) -> list[Arc]:
        """Add working flow that serves this demand alone."""
        sinks, grain = {demand.target: self._amount(demand)}, self._grain(demand)
        if self._scenario.routing is not Routing.SINGLE_PATH:
            return self._flows.add(demand.source, sinks, grain, demand.hop_limit)
        arcs = self._flows.add(demand.source, sinks, grain)
        self._flows.limit_path(arcs, demand.hop_limit, demand.max_delay_ms)
        return arcs

    def _add_working(self) -> Iterator[Arc]:
        """Add the working flow of the demands that have no backups."""
        groups: dict[tuple, dict[Pair, Terms]] = defaultdict(lambda: defaultdict(list))
        concept = self._concept
        for demand in self._restored:
            grain, ends = self._grain(demand), (demand.source, demand.target)
            restores_hit_flow = concept.has_failures and concept.release is not Release.EVERYTHING
            share = demand.restored_share if restores_hit_flow else 0
            if form_of(demand, self._scenario) is Form.LISTED_PATHS:
                self._listed += [(demand, *entry) for entry in self._add_paths(demand)]
            elif grain.owner:
                self._commodities.append(Commodity(ends, share, grain, self._add_own_flow(demand)))
                if concept.release is Release.HIT_PATHS:
                    # A cycle beside the path could be hit, and so free the path for rerouting.
                    self._flows.forbid_cycles(self._commodities[-1].arcs)
            else:
                # Path restoration must know where hit flow was going, so it cannot aggregate.
                pair = self._flows.pair(*ends)
                alone = pair if share and not concept.is_local else None
                groups[demand.hop_limit, share, grain, alone][pair] += self._amount(demand)
        for (hops, share, grain, alone), needs in groups.items():
            for source, sinks in self._flows.by_source(needs):
                arcs = self._flows.add(source, sinks, grain, hops)
                ends = (source, *sinks) if alone else (source,)
                self._commodities.append(Commodity(ends, share, grain, arcs))
        for *_, arcs in self._listed + self._commodities:
            yield from arcs

    def _add_pairs(self, demand: Demand) -> Iterator[Arc]:
        """Add a demand's working flow and backups, and yield what takes capacity in all states."""
        form = form_of(demand, self._scenario)
        if form is Form.DOUBLED_FLOW:
            grain = self._grain(demand)._replace(most=self._count(demand))
            arcs = self._flows.add(demand.source, {demand.target: self._amount(demand, 2)}, grain)
            if FailureKind.NODES in self._scenario.failures:
                self._flows.limit_inflows(arcs, demand.target, grain.most)
            yield from arcs
        elif form is Form.ARC_FLOW:
            working = self._add_own_flow(demand)
            yield from working
            yield from self._add_single_backup(demand, working) if demand.restored_share else ()
        else:
            for path, working in self._add_paths(demand):
                yield from working
                yield from self._add_backups(demand, path, working[0].column)

    def _to_survive(self, demand: Demand) -> list[State]:
        return [state for state in self._states if _is_protected(demand, state)]

    def _add_backups(self, demand: Demand, path: Path, column: int) -> list[Arc]:
        """Add the backups of one working path, and return them if they are always on."""
        hitting = [s for s in self._to_survive(demand) if not s.links.isdisjoint(path.links)]
        if not hitting:
            return []
        dead = frozenset().union(*(state.links for state in hitting))
        backups = self._add_detour(demand, [(column, demand.restored_share)], dead)
        if concept_for(demand, self._scenario.restoration).backup_always_on:
            return backups
        for state in hitting:
            self._shared_backups[state] += backups
        return []

    def _add_single_backup(self, demand: Demand, working: Sequence[Arc]) -> list[Arc]:
        """Add the backup of a single path, and return it if it is always on."""
        always_on = concept_for(demand, self._scenario.restoration).backup_always_on
        needed = self._mip.column(upper=1, integer=True)
        backup = self._add_detour(demand, [(needed, 1.0)], frozenset())
        # With a choice of ways inside the backup, each state could take another.
        self._flows.limit_inflows(backup, demand.target, 1)
        for state in self._to_survive(demand):
            hit = self._hit(working, state)
            self._mip.row([*hit, (needed, -1)], high=0)
            for link in state.links:
                self._mip.row(hit + flow_on(arc for arc in backup if arc.link == link), high=1)
            if not always_on:
                ends, size = (demand.source, demand.target), self._grain(demand).size
                self._shared_backups[state] += self._flows.add_within(backup, ends, hit, size)
        return backup if always_on else []

    def _add_detour(self, demand: Demand, amount: Terms, dead: frozenset[str]) -> list[Arc]:
        """Add a flow between the demand's ends that meets its rules for restored traffic."""
        grain, delay = self._grain(demand), demand.max_restored_delay_ms
        if demand.admissible_paths:
            live = [path for path in self._admissible(demand) if dead.isdisjoint(path.links)]
            paths = [path for path in live if self._flows.is_allowed(path, 0, delay)]
            return [arc for arcs in self._flows.add_over(paths, amount, grain) for arc in arcs]
        arcs = self._flows.add(demand.source, {demand.target: amount}, grain, dead=dead)
        self._flows.limit_path(arcs, 0, delay)
        return arcs

    def _hit(self, arcs: Sequence[Arc], state: State) -> Terms:
        """Return how much of a flow between two nodes the state interrupts."""
        dead = [arc for arc in arcs if arc.link in state.links]
        if not has_multiple_failures(self._scenario):
            return flow_on(arc for arc in dead if arc.tail[0] not in state.nodes)
        hit = self._mip.column(upper=1)  # Only single paths have a model then.
        self._mip.row([*flow_on(dead), (hit, -1)], low=0)
        for arc in dead:
            self._mip.row([(arc.column, 1), (hit, -1)], high=0)
        return [(hit, 1.0)]

    def _add_state(self, state: State) -> Iterator[Arc]:
        """Add a state's restoration, and yield its change to the loads."""
        yield from self._shared_backups[state]
        if self._concept.release is Release.HIT_PATHS:
            yield from self._released(state)
        needs: dict[Grain, dict[Pair, Terms]] = defaultdict(lambda: defaultdict(list))
        for source, target, grain, amount in self._needs(state):
            if source != target:
                needs[grain][self._flows.pair(source, target)] += amount
        for grain, amounts in needs.items():
            if grain.owner and not self._concept.is_local:
                (amount,) = amounts.values()
                yield from self._add_detour(self._demands[grain.owner], amount, state.links)
            else:
                for source, sinks in self._flows.by_source(amounts):
                    yield from self._flows.add(source, sinks, grain, dead=state.links)

    def _released(self, state: State) -> Iterator[Arc]:
        for _, path, arcs in self._listed:
            if not state.links.isdisjoint(path.links):
                yield from (arc._replace(size=-arc.size) for arc in arcs)
        for ends, _, grain, arcs in self._commodities:
            if state.nodes.isdisjoint(ends):
                yield from self._flows.add_within(arcs, ends, self._hit(arcs, state), -grain.size)
            else:
                yield from (arc._replace(size=-arc.size) for arc in arcs)

    def _needs(self, state: State) -> Iterator[Need]:
        if self._concept.release is Release.EVERYTHING:
            for demand in self._restored:
                if _is_protected(demand, state):
                    amount = self._amount(demand, demand.restored_share)
                    yield Need(demand.source, demand.target, self._grain(demand), amount)
            return
        restoration = self._scenario.restoration
        for demand, path, arcs in self._listed:
            if _is_protected(demand, state):
                amount = [(arcs[0].column, demand.restored_share)]
                for pair in enumeration.restoration_ends(self._instance, restoration, path, state):
                    yield Need(*pair, self._grain(demand), amount)
        for commodity in self._commodities:
            ends, share, grain, arcs = commodity
            if not share or not state.nodes.isdisjoint(ends):
                continue
            dead = [arc for arc in arcs if arc.link in state.links]
            if not self._concept.is_local:
                yield Need(*ends, grain, times(self._hit(arcs, state), share))
            elif state.nodes:
                yield from self._turns(commodity, dead, state)
            else:
                yield from (Need(a.tail[0], a.head[0], grain, [(a.column, share)]) for a in dead)

    def _turns(self, commodity: Commodity, dead: Sequence[Arc], state: State) -> Iterator[Need]:
        """Split the flow through a dead node by the neighbours that it comes from and goes to."""
        entering = {arc: [] for arc in dead if arc.head[0] in state.nodes}
        for out in dead:
            if out not in entering:
                feeds = [a for a in entering if a.head == out.tail and a.tail[0] != out.head[0]]
                turns = [self._flows.column(commodity.grain) for _ in feeds]
                self._mip.row([*total(turns), (out.column, -1)], 0, 0)
                for arc, turn in zip(feeds, turns, strict=True):
                    entering[arc].append(turn)
                    yield Need(arc.tail[0], out.head[0], commodity.grain, [(turn, commodity.share)])
        for arc, turns in entering.items():
            self._mip.row([*total(turns), (arc.column, -1)], high=0)


def _is_protected(demand: Demand, state: State) -> bool:
    return demand.restored_share > 0 and state.nodes.isdisjoint((demand.source, demand.target))
