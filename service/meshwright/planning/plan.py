"""Plan a network: validate, search, and let only audited designs leave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from meshwright.accounting.clock import Clock, OutOfTimeError
from meshwright.master.horizon import Horizon
from meshwright.model.design import Design, Reason, Status
from meshwright.model.equipment import Equipment
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Routing, Scenario
from meshwright.model.validation import (
    equipment_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.planning.delivery import Delivery, Result
from meshwright.planning.needed_kernels import unneeded_kernels
from meshwright.planning.precompiling import available_cores, compile_once
from meshwright.planning.reasons import infeasibility_reasons
from meshwright.planning.side_searches import Strategy
from meshwright.planning.traffic_engineering import BesideSplit
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import CapacityRow
from meshwright.search.log import Log
from meshwright.search.run import search
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning

_MOST_THREADS = 8
"""By default. Each has a pool and a stack of its own, and all share Python's lock."""


@dataclass(slots=True)
class Knowledge:
    """What is known before a solve. It must hold for the scenario: it is taken on trust.

    Attributes:
        starts: Equipment to try first; over several periods, some for each. It need not fit.
        rows: Valid rows, with needs in the instance's units of capacity. The solve appends those
            that it finds.
    """

    starts: Sequence[Equipment | Sequence[Equipment]] = ()
    lower_bound: float = 0.0
    rows: list[CapacityRow] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Question:
    """Valid input for one period, and the weight of its cost. Periods differ in traffic alone."""

    instance: Instance
    scenario: Scenario
    discount: float = 1.0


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
    compile_once(monitor.on_compiling if monitor else None, unneeded_kernels(instance, scenario))
    knowledge = Knowledge([start.equipment] if start else ())
    if scenario.routing is not Routing.ECMP:
        return plan_with(instance, scenario, limits, monitor, knowledge)
    both = BesideSplit(limits.gap, monitor or Monitor())
    return both.noted(plan_with(instance, scenario, limits, monitor, knowledge, strategy=both.run))


def plan_with(
    instance: Instance,
    scenario: Scenario,
    limits: Limits,
    monitor: Monitor | None,
    knowledge: Knowledge,
    tuning: Tuning = Tuning(),
    strategy: Strategy = search,
) -> Design:
    """Plan for valid input, building on what is known."""
    monitor = monitor or Monitor()

    def design_of(result: Result) -> Design:
        design = result.designs[0] if result.designs else Design(scenario=scenario)
        bound = None if result.status is Status.INFEASIBLE else result.bound
        return replace(design, status=result.status, lower_bound=bound, gap=result.gap)

    tell = monitor.on_design
    on_result = (lambda result: tell(design_of(result))) if tell else None
    question = Question(instance, scenario)
    result, reasons = plan_periods(
        [question], limits, monitor, knowledge, tuning, on_result, strategy
    )
    return replace(design_of(result), reasons=reasons)


def plan_periods(
    questions: Sequence[Question],
    limits: Limits,
    monitor: Monitor,
    knowledge: Knowledge,
    tuning: Tuning = Tuning(),
    on_result: Callable[[Result], None] | None = None,
    strategy: Strategy = search,
) -> tuple[Result, tuple[Reason, ...]]:
    """Plan all periods together. A single period without a design comes with the reasons."""
    log, threads = monitor.on_log and Log(monitor.on_log), limits.threads or default_threads()
    with Clock(limits.time_limit, monitor) as clock:
        delivery = Delivery(clock, monitor, on_result)

        def on_change(state: SearchState) -> None:
            if log:
                log.on_change(state)
            delivery.on_change(state)

        with clock.phase("set-up"):
            try:
                problems = [routing_problem(q.instance, q.scenario, clock) for q in questions]
            except OutOfTimeError:
                return Result((), 0.0, knowledge.lower_bound), ()
            horizon = Horizon(problems, [question.discount for question in questions])
            state = SearchState(horizon, clock, limits.gap, on_change)
        if log:
            log.open(state, threads)
        state.rows += [CapacityRow(row.weight, row.need / horizon.unit) for row in knowledge.rows]
        state.prove("an earlier solve", knowledge.lower_bound)
        starts = [[each] if isinstance(each, Equipment) else each for each in knowledge.starts]
        strategy(state, starts, threads, tuning)
    found = state.rows[len(knowledge.rows) :]
    knowledge.rows += [replace(row, need=row.need * horizon.unit) for row in found]
    if log:
        log.close(state)
    result = delivery.final_result(state)
    if result.status is not Status.INFEASIBLE or len(problems) > 1:
        return result, ()
    return result, infeasibility_reasons(horizon.instance, horizon.scenario, clock, monitor)


def default_threads() -> int:
    """Return the number of threads of a solve that names none."""
    return min(available_cores(), _MOST_THREADS)
