"""The planner finds the oracle's optimum, and its optima obey the model's orderings.

`python -m tests.oracle.sweep FIRST LAST` runs the same comparison over any range of seeds.
"""

import math
from dataclasses import replace
from itertools import product

import pytest

from meshwright.model.design import Status
from meshwright.model.scenario import FailureKind, Limits, Restoration, WorkingPaths
from meshwright.planning.plan import plan
from meshwright.planning.reasons.screening import graph_reasons
from tests.oracle.comparison import assert_claims_hold, assert_matches_oracle, at_most, proven_cost
from tests.oracle.families import FAMILIES
from tests.oracle.random_cases import random_case, speck_case
from tests.oracle.sweep import planned

LIMITS = Limits(threads=1)
SINGLE_FAILURES = (FailureKind.LINKS, FailureKind.NODES)


def least_cost(instance, scenario, **change) -> float:
    return proven_cost(plan(instance, replace(scenario, **change), LIMITS))


@pytest.mark.parametrize("seed", range(36))
def test_random_case(seed):
    instance, scenario = random_case(seed)
    assert_matches_oracle(plan(instance, scenario, LIMITS), instance, scenario)


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        *product(["banned", "unlimited", "tight", "specks"], range(6)),
        *product(["carrier"], range(16)),
        *product(["whole", "ecmp", "growth", "extreme"], range(6)),
        ("banned", 141),  # The construction finds no design, and a ban hides the other costs.
        ("banned", 167),
    ],
)
def test_family(family, seed):
    case = FAMILIES[family](seed)
    answer = planned(case, LIMITS)
    assert proven_cost(answer) < math.inf or answer.reasons
    assert_claims_hold(answer, case)


@pytest.mark.parametrize("seed", range(12))
def test_demands_twelve_orders_of_magnitude_apart(seed):
    instance, stand_in, scenario = speck_case(seed)
    assert_matches_oracle(plan(instance, scenario, LIMITS), stand_in, scenario)


@pytest.mark.parametrize("seed", [15, 32, 37, 55, 56])
def test_infeasibility_that_no_graph_search_explains_has_a_reason_too(seed):
    instance, scenario = random_case(seed)
    assert not graph_reasons(instance, scenario)
    design = plan(instance, scenario, LIMITS)
    assert design.status is Status.INFEASIBLE
    assert design.reasons


@pytest.mark.parametrize("seed", range(100, 108))
def test_the_concepts_are_ordered(seed):
    instance, scenario = random_case(seed)
    cost = {
        concept: least_cost(instance, scenario, restoration=concept, failures=SINGLE_FAILURES)
        for concept in Restoration
    }
    for weaker, stronger in [
        ("none", "reservation"),
        ("reservation", "stub-release"),
        ("stub-release", "path"),
        ("path", "shared-backup"),
        ("shared-backup", "dedicated"),
        ("stub-release", "meta-mesh"),
        ("meta-mesh", "link"),
    ]:
        assert at_most(cost[weaker], cost[stronger]), cost


@pytest.mark.parametrize("seed", range(108, 114))
def test_asking_for_more_never_costs_less(seed):
    instance, scenario = random_case(seed)
    scenario = replace(scenario, working_paths=WorkingPaths.JOINT, failures=(FailureKind.LINKS,))
    cost = least_cost(instance, scenario)
    for more in (
        {"failures": (*SINGLE_FAILURES, FailureKind.GROUPS)},
        {"demand_scale": scenario.demand_scale * 1.5},
        {"working_paths": WorkingPaths.HOPS},
        {"max_utilisation": scenario.max_utilisation * 0.75},
    ):
        assert at_most(cost, least_cost(instance, scenario, **more)), more
