"""The router for whole circuits, on networks that are small enough to pack by hand."""

import itertools
from collections import Counter

import numpy as np
import pytest

from meshwright.accounting.clock import Clock
from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario
from meshwright.routing.paths import named_routing
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import QUICK, Tariff
from meshwright.routing.routers import router_for
from meshwright.routing.whole import rerouting
from meshwright.routing.whole.circuits import Grain
from meshwright_pricing.graph.flows import new_flows
from meshwright_pricing.heuristics.negotiation import negotiate


def problem_of(ends, demands, routing=Routing.SINGLE_PATH, concept=Restoration.NONE, km=None):
    """Return the problem on links such as "AB". A bare number is a demand from A to B."""
    nodes = tuple(Node(name) for name in sorted(set("".join(ends))))
    links = tuple(Link(f"L{at}", a, b, km[at] if km else 1.0) for at, (a, b) in enumerate(ends))
    demands = tuple(
        each if isinstance(each, Demand) else Demand(f"D{at}", "A", "B", each)
        for at, each in enumerate(demands)
    )
    catalog = Catalog(link_modules=(LinkEquipment("unit", 1.0, 1.0),))
    instance = Instance(nodes=nodes, links=links, demands=demands, catalog=catalog)
    return routing_problem(instance, Scenario(concept, (FailureKind.LINKS,), routing=routing))


def verdict_on(problem, capacity, **effort):
    return router_for(problem, Clock()).route(np.array(capacity, float) / problem.unit, **effort)


def packs(sizes, bins):
    """Try every assignment."""
    return any(
        all(
            sum(s for s, b in zip(sizes, way, strict=True) if b == at) <= room
            for at, room in enumerate(bins)
        )
        for way in itertools.product(range(len(bins)), repeat=len(sizes))
    )


def test_parallel_links_are_routed_exactly_when_the_demands_pack():
    random, outcomes = np.random.default_rng(1), Counter()
    for _ in range(25):
        sizes = random.integers(5, 30, 5).tolist()
        bins = random.multinomial(sum(sizes) + 3, [1 / 3] * 3).tolist()
        problem = problem_of(["AB"] * 3, sizes)
        verdict, fits = verdict_on(problem, bins), packs(sizes, bins)
        assert (verdict.routing is not None, verdict.is_refuted) == (fits, not fits)
        if fits:
            assert (verdict.routing.peak * problem.unit <= bins).all()
        elif verdict.refusal is not None:
            assert not packs(sizes, np.where(verdict.refusal, bins, sum(sizes)))
        outcomes[fits] += 1
    assert min(outcomes[True], outcomes[False]) >= 5


def test_a_failed_heuristic_refutes_nothing_and_tells_its_nearest_miss():
    problem = problem_of(["AB", "AB"], [4, 4, 3])
    verdict = verdict_on(problem, [5, 6], effort=QUICK)
    assert verdict.routing is None
    assert not verdict.is_refuted
    assert sorted(verdict.near_miss.peak * problem.unit) == [4, 7]


def test_a_refusal_leaves_out_the_links_that_cannot_help():
    problem = problem_of(["AB", "AB", "BC"], [4, 4, 3, Demand("far", "B", "C", 4)])
    assert verdict_on(problem, [5, 6, 5]).refusal.tolist() == [True, True, False]


@pytest.mark.parametrize("unit", [1e-6, 0.1, 155.52, 1e9])
def test_integer_routing_fills_only_whole_units(unit):
    demands = [Demand("D", "A", "B", 3 * unit, routing_unit=unit)]
    problem = problem_of(["AB", "AB"], demands, Routing.INTEGER)
    assert verdict_on(problem, [1.5 * unit, 1.5 * unit]).is_refuted
    peak = verdict_on(problem, [unit, 2 * unit]).routing.peak * problem.unit
    assert peak == pytest.approx([unit, 2 * unit])


def test_millions_of_units_are_restored_on_an_exact_fit():
    problem = problem_of(["AB"] * 3, [4_000_000], Routing.INTEGER, Restoration.RESERVATION)
    (named,) = named_routing(problem, verdict_on(problem, [2_000_000] * 3).routing)
    for failure in named.failures:
        assert [(path.demand, path.flow) for path in failure.paths] == [("D0", 2_000_000)] * 2
    assert verdict_on(problem, [2_000_000, 2_000_000, 1_999_999.5]).is_refuted


