"""Demands whose ends stay joined, but that no working path lets be restored or backed up."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from meshwright.accounting.clock import Clock
from meshwright.model.concepts import Release
from meshwright.model.design import Reason
from meshwright.model.failures import FailureState
from meshwright.model.instance import Demand
from meshwright.planning.reasons.question import Question, ids
from meshwright.planning.reasons.ways import Route, Ways
from meshwright.planning.reasons.wording import its, when

_MOST_STEPS = 5_000
"""For one demand. Its paths can be exponentially many, and giving up blames nothing."""


def unprotectable(question: Question, clock: Clock) -> Iterator[Reason]:
    """Yield one reason for each cause, while there is time. Screening must have found nothing."""
    search = _Search(question)
    unpaired, unrestored = defaultdict(list), defaultdict(list)
    for demand in question.demands:
        concept = question.concept(demand)
        if clock.stopped:
            break
        if concept.has_backups:
            if not search.has_pair(demand):
                unpaired[_limits(question, demand)].append(demand)
        elif _spare_rule(demand) and (states := search.fatal_states(demand)):
            unrestored[states, _spare_rule(demand)].append(demand)
    for limits, demands in unpaired.items():
        yield _pair_reason(question, demands, limits)
    for (states, rule), demands in unrestored.items():
        yield _restoration_reason(question, demands, states, rule)


def _spare_rule(demand: Demand) -> str:
    """Name what binds the demand's restoration paths; "" if nothing does."""
    rules = ["admissible_paths"] * bool(demand.admissible_paths)
    rules += ["max_restored_delay_ms"] * (demand.max_restored_delay_ms is not None)
    return " and ".join(rules)


def _limits(question: Question, demand: Demand) -> str:
    rules = ["fixed working path"] * (demand.id in question.fixed)
    rules += ["hop_limit"] * bool(demand.hop_limit)
    rules += ["max_delay_ms"] * (demand.max_delay_ms is not None)
    return " and ".join(filter(None, [*rules, _spare_rule(demand)]))


def _pair_reason(question: Question, demands: Sequence[Demand], limits: str) -> Reason:
    given = f"given {its(demands)} {limits}, " * bool(limits)
    return Reason(
        f"{question.name(demands)} cannot be protected: {given}there is no disjoint pair of a "
        "working path and a backup, since some failure always takes both. Add a diverse route, "
        f"{'relax those limits, ' * bool(limits)}or restore the traffic without a fixed backup.",
        demands=ids(demands),
    )


def _restoration_reason(
    question: Question, demands: Sequence[Demand], states: Sequence[FailureState], rule: str
) -> Reason:
    occasion, consequence = when(states[0]), "no working path avoids that failure"
    if question.concept(demands[0]).release is Release.EVERYTHING:
        consequence = "under reservation that binds all traffic, hit or not"
    elif len(states) > 1:
        occasion += f" and in {len(states) - 1:,} more of the failures"
        consequence = "no working path that is allowed avoids them all"
    return Reason(
        f"{question.name(demands)} cannot survive: {occasion}, no way that is left meets "
        f"{its(demands)} {rule}, and {consequence}. Relax that, add a link, or set "
        f"{its(demands)} restored_share to 0.",
        tuple(state.name for state in states),
        ids(demands),
    )


class _Search:
    """Looks among a demand's working paths for one that can be protected."""

    def __init__(self, question: Question) -> None:
        self._question, self._ways = question, Ways(question.instance)
        self._states_of: dict[str, list[FailureState]] = defaultdict(list)
        for state in question.states:
            for link in state.links:
                self._states_of[link].append(state)

    def has_pair(self, demand: Demand) -> bool:
        """Return False only if it is proven that no working path has the backup that it needs."""

        def has_backup(route: Route) -> bool:
            threats = frozenset(
                dead
                for link in route
                for state in self._states_of[link]
                if self._question.must_survive(demand, state)
                for dead in state.links
            )
            return not threats or self._ways.spare(demand, threats) is not None

        return self._has_working_path(demand, has_backup)

    def fatal_states(self, demand: Demand) -> tuple[FailureState, ...]:
        """Return states without a restoration path, if the demand cannot do without one."""
        usual = self._ways.spare(demand, frozenset())
        hopeless = tuple(
            state
            for state in self._question.states
            if self._question.must_survive(demand, state)
            and (usual is None or not set(usual).isdisjoint(state.links))
            and self._ways.spare(demand, frozenset(state.links)) is None
        )
        if not hopeless or self._question.concept(demand).release is Release.EVERYTHING:
            return hopeless[:1]
        shunned = frozenset(link for state in hopeless for link in state.links)
        return () if self._has_working_path(demand, shunned.isdisjoint) else hopeless

    def _has_working_path(self, demand: Demand, suits: Callable[[Route], bool]) -> bool:
        """`suits` must hold for the beginning of any route that it holds for."""

        def is_allowed(route: Route) -> bool:
            is_short = not 0 < demand.hop_limit < len(route)
            return is_short and self._ways.is_within(route, demand.max_delay_ms) and suits(route)

        if demand.id in self._question.fixed:
            return all(map(suits, self._question.fixed[demand.id]))
        if demand.admissible_paths:
            return any(is_allowed(path.links) for path in demand.admissible_paths)
        hops = self._question.topology.hops_from(demand.target)
        stack: list[tuple[Route, tuple[str, ...]]] = [((), (demand.source,))]
        for _ in range(_MOST_STEPS):
            if not stack:
                return False
            route, nodes = stack.pop()
            if not is_allowed(route):
                continue
            if nodes[-1] == demand.target:
                return True
            onward = [step for step in self._ways.exits[nodes[-1]] if step[1] not in nodes]
            onward.sort(key=lambda step: -hops.get(step[1], len(hops)))
            stack += [((*route, link), (*nodes, node)) for link, node in onward]
        return True
