"""Random cases with the oracle's answer, which is computed once for all tests."""

from functools import cache
from typing import NamedTuple

from meshwright.accounting.clock import Clock
from meshwright.master.horizon import Horizon
from meshwright.model.design import Design
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Scenario
from meshwright.planning.plan import Knowledge, plan_with
from meshwright.routing.problem import routing_problem
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning
from tests.oracle.comparison import at_most, proven_cost
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum


class Seed(NamedTuple):
    family: str
    number: int


PLAIN = [Seed("plain", number) for number in range(200, 224)]
CARRIER = [Seed("carrier", number) for number in range(20)]
"""With directions, matrices, limits on delay, backups, routing costs and linear capacity."""
ONE_THREAD, EVERYTHING = Limits(threads=1), Tuning()
NO_HEURISTICS = Tuning(construction=False, local_search=False, neighbourhoods=False)


@cache
def case(seed: Seed) -> tuple[Instance, Scenario]:
    return FAMILIES[seed.family](seed.number)[:2]


@cache
def reference(seed: Seed) -> Design:
    return optimum(*case(seed))


def feasible(seeds: list[Seed]) -> list[Seed]:
    return [seed for seed in seeds if reference(seed).found]


def new_state(instance: Instance, scenario: Scenario) -> SearchState:
    return SearchState(Horizon([routing_problem(instance, scenario)]), Clock(), 0.0, lambda _: None)


def solve(
    seed: Seed,
    tuning: Tuning = EVERYTHING,
    limits: Limits = ONE_THREAD,
    monitor: Monitor | None = None,
) -> Design:
    return plan_with(*case(seed), limits, monitor, Knowledge(), tuning)


def assert_is_optimum(design: Design, seed: Seed) -> None:
    cost, least = proven_cost(design), proven_cost(reference(seed))
    assert at_most(cost, least), (seed, cost, least)
    assert at_most(least, cost), (seed, cost, least)
