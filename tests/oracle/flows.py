"""One traffic matrix as columns for all its paths, and rows for all its states."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from meshwright.model.instance import Demand
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath, WorkingPath
from tests.oracle import enumeration
from tests.oracle.enumeration import Path, State
from tests.oracle.mip import Mip, Terms, times
from tests.oracle.network import Network

PAIRED = ("dedicated", "shared-backup")


class Flow(NamedTuple):
    """`size` times the column's value flows on the path, in the oracle's unit."""

    path: Path
    column: int
    size: float


class Working(NamedTuple):
    demand: Demand
    flow: Flow
    backup: Flow | None


class PathFlows:
    """`limit[link]` is what each direction of a link may carry, in `unit`s."""

    def __init__(
        self,
        mip: Mip,
        network: Network,
        traffic: Mapping[str, float],
        unit: float,
        limit: Mapping[str, Terms],
    ) -> None:
        self._mip, self._network, self._unit, self._limit = mip, network, unit, limit
        self._instance, self._scenario = network.instance, network.scenario
        self._amount = {demand: value / unit for demand, value in traffic.items()}
        self._working: list[Working] = []
        self._restoring: dict[State, list[tuple[str, Flow]]] = {}
        self._loads: list[tuple[str, Terms]] = []
        for demand in self._instance.demands:
            if traffic[demand.id]:
                self._add_demand(demand)
        always_on = [w.backup for w in self._working if self._concept(w.demand) == "dedicated"]
        self._limit_load([*(w.flow for w in self._working), *filter(None, always_on)])
        for state in network.states:
            self._add_state(state)

    def _concept(self, demand: Demand) -> str:
        restoration = self._scenario.restoration
        return "dedicated" if demand.dedicated and restoration != "none" else restoration

    def _flow(self, path: Path, demand: Demand | None) -> Flow:
        """Add a column that counts any amount, routing units, or the whole demand."""
        if self._scenario.routing == "split":
            return Flow(path, self._mip.column(), 1.0)
        amount = self._amount[demand.id]
        size = demand.routing_unit / self._unit if self._scenario.routing == "integer" else amount
        return Flow(path, self._mip.column(upper=round(amount / size), integer=True), size)

    def _add_demand(self, demand: Demand) -> None:
        amount = self._amount[demand.id]
        paths = enumeration.allowed_paths(self._instance.links, demand)
        given = [path for path in self._scenario.given_paths if path.demand == demand.id]
        if not given and self._scenario.working_paths != "joint":
            best = enumeration.shortest_path(self._instance, demand, self._scenario.working_paths)
            paths = [path for path in paths if path == best]
        parts = [path.flow if any(p.flow for p in given) else 1.0 for path in given]
        everything = []
        for path in paths:
            flows = []
            for backup in self._backups(demand, path):
                flow = self._flow(path, demand)
                spare = backup and Flow(backup, flow.column, flow.size * demand.restored_share)
                self._working.append(Working(demand, flow, spare))
                flows.append(flow)
            if given:
                part = sum(x for x, p in zip(parts, given, strict=True) if p.links == path.links)
                self._mip.row(_sum(flows), high=amount * part / sum(parts))
            everything += flows
        self._mip.row(_sum(everything), amount, amount)

    def _backups(self, demand: Demand, path: Path) -> list[Path | None]:
        """Return the backups that the path can be paired with, or None alone if it needs none."""
        if self._concept(demand) not in PAIRED:
            return [None]
        threats = [
            state.links
            for state in self._network.states
            if self._network.must_survive(demand, state) and not state.links.isdisjoint(path.links)
        ]
        if not threats:
            return [None]
        return [*self._network.spare_paths(demand, frozenset().union(*threats))]

    def _add_state(self, state: State) -> None:
        needs: dict[tuple[Demand | None, tuple[str, ...]], Terms] = defaultdict(list)
        flows = []
        for demand, flow, backup in self._working:
            concept, is_hit = self._concept(demand), not state.links.isdisjoint(flow.path.links)
            survives = self._network.must_survive(demand, state)
            if not (concept == "reservation" or (concept == "stub-release" and is_hit)):
                flows.append(flow)
            if backup and (concept == "dedicated" or (is_hit and survives)):
                flows.append(backup)
            if survives and concept not in PAIRED:
                for ends in enumeration.restoration_ends(self._instance, concept, flow.path, state):
                    need = flow.column, flow.size * demand.restored_share
                    needs[self._account(demand, ends)].append(need)
        self._restoring[state] = []
        for (owner, ends), need in needs.items():
            detours = [self._flow(path, owner) for path in self._detours(owner, ends, state)]
            self._mip.row(_sum(detours) + times(need, -1), 0, 0)
            self._restoring[state] += [(owner.id if owner else "", flow) for flow in detours]
            flows += detours
        self._limit_load(flows, state.links)

    def _account(self, demand: Demand, ends: tuple[str, str]) -> tuple[Demand | None, tuple]:
        """Flow is restored by node pair, but by demand where that has rules of its own."""
        if self._scenario.routing != "split" or enumeration.limits_spare_paths(demand):
            return demand, ends
        return None, ends if self._instance.directed else tuple(sorted(ends))

    def _detours(self, owner: Demand | None, ends: tuple, state: State) -> list[Path]:
        if owner and enumeration.limits_spare_paths(owner):
            return self._network.spare_paths(owner, state.links)
        return self._network.live_paths(*ends, state.links)

    def _limit_load(self, flows: Iterable[Flow], dead: frozenset[str] = frozenset()) -> None:
        loads: dict[tuple[str, str], Terms] = defaultdict(list)
        for path, column, size in flows:
            for tail, link in zip(path.nodes, path.links, strict=False):
                if link not in dead:
                    loads[link, tail if self._instance.directed else ""].append((column, size))
        for (link, _), load in loads.items():
            self._mip.row(load + times(self._limit[link], -1), high=0)
            self._loads.append((link, load))

    def working_flows(self) -> list[Flow]:
        """Return the columns of the working paths."""
        return [each.flow for each in self._working]

    def loads(self, solution: Sequence[float]) -> Iterator[tuple[str, float]]:
        """Yield the load of each live link in each state and direction."""
        for link, load in self._loads:
            yield link, self._unit * sum(solution[column] * size for column, size in load)

    def routing(self, name: str, solution: Sequence[float]) -> MatrixRouting:
        """Return the paths with flow."""

        def value(flow: Flow) -> float:
            return float(solution[flow.column] * flow.size * self._unit)

        working = tuple(
            WorkingPath(demand.id, flow.path.links, value(flow), spare.path.links if spare else ())
            for demand, flow, spare in self._working
            if value(flow)
        )
        failures = tuple(
            FailureRouting(
                tuple(sorted(state.links)),
                tuple(sorted(state.nodes)),
                tuple(
                    RestorationPath(f.path.nodes[0], f.path.nodes[-1], f.path.links, value(f), who)
                    for who, f in detours
                    if value(f)
                ),
                state.name,
            )
            for state, detours in self._restoring.items()
        )
        return MatrixRouting(name, working, failures)


def _sum(flows: Iterable[Flow]) -> Terms:
    return [(flow.column, flow.size) for flow in flows]
