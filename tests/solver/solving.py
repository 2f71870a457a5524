"""Random cases with the oracle's answer, which is computed once for all tests."""

from functools import cache

from meshwright.model.design import Design
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits
from meshwright.planning.plan import Knowledge, plan_with
from meshwright.search.tuning import Tuning
from tests.oracle.comparison import at_most, proven_cost
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case

SEEDS = range(200, 236)
ONE_THREAD, EVERYTHING = Limits(threads=1), Tuning()
NO_HEURISTICS = Tuning(construction=False, local_search=False, neighbourhoods=False)


@cache
def reference(seed: int) -> Design:
    return optimum(*random_case(seed))


def solve(
    seed: int,
    tuning: Tuning = EVERYTHING,
    limits: Limits = ONE_THREAD,
    monitor: Monitor | None = None,
) -> Design:
    return plan_with(*random_case(seed), limits, monitor, Knowledge(), tuning)


def assert_is_optimum(design: Design, seed: int) -> None:
    cost, least = proven_cost(design), proven_cost(reference(seed))
    assert at_most(cost, least), (seed, cost, least)
    assert at_most(least, cost), (seed, cost, least)
