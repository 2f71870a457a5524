"""What each failure does to a design: the traffic that it hits, and where that goes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from meshwright.model.concepts import Release, concept_for
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage
from meshwright.model.failures import FailureState, failure_states
from meshwright.model.instance import Demand, Instance
from meshwright.model.paths import FailureRouting, RestorationPath
from meshwright.model.scenario import Routing, Scenario
from meshwright.model.topology import Topology
from meshwright.model.traffic import traffic_matrices
from meshwright.report.loads import loads_in_states
from meshwright.report.survival import is_pair

_MOST_PAIRS_SHOWN = 60


@dataclass(slots=True)
class Hit:
    """One demand's interrupted traffic in one failure.

    Attributes:
        given_up: The part that nobody asked to restore, or that nothing could.
        lost: The part that should be restored and is not.
        ends: The pairs of nodes between which it is restored, unless a backup takes it.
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
    def lost(self) -> float:
        """Traffic that should be restored and is not."""
        return self.breakage.lost if self.breakage else 0.0

    @property
    def restored(self) -> float:
        """Interrupted traffic that is carried again."""
        left = self.hit - self.given_up - self.lost
        return left if left > 1e-9 * self.hit else 0.0


def name_failures(instance: Instance, scenario: Scenario, design: Design) -> Design:
    """Return the design with just the scenario's failures, in their order and by their names."""
    topology, states = Topology(instance), failure_states(instance, scenario)

    def named(failures: Sequence[FailureRouting]) -> tuple[FailureRouting, ...]:
        given = {
            (topology.dead_links(f.failed_links, f.failed_nodes), frozenset(f.failed_nodes)): f
            for f in failures
        }
        return tuple(
            FailureRouting(state.links, state.nodes, found.paths, state.name)
            for state in states
            if (found := given.get((frozenset(state.links), frozenset(state.nodes))))
        )

    matrices = tuple(replace(each, failures=named(each.failures)) for each in design.matrices)
    return replace(design, failures=named(design.failures), matrices=matrices)


def outages(
    instance: Instance,
    scenario: Scenario,
    design: Design,
    states: Sequence[FailureState],
    breakages: Sequence[Breakage] = (),
) -> Iterator[Outage]:
    """Yield what each state does. The design's failures must have their names."""
    traffic = _Traffic(instance, scenario, design)
    broken = {breakage.name: breakage for breakage in breakages}
    routed = {failure.name: failure.paths for failure in design.failures}
    for state, loads in zip(states, loads_in_states(instance, design, states), strict=True):
        hits, backups = traffic.hits(state)
        needs_paths = any(hit.ends for hit in hits.values())
        known = state.name in routed or not needs_paths
        if breakage := broken.get(state.name):
            for loss in breakage.demands:
                hit = hits.setdefault(loss.demand, Hit())
                hit.lost = loss.lost
                hit.flow = max(hit.flow, hit.given_up + hit.lost)
        paths = [*backups, *routed.get(state.name, ())]
        yield Outage(state, hits, paths, loads if known else None, breakage)


def worst_first(found: Iterable[Outage]) -> list[Outage]:
    """Sort by the traffic that is lost, then by what is given up, then by what is hit."""
    return sorted(found, key=lambda outage: (-outage.lost, -outage.given_up, -outage.hit))


def worth_showing(states: Sequence[FailureState], ranked: Sequence[Outage]) -> list[FailureState]:
    """Return the single failures in their order, and then the first pairs of the ranking."""
    pairs = [outage.state for outage in ranked if is_pair(outage.state)]
    return [state for state in states if not is_pair(state)] + pairs[:_MOST_PAIRS_SHOWN]


class _Traffic:
    """A design's working paths, ready to be asked what a failure hits."""

    def __init__(self, instance: Instance, scenario: Scenario, design: Design) -> None:
        self._demands = {demand.id: demand for demand in instance.demands}
        self._concepts = {d.id: concept_for(d, scenario.restoration) for d in instance.demands}
        self._topology = Topology(instance)
        self._working = [path for path in design.working if path.flow > 0]
        self._unprotected = {(u.demand, name) for u in design.unprotected for name in u.failures}
        # ECMP has no paths to tell what is hit, but what nothing can carry is known all the same.
        is_ecmp = scenario.routing is Routing.ECMP
        self._pathless = traffic_matrices(instance, scenario)[""] if is_ecmp else {}

    def hits(self, state: FailureState) -> tuple[dict[str, Hit], list[RestorationPath]]:
        """Return each demand's interrupted traffic, and the backups that take over."""
        dead = set(state.links)
        hits: dict[str, Hit] = defaultdict(Hit)
        for name, value in self._pathless.items():
            if value and self._is_beyond_help(self._demands[name], state):
                hits[name] = Hit(value, given_up=value)
        backups = []
        for path in self._working:
            demand, concept = self._demands[path.demand], self._concepts[path.demand]
            # Under reservation a failure also drops the unrestored share of what it misses.
            shed = concept.release is Release.EVERYTHING and demand.restored_share < 1
            cut = not dead.isdisjoint(path.links)
            if not (cut or shed):
                continue
            beyond_help = self._is_beyond_help(demand, state)
            given_up = path.flow * (1 if beyond_help else 1 - demand.restored_share)
            hit = hits[demand.id]
            hit.flow += path.flow if cut else given_up
            hit.given_up += given_up
            if given_up == path.flow:
                continue
            if not concept.has_backups:
                hit.ends.update(
                    self._topology.detour_ends(concept, demand.source, path.links, dead)
                )
            elif path.backup_links and dead.isdisjoint(path.backup_links):
                ends, flow = (demand.source, demand.target), path.flow - given_up
                backups.append(RestorationPath(*ends, path.backup_links, flow, demand.id))
        return dict(hits), backups

    def _is_beyond_help(self, demand: Demand, state: FailureState) -> bool:
        has_lost_an_end = demand.source in state.nodes or demand.target in state.nodes
        return has_lost_an_end or (demand.id, state.name) in self._unprotected