@pytest.mark.parametrize(
    ("concept", "enough", "too_little"),
    [
        (Restoration.PATH, [4, 4, 0], [4, 3, 3]),
        (Restoration.LINK, [4, 4, 0], [4, 3, 3]),
        (Restoration.RESERVATION, [0, 4, 4], [4, 3, 3]),
        (Restoration.SHARED_BACKUP, [4, 0, 4], [4, 3, 3]),
        (Restoration.DEDICATED, [4, 0, 4], [4, 3, 3]),
    ],
)
def test_a_single_path_needs_a_whole_second_way(concept, enough, too_little):
    problem = problem_of(["AB"] * 3, [4, 1], concept=concept)
    assert verdict_on(problem, np.add(enough, 1)).routing
    assert verdict_on(problem, np.add(too_little, 0.9)).is_refuted


@pytest.mark.parametrize(("routing", "cost"), [(Routing.INTEGER, 13), (Routing.SINGLE_PATH, 40)])
def test_the_cheapest_routing_and_its_bound(routing, cost):
    problem = problem_of(["AB", "AB"], [4], routing)
    size, price = np.array([[3.0], [4.0]]) / problem.unit, np.array([[1.0], [10.0]]) * problem.unit
    tariff = Tariff(np.zeros(2), size, price)
    verdict = router_for(problem, Clock()).route_cheaply(tariff)
    assert tariff.cost(verdict.routing.peak) == pytest.approx(cost)
    assert cost * (1 - 2e-7) <= verdict.cost_bound <= cost * (1 + 1e-12)
    assert verdict.is_final


@pytest.mark.parametrize(("room", "cost"), [(8.0, 8), (7.9, 12)])
def test_priced_capacity_keeps_within_a_nodes_room(room, cost):
    """The way over C costs 2 a unit and takes twice the demand of C's room; the direct one, 3."""
    problem = problem_of(["AB", "AC", "CB"], [4])
    size = np.array([[0, 9.0]] * 3) / problem.unit
    price = np.array([[0, 3.0], [0, 1.0], [0, 1.0]]) * problem.unit
    tariff = Tariff(np.zeros(3), size, price, np.array([np.inf, np.inf, room]) / problem.unit)
    verdict = router_for(problem, Clock()).route_cheaply(tariff)
    assert tariff.cost(verdict.routing.peak) == pytest.approx(cost)
    assert verdict.cost_bound == pytest.approx(cost)


def test_shortening_moves_what_has_room_to_the_short_link():
    problem = problem_of(["AB", "AB"], [5, 3], km=[100.0, 10.0])
    router = router_for(problem, Clock())
    long = router.route(np.array([8.0, 0.0]) / problem.unit).routing
    short = router.shorten(np.array([8.0, 4.0]) / problem.unit, long)
    assert (short.peak * problem.unit).tolist() == [5, 3]


def test_a_stop_decides_nothing():
    problem, clock = problem_of(["AB", "AB"], [4, 4, 3]), Clock()
    clock.halt()
    verdict = router_for(problem, clock).route(np.array([5.0, 6.0]) / problem.unit)
    assert verdict.routing is None
    assert not verdict.is_refuted


def test_usable_capacity_is_a_multiple_of_what_divides_all_circuits():
    usable = Grain(np.array([0.4, 0.6])).usable(np.array([0.39, 0.4, 0.1 + 0.7, 1.19]))
    assert usable == pytest.approx([0, 0.4, 0.8, 1.0])


@pytest.mark.parametrize("room", range(1, 6))
def test_a_negotiation_that_runs_out_of_room_stays_within_its_arrays(monkeypatch, room):
    """Run as Python, the kernel raises where it would otherwise write to foreign memory."""
    outcomes = []

    def cramped(network, congestion, negotiation):
        negotiation = negotiation._replace(new=new_flows(room, 100), wander=1.0, boldness=0.0)
        outcomes.append(negotiate.py_func(network, congestion, negotiation))
        return outcomes[-1]

    monkeypatch.setattr(rerouting, "negotiate", cramped)
    problem = problem_of(["AB"] * 3, [4, 3, 2], concept=Restoration.PATH)
    rerouter = rerouting.Rerouter(problem, 0, problem.values[0], Clock())
    attempt = rerouter.settled(rerouter.rounded(new_flows(0, 0)), np.full(3, 8 / problem.unit), 5)
    assert outcomes == [False]
    assert sorted(attempt.strands.flow * problem.unit) == [2, 2, 3, 3, 4, 4]
