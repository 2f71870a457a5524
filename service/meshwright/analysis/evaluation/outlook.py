"""Two questions beside the verdict, each given a few seconds: the next step, and the best routing.

Neither is tried on a very large network, whose mere set-up would take longer.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.analysis.evaluation.ecmp import RoutersAtWork
from meshwright.analysis.evaluation.margin import as_split, split_margin
from meshwright.model.equipment import Equipment
from meshwright.model.evaluation import Evaluation, NextStep
from meshwright.model.failures import failure_states
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Routing, Scenario
from meshwright.model.validation import scenario_problems
from meshwright.planning.plan import Knowledge, plan_with

_STEP = 1.01
"""A next step makes room for at least this many times the traffic that fits now."""
_STEP_SECONDS, _MARGIN_SECONDS = 3.0, 10.0
_LARGEST = 5e6
"""Demands times the sum of links and failures."""


class Outlook:
    """Adds its answers to an evaluation, within what is left of the evaluation's time."""

    def __init__(
        self, instance: Instance, scenario: Scenario, clock: Clock, monitor: Monitor
    ) -> None:
        self._instance, self._scenario, self._clock = instance, scenario, clock
        self._monitor = Monitor(stop=monitor.stop)

    def added_to(self, evaluation: Evaluation, equipment: Equipment) -> Evaluation:
        """Return the evaluation with all that there is time for."""
        instance, scenario = self._instance, self._scenario
        size = len(instance.demands) * (
            len(instance.links) + len(failure_states(instance, scenario))
        )
        if size > _LARGEST or evaluation.growth_factor is None:
            return evaluation
        if scenario.routing is Routing.ECMP:
            with self._briefly() as clock:
                split = as_split(instance, scenario, equipment, clock)
                factor = split_margin(split, evaluation.growth_factor).factor
                evaluation = replace(evaluation, split_growth_factor=factor)
        wanted = _STEP * (evaluation.growth_factor or 1.0) if evaluation.survives else 1.0
        with self._clock.phase("next step"):
            return replace(evaluation, next_step=self._next_step(equipment, wanted))

    def _next_step(self, equipment: Equipment, factor: float) -> NextStep | None:
        """It is the purchase that counts here, and not the routing cost."""
        links = tuple(replace(link, routing_cost=0.0) for link in self._instance.links)
        instance, scale = replace(self._instance, links=links), self._scenario.demand_scale * factor
        scenario = replace(self._scenario, demand_scale=scale, existing=equipment)
        if self._clock.stopped or scenario_problems(instance, scenario):
            return None
        limits = Limits(self._seconds(_STEP_SECONDS), threads=1)
        design = plan_with(instance, scenario, limits, self._monitor, Knowledge([equipment]))
        step = NextStep(design.status, factor, design.cost, design.changes)
        if design.found:
            with self._briefly() as clock:
                step = replace(step, growth_factor=self._growth_factor(design.equipment, clock))
        return step

    def _growth_factor(self, equipment: Equipment, clock: Clock) -> float | None:
        instance, scenario = self._instance, self._scenario
        if scenario.routing is Routing.ECMP:
            return RoutersAtWork(instance, scenario, equipment, clock).margin().factor
        return split_margin(as_split(instance, scenario, equipment, clock)).factor

    def _seconds(self, most: float) -> float:
        left = self._clock.seconds_left
        return most if left is None else min(most, left)

    @contextmanager
    def _briefly(self) -> Iterator[Clock]:
        """Leave the block without a word if its time runs out."""
        with (
            suppress(OutOfTimeError),
            Clock(self._seconds(_MARGIN_SECONDS), self._monitor) as clock,
        ):
            yield clock
