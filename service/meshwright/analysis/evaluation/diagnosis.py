"""What breaks equipment that is proven not to survive."""

from dataclasses import replace

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.analysis.evaluation.losses import Losses
from meshwright.analysis.evaluation.routings import Routings
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, Evaluation
from meshwright.planning.survival import (
    decided,
    minimal_conflict,
)
from meshwright.routing.problem import RoutingProblem
from meshwright.routing.protocol import Routing
from meshwright.routing.split.router import SplitRouter

_MOST_TRAFFIC = (
    "The working paths that carry the most traffic. As some is lost in normal operation already, "
    "failures are not examined."
)
_OWN = "The design's own working paths."
_FIXED = "The scenario's fixed working paths."
_SHORT = "Short working paths for normal operation."
_SURVIVING = "Short working paths that survive every failure that is not listed."
_NOT_GIVEN = " The design's own do not carry this traffic in normal operation."


class Diagnosis:
    """Gathers findings in two steps. Those made before an OutOfTimeError stand."""

    def __init__(
        self, problem: RoutingProblem, routings: Routings, given: Design, clock: Clock
    ) -> None:
        self._problem, self._routings, self._clock = problem, routings, clock
        self._losses = Losses(problem, routings.by_link, clock)
        self._states = list(range(1, len(problem.failures) + 1))
        self._own = routings.kept_working(given)
        self._remark = _NOT_GIVEN * bool(given.working)
        self._design, self._words = routings.bare, ""
        self._breakages: dict[int, Breakage] = {}
        self._conflict: list[int] = []

    @property
    def evaluation(self) -> Evaluation:
        """What has been found so far, the largest loss first."""
        return Evaluation(
            design=self._design,
            breakages=tuple(sorted(self._breakages.values(), key=lambda each: -each.lost)),
            working_routing=self._words,
            conflict=tuple(self._problem.failures[state - 1].name for state in self._conflict),
        )

    def count_losses(self) -> None:
        """Find what is lost under the working paths that are nearest to hand."""
        problem = self._problem
        flows = self._routing([]) if problem.is_routable and self._states else None
        if flows is None:
            self._breakages[0], working = self._losses.in_normal_operation()
            self._design, self._words = replace(self._design, working=working), _MOST_TRAFFIC
        elif self._own is not None:
            self._count(replace(self._design, working=self._own), self._states, _OWN)
        else:
            words = _FIXED if problem.has_fixed_paths else _SHORT + self._remark
            design = self._routings.shortest(problem.with_states([]), flows)
            self._count(design, self._states, words)

    def apportion_blame(self) -> None:
        """Tell fatal failures from conflicting ones, and route so that only those lose traffic."""
        if 0 in self._breakages:
            return
        # A failure that loses nothing under some working paths is survivable alone.
        suspects = sorted(self._breakages) or self._states
        fatal = [state for state in suspects if self._routing([state]) is None]
        if not self._problem.has_fixed_paths:
            survivable = [state for state in self._states if state not in fatal]
            conflict = minimal_conflict(
                self._problem, self._routings.capacity, survivable, self._clock
            )
            self._conflict = conflict or []
            if self._own is None:
                self._reroute(survivable)
        for state in fatal:
            # It may be short by less than the tolerance of a loss, but it is short.
            failure = self._problem.failures[state - 1]
            self._breakages.setdefault(state, Breakage(failure.name, failure.links, failure.nodes))

    def _reroute(self, survivable: list[int]) -> None:
        """Give up one failure of each conflict that is met, and survive the rest."""
        kept = [state for state in survivable if state not in self._conflict[-1:]]
        while True:
            problem = self._problem.with_states(kept)
            verdict = decided(SplitRouter(problem, self._clock), self._routings.capacity)
            if verdict.routing is not None:
                break
            del kept[max(verdict.rows[0].states, default=0) - 1]
        given_up = [state for state in self._states if state not in kept]
        design = self._routings.shortest(problem, verdict.routing)
        # Unlike the first count, this one is of use only if it is whole.
        before = self._design, self._words, self._breakages
        try:
            self._count(design, given_up, _SURVIVING + self._remark)
        except OutOfTimeError:
            self._design, self._words, self._breakages = before
            raise

    def _routing(self, states: list[int]) -> Routing | None:
        check = SplitRouter(self._problem.with_states(states), self._clock)
        return decided(check, self._routings.capacity).routing

    def _count(self, design: Design, states: list[int], words: str) -> None:
        """Take these working paths, and restore them in the states that have no routing yet."""
        self._words, self._breakages = words, {}
        failures = self._problem.failures
        routed = {routing.name: routing for routing in design.failures}
        found = self._losses.in_failures(design, [failures[state - 1] for state in states])
        try:
            for state, (breakage, routing) in zip(states, found, strict=True):
                routed[routing.name] = routing
                if breakage.lost:
                    self._breakages[state] = breakage
        finally:
            in_order = tuple(routed[each.name] for each in failures if each.name in routed)
            self._design = replace(design, failures=in_order)
