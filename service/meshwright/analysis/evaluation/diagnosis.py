"""What breaks equipment that is proven not to survive."""

from dataclasses import replace

from meshwright.analysis.evaluation.losses import Losses
from meshwright.analysis.evaluation.routings import Routings
from meshwright.analysis.evaluation.survival import decided, minimal_conflict, restricted
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, Evaluation
from meshwright.model.paths import WorkingPath
from meshwright.routing.check import RoutingCheck
from meshwright.routing.clock import Clock
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.flows import Flows

_MOST_TRAFFIC = (
    "The working paths that carry the most traffic. As some is lost in normal operation already, "
    "failures are not examined."
)
_OWN = "The design's own working paths."
_FIXED = "The scenario's fixed working paths."
_SURVIVING = "Short working paths that survive every failure that is not listed."
_NOT_GIVEN = " The design's own do not carry this traffic in normal operation."


class Diagnosis:
    """Gathers findings step by step, so that those before an OutOfTimeError stand."""

    def __init__(self, problem: RoutingProblem, routings: Routings, clock: Clock) -> None:
        self._problem, self._routings, self._clock = problem, routings, clock
        self._losses = Losses(problem, routings.by_link, clock)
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

    def run(self, given: Design) -> None:
        """Find the breakages and a conflict."""
        everything = list(range(1, len(self._problem.failures) + 1))
        own = self._routings.kept_working(given)
        if not self._problem.is_routable or not everything or self._routing([]) is None:
            self._breakages[0], working = self._losses.in_normal_operation()
            self._design, self._words = replace(self._design, working=working), _MOST_TRAFFIC
            return
        if own is not None:
            self._words = _OWN
            self._count_losses(own, everything)
        # A failure that loses nothing under some working paths is survivable alone.
        suspects = everything if own is None else list(self._breakages) or everything
        fatal = {state for state in suspects if self._routing([state]) is None}
        survived = [state for state in everything if state not in fatal]
        while conflict := minimal_conflict(
            self._problem, self._routings.capacity, survived, self._clock
        ):
            self._conflict = self._conflict or conflict
            if own is not None:
                break
            survived.remove(conflict[-1])
        if own is None and (flows := self._routing(survived)) is not None:
            self._design = self._routings.shortest(restricted(self._problem, survived), flows)
            is_fixed = self._problem.network.traffic.fixed.all()
            self._words = _FIXED if is_fixed else _SURVIVING + _NOT_GIVEN * bool(given.working)
            self._count_losses(self._design.working, sorted(set(everything) - set(survived)))
        for state in sorted(fatal - set(self._breakages)):
            # Short by less than the tolerance of a loss, but short all the same.
            failure = self._problem.failures[state - 1]
            self._breakages[state] = Breakage(failure.name, failure.links, failure.nodes)

    def _routing(self, states: list[int]) -> Flows | None:
        check = RoutingCheck(restricted(self._problem, states), self._clock)
        return decided(check, self._routings.capacity).flows

    def _count_losses(self, working: tuple[WorkingPath, ...], states: list[int]) -> None:
        self._design = replace(self._design, working=working)
        failures = [self._problem.failures[state - 1] for state in states]
        routed = {routing.name: routing for routing in self._design.failures}
        found = self._losses.in_failures(self._design, failures)
        try:
            for state, (breakage, routing) in zip(states, found, strict=True):
                routed[routing.name] = routing
                if breakage.lost:
                    self._breakages[state] = breakage
        finally:
            in_order = [routed[each.name] for each in self._problem.failures if each.name in routed]
            self._design = replace(self._design, failures=tuple(in_order))
