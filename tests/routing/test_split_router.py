"""The split router accepts exactly what an LP over all paths accepts, and proves both answers."""

from dataclasses import replace

import numpy as np
import pytest

from meshwright.accounting.clock import Clock
from meshwright.audit import audit
from meshwright.model.design import Design, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import Restoration, Scenario
from meshwright.routing.paths import named_routing, unprotected_demands
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import Tariff, Verdict
from meshwright.routing.split.router import SplitRouter
from tests.oracle.families import FAMILIES
from tests.oracle.network import Network
from tests.routing.all_paths import AllPaths
from tests.routing.by_hand import peak_loads

CATALOG = Catalog(link_modules=(LinkEquipment("unit", 1.0, 1.0),))


def routing_cases(family: str, concept: Restoration | None, count: int):
    """Yield routable random cases without their equipment, in which every link can be built."""
    for seed in range(1000):
        instance, scenario, *_ = FAMILIES[family](seed)
        if concept not in (None, scenario.restoration):
            continue
        random = np.random.default_rng(seed)

        def amount(least: int, random=random) -> float:
            return float(random.integers(least, 9))

        links = tuple(
            Link(e.id, e.source, e.target, e.length_km, one_way=e.one_way, delay_ms=e.delay_ms)
            for e in instance.links
        )
        matrices = [replace(m, values={d: amount(0) for d in m.values}) for m in instance.matrices]
        instance = replace(
            instance,
            catalog=CATALOG,
            nodes=tuple(Node(node.id) for node in instance.nodes),
            links=links,
            demands=tuple(replace(d, value=amount(1)) for d in instance.demands),
            matrices=tuple(matrices),
        )
        problem = routing_problem(instance, replace(scenario, existing=None))
        if not problem.is_routable:
            assert AllPaths(instance, scenario).least_weighted(np.zeros(len(links))) == np.inf
            continue
        yield problem, random
        if not (count := count - 1):
            return


def assert_routes(problem, routing, capacity) -> None:
    """The flows pass the audit with these capacities installed, and have the stated peak loads."""
    assert routing is not None
    sized = list(zip(problem.instance.links, capacity.tolist(), strict=True))
    links = tuple(replace(link, installed_capacity=amount) for link, amount in sized)
    own, *others = named_routing(problem, routing)
    design = Design(
        Status.FEASIBLE,
        links=tuple(LinkChoice(link.id, capacity=amount) for link, amount in sized),
        working=own.working,
        failures=own.failures,
        unprotected=unprotected_demands(problem),
        matrices=tuple(others),
    )
    assert audit(replace(problem.instance, links=links), problem.scenario, design) == []
    peak = peak_loads(Network(problem.instance, problem.scenario), [own, *others])
    assert routing.peak * problem.traffic_unit == pytest.approx(list(peak.values()), abs=1e-9)


def assert_refutes(problem, verdict: Verdict, capacity, reference: AllPaths) -> None:
    """Each row cuts off these capacities, and none that have a routing."""
    assert verdict.routing is None
    assert verdict.rows
    for row in verdict.rows[:2]:
        need = row.need * problem.unit
        assert row.weight.min() >= 0
        assert row.weight @ capacity < need
        assert reference.least_weighted(row.weight / need) >= 1 - 1e-9


@pytest.mark.parametrize("concept", Restoration)
def test_capacities_at_and_just_below_the_limit(concept):
    tight, cases = 0, list(routing_cases("carrier", concept, 5))
    if concept not in (Restoration.DEDICATED, Restoration.SHARED_BACKUP):
        cases += routing_cases("plain", concept, 3)
    for problem, random in cases:
        reference, router = (
            AllPaths(problem.instance, problem.scenario),
            SplitRouter(problem, Clock()),
        )
        for sizes in ([1, 2, 3, 5], [0, 1, 1, 2, 2, 3, 3]):
            shape = random.choice(sizes, len(problem.instance.links)).astype(float)
            factor = reference.least_factor(shape)
            for capacity in [shape * min(factor, 100) * share for share in (0.6, 1 - 1e-6)]:
                assert_refutes(problem, router.route(capacity / problem.unit), capacity, reference)
            if factor < np.inf:
                tight += 1
                capacity = shape * factor
                routing = router.route(capacity / problem.unit).routing
                assert_routes(problem, routing, capacity)
                assert_routes(problem, router.shorten(capacity / problem.unit, routing), capacity)
    assert tight >= 0.7 * len(cases)


def test_the_bound_at_a_tariff_is_true_and_for_one_matrix_is_met():
    met = 0
    for problem, random in routing_cases("carrier", None, 30):
        rate = random.choice([0.0, 1.0, 2.0, 7.0], len(problem.ends))
        least = AllPaths(problem.instance, problem.scenario).least_weighted(rate) / problem.unit
        tariff = Tariff(0 * rate, np.full((len(rate), 1), problem.most_load), rate[:, None])
        verdict = SplitRouter(problem, Clock()).route_cheaply(tariff)
        assert verdict.is_refuted == (least == np.inf)
        if verdict.routing:
            assert_routes(problem, verdict.routing, tariff.capacity * problem.unit)
            assert verdict.cost_bound <= least + 1e-9
        if verdict.routing and len(problem.values) == 1:
            met += 1
            assert verdict.cost_bound == pytest.approx(least, abs=1e-7)
            assert rate @ verdict.routing.peak == pytest.approx(least, abs=1e-7)
    assert met >= 10


def triangle(*values: float):
    links = tuple(Link(a + b, a, b) for a, b in ("AB", "BC", "CA"))
    demands = tuple(Demand(f"d{index}", "A", "B", value) for index, value in enumerate(values))
    return routing_problem(
        Instance("", CATALOG, tuple(map(Node, "ABC")), links, demands), Scenario()
    )


def test_a_fit_that_is_exact_in_decimals_only_is_accepted():
    problem, capacity = triangle(0.1, 0.2), np.full(3, 0.3)
    verdict = SplitRouter(problem, Clock()).route(capacity / problem.unit)
    assert_routes(problem, verdict.routing, capacity)


@pytest.mark.parametrize("capacity", [0.5, 2.0])
def test_a_stopped_check_claims_nothing(capacity):
    problem, clock = triangle(1.0), Clock()
    clock.halt()
    assert SplitRouter(problem, clock).route(np.full(3, capacity / problem.unit)) == Verdict()
