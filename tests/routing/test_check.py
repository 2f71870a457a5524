"""The routing check accepts exactly what an LP over all paths accepts, and proves both answers."""

from dataclasses import replace

import numpy as np
import pytest

from meshwright.audit import audit
from meshwright.model.design import Design, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import Restoration, Scenario
from meshwright.routing.check import RoutingCheck
from meshwright.accounting.clock import Clock
from meshwright.routing.paths import named_paths, unprotected_demands
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import Verdict
from tests.oracle.random_cases import random_case
from tests.routing.all_paths import AllPaths

CATALOG = Catalog(link_modules=(LinkEquipment("unit", 1.0, 1.0),))


def routing_case(seed: int):
    """Return a random case without its equipment, in which every link can be built."""
    instance, scenario = random_case(seed)
    random = np.random.default_rng(seed)
    instance = replace(
        instance,
        catalog=CATALOG,
        nodes=tuple(Node(node.id) for node in instance.nodes),
        links=tuple(Link(e.id, e.source, e.target, e.length_km) for e in instance.links),
        demands=tuple(replace(d, value=float(random.integers(1, 9))) for d in instance.demands),
    )
    return routing_problem(instance, replace(scenario, given_paths=(), existing=None)), random


def assert_routes(problem, flows, capacity) -> None:
    """The flows pass the audit on a network that has these capacities installed."""
    assert flows is not None
    sized = list(zip(problem.instance.links, capacity.tolist(), strict=True))
    links = tuple(replace(link, installed_capacity=amount) for link, amount in sized)
    working, failures = named_paths(problem, flows)
    design = Design(
        Status.FEASIBLE,
        links=tuple(LinkChoice(link.id, capacity=amount) for link, amount in sized),
        working=working,
        failures=failures,
        unprotected=unprotected_demands(problem),
    )
    assert audit(replace(problem.instance, links=links), problem.scenario, design) == []


def assert_refutes(problem, verdict: Verdict, capacity, reference: AllPaths) -> None:
    """Each row cuts off these capacities, and none that have a routing."""
    assert verdict.flows is None
    assert verdict.rows
    for row in verdict.rows[:2]:
        need = row.need * problem.unit
        assert row.weight.min() >= 0
        assert row.weight @ capacity < need
        assert reference.least_weighted(row.weight / need) >= 1 - 1e-9


@pytest.mark.parametrize("concept", range(len(Restoration)), ids=list(Restoration))
def test_capacities_at_and_just_below_the_limit(concept):
    tight = 0
    for seed in range(concept, 60, len(Restoration)):
        problem, random = routing_case(seed)
        if not problem.is_routable:
            continue
        reference, check = (
            AllPaths(problem.instance, problem.scenario),
            RoutingCheck(problem, Clock()),
        )
        for sizes in ([1, 2, 3, 5], [0, 1, 1, 2, 2, 3, 3]):
            shape = random.choice(sizes, len(problem.instance.links)).astype(float)
            factor = reference.least_factor(shape)
            for capacity in [shape * min(factor, 100) * share for share in (0.6, 1 - 1e-6)]:
                assert_refutes(problem, check.decide(capacity / problem.unit), capacity, reference)
            if factor < np.inf:
                tight += 1
                capacity = shape * factor
                assert_routes(problem, check.decide(capacity / problem.unit).flows, capacity)
                assert_routes(
                    problem, check.shortest_routing(capacity / problem.unit, 300), capacity
                )
    assert tight >= 8


def triangle(*values: float):
    links = tuple(Link(a + b, a, b) for a, b in ("AB", "BC", "CA"))
    demands = tuple(Demand(f"d{index}", "A", "B", value) for index, value in enumerate(values))
    return routing_problem(
        Instance("", CATALOG, tuple(map(Node, "ABC")), links, demands), Scenario()
    )


def test_a_fit_that_is_exact_in_decimals_only_is_accepted():
    problem, capacity = triangle(0.1, 0.2), np.full(3, 0.3)
    verdict = RoutingCheck(problem, Clock()).decide(capacity / problem.unit)
    assert_routes(problem, verdict.flows, capacity)


@pytest.mark.parametrize("capacity", [0.5, 2.0])
def test_a_stopped_check_claims_nothing(capacity):
    problem, clock = triangle(1.0), Clock()
    clock.halt()
    assert RoutingCheck(problem, clock).decide(np.full(3, capacity / problem.unit)) == Verdict()
