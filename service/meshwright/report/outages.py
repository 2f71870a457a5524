"""What each failure does to a design: the traffic that it hits, and where that goes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Instance
from meshwright.model.loads import state_loads
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration, Scenario


@dataclass(slots=True)
class Hit:
    """One demand's interrupted traffic in one failure.

    Attributes:
        given_up: The part that nobody asked to restore, or that nothing could.
        lost: The part that should be restored and is not.
        ends: The pairs of nodes between which it is restored.
    """

    flow: float = 0.0
    given_up: float = 0.0
    lost: float = 0.0
    ends: set[tuple[str, str]] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class Outage:
    """A failure state with its effects. `loads` is None where its routing is not known."""

    state: FailureState
    hits: Mapping[str, Hit]
    paths: Sequence[RestorationPath]
    loads: Mapping[str, float] | None
    breakage: Breakage | None

    @property
    def hit(self) -> float:
        """All interrupted traffic."""
        return sum(hit.flow for hit in self.hits.values())

    @property
    def given_up(self) -> float:
        """Traffic that need not be restored."""
        return sum(hit.given_up for hit in self.hits.values())

    @property
    def restored(self) -> float:
        """Interrupted traffic that is carried again."""
        left = self.hit - self.given_up - (self.breakage.lost if self.breakage else 0.0)
        return left if left > 1e-9 * self.hit else 0.0


def name_failures(instance: Instance, scenario: Scenario, design: Design) -> Design:
    """Return the design with just the scenario's failures, in their order and by their names."""
    links_at = defaultdict(list)
    for link in instance.links:
        links_at[link.source].append(link.id)
        links_at[link.target].append(link.id)
    given = {}
    for failure in design.failures:
        nodes = frozenset(failure.failed_nodes)
        given[frozenset(failure.failed_links).union(*(links_at[n] for n in nodes)), nodes] = failure
    failures = [
        FailureRouting(state.links, state.nodes, found.paths, state.name)
        for state in failure_states(instance, scenario)
        if (found := given.get((frozenset(state.links), frozenset(state.nodes))))
    ]
    return replace(design, failures=tuple(failures))


def outages(
    instance: Instance, scenario: Scenario, design: Design, breakages: Sequence[Breakage]
) -> Iterator[Outage]:
    """Yield every failure of the scenario. The design's failures must have their names."""
    traffic = _Traffic(instance, scenario, design)
    broken = {breakage.name: breakage for breakage in breakages}
    routed = {failure.name: failure for failure in design.failures}
    states = failure_states(instance, scenario)
    complete = tuple(
        routed.get(state.name) or FailureRouting(state.links, state.nodes) for state in states
    )
    all_loads = state_loads(instance, replace(design, failures=complete))
    for state, routing, loads in zip(states, complete, all_loads, strict=True):
        hits = traffic.hits(state)
        known = state.name in routed or all(hit.flow == hit.given_up for hit in hits.values())
        if breakage := broken.get(state.name):
            for loss in breakage.demands:
                hit = hits.setdefault(loss.demand, Hit())
                hit.lost = loss.lost
                hit.flow = max(hit.flow, hit.given_up + hit.lost)
        yield Outage(state, hits, routing.paths, loads if known else None, breakage)


class _Traffic:
    """A design's working paths, ready to be asked what a failure hits."""

    def __init__(self, instance: Instance, scenario: Scenario, design: Design) -> None:
        self._concept = scenario.restoration
        self._demands = {demand.id: demand for demand in instance.demands}
        self._ends = {link.id: (link.source, link.target) for link in instance.links}
        self._degree = Counter(node for ends in self._ends.values() for node in ends)
        self._working = [path for path in design.working if path.flow > 0]
        self._unprotected = {(u.demand, name) for u in design.unprotected for name in u.failures}

    def hits(self, state: FailureState) -> dict[str, Hit]:
        dead, down = set(state.links), set(state.nodes)
        hits: dict[str, Hit] = defaultdict(Hit)
        for path in self._working:
            demand = self._demands[path.demand]
            # Under reservation a failure also drops the unrestored share of what it misses.
            shed = self._concept is Restoration.RESERVATION and demand.restored_share < 1
            cut = not dead.isdisjoint(path.links)
            if not (cut or shed):
                continue
            beyond_help = (
                not down.isdisjoint((demand.source, demand.target))
                or (demand.id, state.name) in self._unprotected
            )
            given_up = path.flow * (1 if beyond_help else 1 - demand.restored_share)
            hit = hits[demand.id]
            hit.flow += path.flow if cut else given_up
            hit.given_up += given_up
            if given_up < path.flow:
                hit.ends.update(self._restored_between(path, dead))
        return dict(hits)

    def _restored_between(self, path: WorkingPath, dead: set[str]) -> Iterator[tuple[str, str]]:
        nodes = [self._demands[path.demand].source]
        for name in path.links:
            source, target = self._ends[name]
            nodes.append(target if nodes[-1] == source else source)
        if self._concept not in (Restoration.LINK, Restoration.META_MESH):
            yield nodes[0], nodes[-1]
            return
        anchors = [place for place, node in enumerate(nodes) if self._degree[node] != 2]
        for is_dead, run in groupby(range(len(path.links)), lambda hop: path.links[hop] in dead):
            if not is_dead:
                continue
            hops = list(run)
            first, last = hops[0], hops[-1] + 1
            if self._concept is Restoration.META_MESH:
                left = max((place for place in anchors if place <= first), default=None)
                right = min((place for place in anchors if place > first), default=-1)
                if left is not None and right >= last:
                    first, last = left, right
            yield nodes[first], nodes[last]
