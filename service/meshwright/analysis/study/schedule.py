"""Solve a study's cells side by side, each after the easier ones that may settle it."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from meshwright.analysis.study.cells import Solved, settled
from meshwright.analysis.study.ordering import Ordering, rank
from meshwright.analysis.study.sharing import Shared
from meshwright.model.concepts import concept_of
from meshwright.model.design import Status, relative_gap
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor, Progress
from meshwright.model.scenario import Limits, Scenario
from meshwright.planning.plan import default_threads, plan_with
from meshwright.planning.precompiling import compile_once

_LOOK_SECONDS = 0.02


def solve_cells(
    instance: Instance, scenarios: Sequence[Scenario], limits: Limits, monitor: Monitor
) -> list[Solved]:
    """Return the solves that it took to settle all scenarios, or those made before a stop."""
    compile_once(monitor.on_compiling)
    return _Schedule(instance, scenarios, limits, monitor).run()


class _Schedule:
    def __init__(
        self, instance: Instance, scenarios: Sequence[Scenario], limits: Limits, monitor: Monitor
    ) -> None:
        self._instance, self._limits, self._monitor = instance, limits, monitor
        self._cores = limits.threads or default_threads()
        self._waiting = sorted(scenarios, key=rank)
        self._running: list[Scenario] = []
        self._ordering = Ordering.of(instance)
        self._shared, self._changed = Shared(self._ordering), threading.Condition()
        self._began = time.monotonic()
        self._stop = threading.Event()
        """Also set by a fault in one cell, which the caller's event is not meant for."""

    def run(self) -> list[Solved]:
        with ThreadPoolExecutor(self._cores) as executor:
            workers = [executor.submit(self._work) for _ in self._waiting[: self._cores]]
            try:
                while not (self._monitor.stop.is_set() or self._stop.wait(_LOOK_SECONDS)):
                    pass
            finally:
                self._stop.set()
        for worker in workers:
            worker.result()
        return self._shared.solved

    def _work(self) -> None:
        try:
            while scenario := self._next():
                self._solve(scenario)
        finally:
            self._stop.set()

    def _next(self) -> Scenario | None:
        """Wait for a cell that is ready; None once there is nothing left to do or to wait for."""
        with self._changed:
            while self._waiting or self._running:
                if self._stop.is_set() or self._monitor.stop.is_set():
                    break
                if (scenario := self._first_ready()) is None:
                    self._changed.wait(_LOOK_SECONDS)
                    continue
                self._waiting.remove(scenario)
                if not self._is_settled(scenario):
                    self._running.append(scenario)
                    return scenario
            return None

    def _first_ready(self) -> Scenario | None:
        for place, scenario in enumerate(self._waiting):
            ahead = self._running + self._waiting[:place]
            if not any(_may_settle(other, scenario, self._ordering) for other in ahead):
                return scenario
        return None

    def _is_settled(self, scenario: Scenario) -> bool:
        cell = settled(scenario, self._shared.solved, self._ordering)
        if cell.status is Status.FEASIBLE:
            return relative_gap(cell.cost, cell.lower_bound or 0.0) <= self._limits.gap
        return cell.status is not Status.NO_DESIGN_FOUND

    def _solve(self, scenario: Scenario) -> None:
        with self._changed:
            knowledge = self._shared.knowledge(scenario)
            threads = max(1, self._cores // (len(self._waiting) + len(self._running)))
        inherited = len(knowledge.rows)
        monitor = Monitor(
            partial(self._report, scenario) if self._monitor.on_progress else None,
            stop=self._stop,
            phase_seconds=self._monitor.phase_seconds,
        )
        limits = replace(self._limits, threads=threads)
        design = plan_with(self._instance, scenario, limits, monitor, knowledge)
        with self._changed:
            self._shared.record(scenario, design, knowledge.rows[inherited:])
            self._running.remove(scenario)
            self._changed.notify_all()

    def _report(self, scenario: Scenario, progress: Progress) -> None:
        """Pass on the progress of the cell that has been running longest."""
        with self._changed:
            if self._monitor.on_progress and scenario is self._running[0]:
                self._monitor.on_progress(replace(progress, seconds=time.monotonic() - self._began))


def _may_settle(easier: Scenario, harder: Scenario, ordering: Ordering) -> bool:
    """Whether the two optima are so often equal that it pays to wait for the easier."""
    easy, hard = concept_of(easier.restoration), concept_of(harder.restoration)
    return (
        easier.demand_scale == harder.demand_scale
        and easier.working_paths is harder.working_paths
        and easy.has_failures == hard.has_failures
        and easy.backup_always_on == hard.backup_always_on
        and ordering.relaxes(easier, harder)
    )
