"""Tariffs, and several routers side by side. All figures are worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from meshwright.accounting.clock import Clock
from meshwright.model.instance import Demand, Instance, Link, Node, TrafficMatrix
from meshwright.model.scenario import Scenario
from meshwright.routing.paths import named_routing
from meshwright.routing.periods import SideBySide, split_routing
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import CapacityRow, Tariff, Verdict
from meshwright.routing.routers import router_for, router_for_periods


def triangle(*values: float):
    """Under `path`, each link needs the largest value. There is a matrix for each."""
    instance = Instance(
        nodes=tuple(map(Node, "ABC")),
        links=tuple(Link(a + b, a, b, capacity_cost=1.0) for a, b in ("AB", "BC", "CA")),
        demands=(Demand("d", "A", "B", values[0]),),
        matrices=tuple(TrafficMatrix(f"m{value}", {"d": value}) for value in values[1:]),
    )
    return routing_problem(instance, Scenario()).with_unit(1.0)


PERIODS = [triangle(1.0, 2.0), triangle(0.0), triangle(3.0)]
ENOUGH = np.repeat([2.0, 0.0, 3.0], 3)


def test_each_period_is_routed_on_its_own_links():
    router = router_for_periods(PERIODS, Clock())
    routing = router.route(ENOUGH).routing
    assert routing.peak == pytest.approx(ENOUGH)
    parts = split_routing(router.shorten(ENOUGH, routing), [2, 1, 1])
    working = [
        [(path.links, path.flow) for path in matrix.working]
        for problem, part in zip(PERIODS, parts, strict=True)
        for matrix in named_routing(problem, part)
    ]
    assert working == [[(("AB",), 1.0)], [(("AB",), 2.0)], [], [(("AB",), 3.0)]]
    assert router.work > 0


@pytest.mark.parametrize("link", [0, 2, 7])
def test_a_row_holds_only_the_links_of_the_period_that_fails(link):
    capacity = ENOUGH - 0.5 * (np.arange(9) == link)
    verdict = router_for_periods(PERIODS, Clock()).route(capacity)
    assert verdict.is_refuted
    for row in verdict.rows:
        assert set(np.flatnonzero(row.weight) // 3) == {link // 3}
        assert row.shortfall(capacity) > 0 >= row.shortfall(ENOUGH * (1 + 1e-12))


def test_separation_asks_all_periods():
    rows = router_for_periods(PERIODS, Clock()).separate(0.3 * ENOUGH)
    assert {row.weight.argmax() // 3 for row in rows} == {0, 2}


def test_the_bounds_of_the_periods_add_up():
    price = np.array([1.0, 2, 3, 9, 9, 9, 4, 5, 6])
    tariff = Tariff(np.full(9, 0.5), np.full((9, 1), 9.0), price[:, None])
    verdict = router_for_periods(PERIODS, Clock()).route_cheaply(tariff)
    least = 1.5 * (1 + 2 + 3) + 2.5 * (4 + 5 + 6)
    assert tariff.cost(verdict.routing.peak) == pytest.approx(least)
    assert 2.5 * (4 + 5 + 6) < verdict.cost_bound <= least


def beside_a_split_router(verdict: Verdict) -> SideBySide:
    other = SimpleNamespace(is_monotone=False, is_convex=False, route=lambda *_: verdict)
    return SideBySide([router_for(PERIODS[2], Clock()), other], [1, 1])


def test_a_refusal_and_a_topology_keep_to_their_period():
    only_first = np.array([True, False, False])
    row = CapacityRow(np.ones(3), 20.0, topology=only_first)
    router = beside_a_split_router(Verdict(rows=(row,), refusal=only_first))
    verdict = router.route(np.full(6, 3.0))
    assert not router.is_monotone
    assert not router.is_convex
    assert np.flatnonzero(verdict.refusal).tolist() == [3]
    assert (verdict.rows[0].first_link, verdict.rows[0].weight.tolist()) == (3, [0, 0, 0, 1, 1, 1])


def test_one_undecided_period_leaves_all_undecided():
    assert beside_a_split_router(Verdict()).route(np.full(6, 3.0)) == Verdict()


def test_a_row_is_met_by_the_cheapest_steps_first():
    tariff = Tariff(np.array([1.0, 0]), np.array([[2.0, 5], [1, 5]]), np.array([[1.0, 4], [3, 9]]))
    row = CapacityRow(np.array([1.0, 2]), 6.5)
    assert tariff.least_cost(row) == pytest.approx(2 * 1 + 1 * 3 + 1.5 * 4)
    assert tariff.cost(np.array([4.5, 1])) == 2 * 1 + 1.5 * 4 + 1 * 3


@pytest.mark.parametrize("need", [0.1, 0.3, 0.7, 1.1])
def test_a_banned_step_that_is_not_needed_costs_nothing(need):
    tariff = Tariff(np.zeros(2), np.array([[need], [8.0]]), np.array([[1.0], [1e15]]))
    assert tariff.least_cost(CapacityRow(np.array([1.0, 1e5]), need)) == pytest.approx(need)
