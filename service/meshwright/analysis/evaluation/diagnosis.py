"""What breaks equipment that is proven not to survive."""

import math
from dataclasses import replace
from typing import NamedTuple

from meshwright.accounting.clock import OutOfTimeError
from meshwright.analysis.evaluation.backups import Backups
from meshwright.analysis.evaluation.capacities import Capacities
from meshwright.analysis.evaluation.losses import Losses
from meshwright.analysis.evaluation.routings import Routings
from meshwright.model.concepts import concept_for
from meshwright.model.design import Design
from meshwright.model.evaluation import Breakage, Evaluation
from meshwright.planning.survival import examined, minimal_conflict
from meshwright.routing.protocol import Verdict

_MOST_TRAFFIC = (
    "The working paths that carry the most traffic. As some is lost in normal operation already, "
    "failures are not examined."
)
_OWN = "The design's own working paths."
_FIXED = "The scenario's fixed working paths."
_SHORT = "Short working paths for normal operation."
_SURVIVING = "Short working paths that survive every failure that is not listed."
_NOT_GIVEN = " The design's own do not carry this traffic in normal operation."
_BACKUPS = " Those without a backup that fits get one as far as there is room."


class _Count(NamedTuple):
    """A routing, what it is in words, and its losses by state."""

    design: Design
    words: str
    breakages: dict[int, Breakage]

    @property
    def lost(self) -> float:
        return math.fsum(each.lost for each in self.breakages.values())


class Diagnosis:
    """Gathers findings on one matrix in two steps. Those made before an OutOfTimeError stand."""

    def __init__(self, routings: Routings, given: Design) -> None:
        self._problem = problem = routings.problem
        self._routings, self._clock = routings, routings.clock
        room = Capacities(problem, routings.bare, routings.clock)
        self._losses, self._backups = Losses(room), Backups(room, problem.failures)
        concepts = (concept_for(d, problem.scenario.restoration) for d in problem.instance.demands)
        self._has_backups = any(concept.has_backups for concept in concepts)
        self._states = list(range(1, len(problem.failures) + 1))
        self._own = routings.kept_working(given)
        self._remark = _NOT_GIVEN * bool(given.working)
        self._count, self._conflict = _Count(routings.bare, "", {}), list[int]()

    @property
    def evaluation(self) -> Evaluation:
        """What has been found so far."""
        return Evaluation(
            design=self._count.design,
            breakages=tuple(self._count.breakages.values()),
            working_routing=self._count.words,
            conflict=tuple(self._problem.failures[state - 1].name for state in self._conflict),
        )

    def count_losses(self) -> None:
        """Find what is lost under the working paths that are nearest to hand."""
        problem, bare = self._problem, self._routings.bare
        if self._states and self._own is not None:
            self._count_on(replace(bare, working=self._own), self._states, _OWN)
        elif self._states and (flows := self._verdict([]).routing):
            words = _FIXED if problem.has_fixed_paths else _SHORT + self._remark
            design = self._routings.shortest(problem.with_states([]), flows)
            working = tuple(replace(path, backup_links=()) for path in design.working)
            self._count_on(replace(design, working=working), self._states, words)
        else:
            breakage, working = self._losses.in_normal_operation()
            self._count = _Count(replace(bare, working=working), _MOST_TRAFFIC, {0: breakage})

    def apportion_blame(self) -> None:
        """Tell fatal failures from conflicting ones, and route so that only those lose traffic."""
        if 0 in self._count.breakages:
            return
        # A failure that loses nothing under some working paths is survivable alone.
        suspects = sorted(self._count.breakages) or self._states
        fatal = [state for state in suspects if self._verdict([state]).routing is None]
        if self._has_backups or not self._problem.has_fixed_paths:
            survivable = sorted(set(self._states).difference(fatal))
            conflict = minimal_conflict(
                self._problem, self._routings.capacity, survivable, self._clock
            )
            self._conflict = conflict or []
            if self._own is None:
                self._reroute(survivable)
        for state in fatal:
            # It may be short by less than the tolerance of a loss, but it is short.
            failure = self._problem.failures[state - 1]
            short = Breakage(failure.name, failure.links, failure.nodes)
            self._count.breakages.setdefault(state, short)

    def _reroute(self, survivable: list[int]) -> None:
        """Give up one failure of each conflict that is met, and survive the rest."""
        first = self._count
        kept = [state for state in survivable if state not in self._conflict[-1:]]
        while (verdict := self._verdict(kept)).routing is None:
            blamed = max(verdict.rows[0].states, default=0) if verdict.rows else 0
            worst = max(kept, key=lambda state: first.breakages.get(state, Breakage()).lost)
            kept.remove(kept[blamed - 1] if blamed else worst)
        given_up = sorted(set(self._states).difference(kept))
        design = self._routings.shortest(self._problem.with_states(kept), verdict.routing)
        # Unlike the first count, this one is of use only if it is whole.
        try:
            self._count_on(design, given_up, _SURVIVING + self._remark)
        except OutOfTimeError:
            self._count = first
            raise
        # Backups that were chosen for fewer failures may serve the others badly.
        if self._has_backups and first.lost < self._count.lost:
            self._count = first

    def _verdict(self, states: list[int]) -> Verdict:
        return examined(self._problem.with_states(states), self._routings.capacity, self._clock)

    def _count_on(self, design: Design, states: list[int], words: str) -> None:
        """Take these working paths, and restore them in the states that have no routing yet."""
        if self._has_backups:
            design, words = self._backups.completed(design), words + _BACKUPS
        failures, breakages = self._problem.failures, dict[int, Breakage]()
        routed = {routing.name: routing for routing in design.failures}
        chosen = [failures[state - 1] for state in states]
        found = self._losses.in_failures(design, chosen, self._backups.bottlenecks)
        try:
            for state, (breakage, routing) in zip(states, found, strict=True):
                routed[routing.name] = routing
                if breakage.lost:
                    breakages[state] = breakage
        finally:
            in_order = tuple(routed[each.name] for each in failures if each.name in routed)
            self._count = _Count(replace(design, failures=in_order), words, breakages)
