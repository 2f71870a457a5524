"""Time one solve, by Meshwright or by the baseline, in a process of its own."""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from meshwright.model.design import OPTIMALITY_GAP, Status, relative_gap
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Scenario

NEAR = 0.01


@dataclass
class Run:
    """What one solve reached, and after how many seconds; None for what it did not."""

    status: Status = Status.NO_DESIGN_FOUND
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    first_design: float | None = None
    near_optimal: float | None = None
    peak_megabytes: float = 0.0
    phases: dict[str, float] = field(default_factory=dict)

    @property
    def proven(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def gap(self) -> float | None:
        return None if self.cost is None else relative_gap(self.cost, self.bound or 0.0)

    def note(self, seconds: float, cost: float | None, bound: float | None) -> None:
        """Record the state of the search. HiGHS gives infinity for what it does not have."""
        self.seconds = seconds
        self.cost = cost if cost is not None and math.isfinite(cost) else None
        self.bound = bound if bound is not None and math.isfinite(bound) else None
        if self.cost is not None and self.first_design is None:
            self.first_design = seconds
        if self.cost is not None and self.gap <= NEAR and self.near_optimal is None:
            self.near_optimal = seconds


Solver = Callable[[Instance, Scenario, Limits], Run]


def run_product(instance: Instance, scenario: Scenario, limits: Limits) -> Run:
    """Time a whole `plan`, from validation to audit, with the kernels loaded."""
    from meshwright.planning.plan import plan, warm_up

    warm_up()
    run = Run()
    started = time.perf_counter()
    monitor = Monitor(
        lambda now: run.note(time.perf_counter() - started, now.cost, now.lower_bound)
    )
    design = plan(instance, scenario, limits, monitor)
    cost = design.cost if design.found else None
    run.note(time.perf_counter() - started, cost, design.lower_bound)
    run.status, run.phases = design.status, dict(monitor.phase_seconds)
    return run


def run_baseline(instance: Instance, scenario: Scenario, limits: Limits) -> Run:
    """Time HiGHS alone: building the model in Python is not held against it."""
    import highspy

    from benchmarks.baseline import ArcFlowModel

    solver = ArcFlowModel(instance, scenario).mip.highs(
        mip_rel_gap=max(limits.gap, OPTIMALITY_GAP),
        time_limit=limits.time_limit or math.inf,
        threads=limits.threads,
    )
    run = Run()
    started = time.perf_counter()

    def note(event: highspy.HighsCallbackEvent) -> None:
        now = event.data_out
        run.note(time.perf_counter() - started, now.mip_primal_bound, now.mip_dual_bound)

    solver.cbMipImprovingSolution.subscribe(note)
    solver.cbMipInterrupt.subscribe(note)
    solver.run()
    info, status = solver.getInfo(), solver.getModelStatus()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    cost = info.objective_function_value if found else None
    run.note(time.perf_counter() - started, cost, info.mip_dual_bound)
    if status == highspy.HighsModelStatus.kInfeasible:
        run.status = Status.INFEASIBLE
    elif found:
        run.status = Status.OPTIMAL if run.gap <= OPTIMALITY_GAP else Status.FEASIBLE
    return run


def measure(solver: Solver, instance: Instance, scenario: Scenario, limits: Limits) -> Run:
    """Run the solver in a new process, so that the peak memory is that of this solve alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, solver, instance, scenario, limits).result()


def _with_memory(solver: Solver, instance: Instance, scenario: Scenario, limits: Limits) -> Run:
    run = solver(instance, scenario, limits)
    run.peak_megabytes = _peak_bytes() / 1e6
    return run


def _peak_bytes() -> int:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, getrusage would include the peak of the process that started this one.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
