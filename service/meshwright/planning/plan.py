"""Plan a network: validate, search, and let only audited designs leave."""

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from meshwright.model.design import Design
from meshwright.model.equipment import Equipment
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from meshwright.model.validation import (
    equipment_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.planning.delivery import Delivery
from meshwright.routing.clock import Clock
from meshwright.routing.problem import routing_problem
from meshwright.routing.verdict import CapacityRow
from meshwright.solver.board import Board
from meshwright.solver.precompiling import SAMPLE, load_rare_kernels, precompile
from meshwright.solver.search import search
from meshwright.solver.tuning import Tuning
from meshwright_pricing.cache import ready_marker

_MOST_THREADS = 8
"""By default. Each has a pool and a stack of its own, and all share Python's lock."""


@dataclass(slots=True)
class Knowledge:
    """What is known before a solve. It must hold for the scenario: it is taken on trust.

    Attributes:
        starts: Equipment to try first. It need not be feasible.
        rows: Valid rows, with needs in the instance's units of capacity. The solve appends those
            that it finds.
    """

    starts: Sequence[Equipment] = ()
    lower_bound: float = 0.0
    rows: list[CapacityRow] = field(default_factory=list)


def plan(
    instance: Instance,
    scenario: Scenario = Scenario(),
    limits: Limits = Limits(),
    monitor: Monitor | None = None,
    start: Design | None = None,
) -> Design:
    """Return the cheapest design that is found within the limits, and how far it is proven.

    Raises:
        InvalidInputError: With every problem of the input.
    """
    problems = instance_problems(instance) + limits_problems(limits)
    problems += scenario_problems(instance, scenario)
    if start is not None:
        problems += equipment_problems(instance, start.equipment, "start")
    if problems:
        raise InvalidInputError(problems)
    compile_once()
    return plan_with(
        instance, scenario, limits, monitor, Knowledge([start.equipment] if start else ())
    )


def plan_with(
    instance: Instance,
    scenario: Scenario,
    limits: Limits,
    monitor: Monitor | None,
    knowledge: Knowledge,
    tuning: Tuning = Tuning(),
) -> Design:
    """Plan for valid input, building on what is known."""
    monitor = monitor or Monitor()
    with Clock(limits.time_limit, monitor) as clock:
        with clock.phase("set-up"):
            problem = routing_problem(instance, scenario)
            delivery = Delivery(problem, clock, monitor)
            board = Board(problem, clock, limits.gap, delivery.on_change)
        board.rows += [CapacityRow(row.weight, row.need / problem.unit) for row in knowledge.rows]
        board.prove(knowledge.lower_bound)
        threads = limits.threads or min(available_cores(), _MOST_THREADS)
        search(board, knowledge.starts, threads, tuning)
    knowledge.rows += [
        CapacityRow(row.weight, row.need * problem.unit, row.states)
        for row in board.rows[len(knowledge.rows) :]
    ]
    return delivery.final_design(board)


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warm_up() -> None:
    """Load every kernel, compiling those that are not cached, so that no request waits for it."""
    if not ready_marker().exists() and available_cores() > 1:
        precompile()
    for restoration in (Restoration.NONE, Restoration.RESERVATION):
        scenario = Scenario(restoration, (FailureKind.LINKS,), allow_unprotected=True)
        plan_with(SAMPLE, scenario, Limits(threads=1), None, Knowledge())
    load_rare_kernels()
    ready_marker().touch()


@functools.cache
def compile_once() -> None:
    """Compile the kernels if this install has not, so that no time limit is spent on it."""
    if not ready_marker().exists():
        warm_up()
