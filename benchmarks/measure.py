"""Time one solve, by Meshwright or by the baseline, in a process apart from the benchmark's."""

import gc
import math
import multiprocessing
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from meshwright.model.design import OPTIMALITY_GAP, Status, relative_gap
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor, Progress
from meshwright.model.scenario import Limits, Scenario

NEAR = 0.01
AGREEMENT = 1e-5
"""Two solvers' costs or bounds that differ by less than this, relative, count as equal."""
GRACE_SECONDS = 60.0
"""A solve is ended when it has taken twice its time limit and this much more."""
_SWOLLEN_MEGABYTES = 200
"""A process that keeps this much after a solve is replaced, lest it count against the next."""


@dataclass
class Run:
    """What one solve reached, and after how many seconds; None for what it did not.

    `fault` says why the solve gave no result, if it crashed or had to be ended.
    """

    status: Status = Status.NO_DESIGN_FOUND
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    first_design: float | None = None
    near_optimal: float | None = None
    peak_megabytes: float = 0.0
    phases: dict[str, float] = field(default_factory=dict)
    fault: str = ""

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


def contradict(one: Run, other: Run) -> bool:
    """Whether one run has a design that the other has proven impossible."""
    return any(
        found.cost is not None
        and (proof.status is Status.INFEASIBLE or found.cost < (proof.bound or 0) * (1 - AGREEMENT))
        for found, proof in ((one, other), (other, one))
    )


def behind(ours: Run, theirs: Run) -> list[str]:
    """Return those of "cost" and "bound" in which the first run has reached less."""

    def cost(run: Run) -> float:
        return math.inf if run.cost is None else run.cost

    def bound(run: Run) -> float:
        return math.inf if run.status is Status.INFEASIBLE else run.bound or 0.0

    worse = {
        "cost": cost(theirs) < cost(ours) * (1 - AGREEMENT),
        "bound": bound(ours) < bound(theirs) * (1 - AGREEMENT),
    }
    return [aspect for aspect, is_worse in worse.items() if is_worse]


def warm_product() -> None:
    from meshwright.planning.precompiling import warm_up

    warm_up()


def run_product(
    instance: Instance, scenario: Scenario, limits: Limits, good_enough: float = -math.inf
) -> Run:
    """Time a whole `plan`, from validation to audit. It stops at a cost that is good enough."""
    from meshwright.planning.plan import plan

    run = Run()
    started = time.perf_counter()

    def note(now: Progress) -> None:
        run.note(time.perf_counter() - started, now.cost, now.lower_bound)
        if now.cost is not None and now.cost <= good_enough:
            monitor.stop.set()

    monitor = Monitor(note)
    design = plan(instance, scenario, limits, monitor)
    cost = design.cost if design.found else None
    run.note(time.perf_counter() - started, cost, design.lower_bound)
    run.status, run.phases = design.status, dict(monitor.phase_seconds)
    return run


def run_baseline(instance: Instance, scenario: Scenario, limits: Limits) -> Run:
    """Time HiGHS alone: building the model in Python is not held against it."""
    import highspy

    from benchmarks.baseline.model import arc_flow_model

    solver = arc_flow_model(instance, scenario).highs(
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
    bound = info.mip_dual_bound
    if info.mip_node_count < 0:  # Nothing was integer, so HiGHS solved an LP.
        bound = cost if status == highspy.HighsModelStatus.kOptimal else None
    run.note(time.perf_counter() - started, cost, bound)
    if status == highspy.HighsModelStatus.kInfeasible:
        run.status = Status.INFEASIBLE
    elif found:
        run.status = Status.OPTIMAL if run.gap <= OPTIMALITY_GAP else Status.FEASIBLE
    return run


class Worker:
    """A warm process for one solve after another. It is replaced if it overruns or dies."""

    def __init__(
        self,
        warm_up: Callable[[], None] | None = None,
        most_megabytes: float = math.inf,
        grace_seconds: float = GRACE_SECONDS,
    ) -> None:
        self._warm_up, self._most_megabytes, self._grace = warm_up, most_megabytes, grace_seconds
        self._process: multiprocessing.process.BaseProcess | None = None

    def run(self, solver: Solver, instance: Instance, scenario: Scenario, limits: Limits) -> Run:
        """Return what the solver reaches, or a run with a `fault`."""
        started = time.perf_counter()
        try:
            if self._process is None:
                self._start()
            started = time.perf_counter()
            self._pipe.send((solver, instance, scenario, limits))
            run = self._watch(2 * (limits.time_limit or math.inf) + self._grace)
        except (EOFError, ConnectionError):
            self._process.join()
            run = Run(fault=f"the process died with status {self._process.exitcode}")
        if run.fault:
            run.seconds = time.perf_counter() - started
        if run.fault or self._megabytes() > self._warm_megabytes + _SWOLLEN_MEGABYTES:
            self.close()
        return run

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, self._warm_up))
        self._process.start()
        far_end.close()
        self._pipe.recv()
        self._warm_megabytes = self._megabytes()

    def _watch(self, seconds: float) -> Run:
        deadline = time.perf_counter() + seconds
        while not self._pipe.poll(0.2):
            if (used := self._megabytes()) > self._most_megabytes:
                return Run(peak_megabytes=used, fault=f"ended at {used:.0f} MB")
            if time.perf_counter() > deadline:
                return Run(peak_megabytes=used, fault=f"ended after {seconds:g} s")
        return self._pipe.recv()

    def _megabytes(self) -> float:
        try:
            return psutil.Process(self._process.pid).memory_info().rss / 1e6
        except psutil.NoSuchProcess:
            return 0.0


def _serve(pipe: Connection, warm_up: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the benchmark, which ends this.
    if warm_up:
        warm_up()
    with suppress(EOFError, ConnectionError):
        pipe.send("ready")
        while True:
            pipe.send(_solve(*pipe.recv()))


def _solve(solver: Solver, instance: Instance, scenario: Scenario, limits: Limits) -> Run:
    with suppress(OSError):  # Only Linux can forget the peak of the solves before.
        Path("/proc/self/clear_refs").write_text("5")
    try:
        run = solver(instance, scenario, limits)
    except Exception as error:
        traceback.print_exc()
        run = Run(fault=f"{type(error).__name__}: {error}")
    run.peak_megabytes = _peak_bytes() / 1e6
    gc.collect()
    return run


def _peak_bytes() -> int:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, getrusage would include the peak of the process that started this one.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
