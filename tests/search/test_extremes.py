"""Sizes so far apart that an LP solver's tolerances would decide the result."""

from dataclasses import replace

import pytest

from benchmarks.networks import generated
from meshwright.model.design import Status
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.instance import (
    Catalog,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Node,
    NodeDesign,
)
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Restoration, Scenario
from meshwright.planning.plan import Knowledge, Question, plan_periods, plan_with
from tests.oracle.comparison import assert_matches_oracle
from tests.search.solving import EVERYTHING, NO_HEURISTICS, ONE_THREAD, Seed, case


@pytest.mark.parametrize("compiled_tree", [True, False])
@pytest.mark.parametrize("small", [1e3, 1e6, 3e7, 1e8])
def test_a_chassis_that_fits_exactly_is_found_above_a_tiny_one(small, compiled_tree):
    sizes = {"B": 1e9, "C": small}
    chassis = (
        NodeDesign("tiny", 0.9, 1, 1.0),
        NodeDesign("exact", 1e9 + small, 1, 10.0),
        NodeDesign("ample", 2e9, 1, 500.0),
    )

    def offers(size: float) -> tuple[LinkEquipment, ...]:
        prices = {"cheap": (size, 10.0), "dear": (size, 15.0), "too large": (1.3 * size, 9.0)}
        return tuple(LinkEquipment(name, *offer) for name, offer in prices.items())

    instance = Instance(
        nodes=(Node("A", designs=chassis), *map(Node, sizes)),
        links=tuple(Link(end, "A", end, designs=offers(size)) for end, size in sizes.items()),
        demands=tuple(Demand(end, "A", end, 0.9 * size) for end, size in sizes.items()),
    )
    start = Knowledge([Equipment((), tuple(LinkChoice(end, "dear") for end in sizes))])
    tuning = replace(NO_HEURISTICS, compiled_tree=compiled_tree)
    design = plan_with(instance, Scenario(Restoration.NONE), ONE_THREAD, None, start, tuning)
    assert (design.status, design.cost) == (Status.OPTIMAL, 10 + 10 + 10)


def ring(traffic: float, **offer) -> Instance:
    """Under `path`, each of the four links must carry all the traffic."""
    links = tuple(Link(one + other, one, other, **offer) for one, other in ("AB", "BC", "CD", "DA"))
    demand = Demand("d", "A", "C", traffic)
    return Instance(nodes=tuple(map(Node, "ABCD")), links=links, demands=(demand,))


@pytest.mark.parametrize("tuning", [EVERYTHING, NO_HEURISTICS])
def test_a_billion_cheap_modules_count_beside_a_dear_link(tuning):
    designs = LinkEquipment("exact", 1e9, 2e13), LinkEquipment("double", 2e9, 4.1e13)
    links = (
        Link("AB", "A", "B", designs=designs),
        Link("BC", "B", "C", modules=(LinkEquipment("unit", 1.0, 1.0),)),
    )
    demand = Demand("d", "A", "C", 1e9)
    instance = Instance(nodes=tuple(map(Node, "ABC")), links=links, demands=(demand,))
    design = plan_with(instance, Scenario(Restoration.NONE), ONE_THREAD, None, Knowledge(), tuning)
    assert design.status is Status.OPTIMAL
    assert design.cost == pytest.approx(2e13 + 1e9, rel=1e-6)


@pytest.mark.parametrize("count", [1e6, 1.234567e9])
def test_counts_up_to_billions_are_proven(count):
    instance = ring(count, modules=(LinkEquipment("unit", 1.0, 1.0),))
    design = plan_with(instance, Scenario(), ONE_THREAD, None, Knowledge())
    assert design.status is Status.OPTIMAL
    assert design.cost == pytest.approx(4 * count, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-13, 1e13])
def test_a_period_without_traffic_does_not_set_the_scale(unit):
    instance = ring(3 * unit, modules=(LinkEquipment("two", 2 * unit, 1.0),))
    periods = [Question(instance, Scenario(demand_scale=0.0)), Question(instance, Scenario(), 0.5)]
    result, _ = plan_periods(periods, ONE_THREAD, Monitor(), Knowledge())
    assert (result.status, result.cost) == (Status.OPTIMAL, 0.5 * 4 * 2)


@pytest.mark.parametrize("concept", [Restoration.LINK, Restoration.STUB_RELEASE])
def test_linear_capacity_that_is_just_enough_is_kept_for_nothing(concept):
    mesh = generated(5, 8, 6)
    instance = replace(
        mesh,
        catalog=Catalog(),
        links=tuple(Link(e.id, e.source, e.target, capacity_cost=e.length_km) for e in mesh.links),
        demands=tuple(replace(d, value=d.value / 7) for d in mesh.demands),
    )
    first = plan_with(instance, Scenario(concept), ONE_THREAD, None, Knowledge())
    upgrade = Scenario(concept, existing=first.equipment)
    second = plan_with(instance, upgrade, ONE_THREAD, None, Knowledge())
    assert (second.status, second.cost) == (Status.OPTIMAL, 0)


def test_linear_capacity_may_fill_a_chassis_to_the_brim():
    """Of 10, the 3 that pass the small chassis at B cost 2 each, and the others 5."""
    chassis = NodeDesign("small", 6.0, 0, 1.0), NodeDesign("large", 100.0, 0, 50.0)
    links = tuple(
        Link(name, *name, capacity_cost=cost) for name, cost in {"AB": 1, "BC": 1, "AC": 5}.items()
    )
    nodes = Node("A"), Node("B", designs=chassis), Node("C")
    instance = Instance(nodes=nodes, links=links, demands=(Demand("d", "A", "C", 10.0),))
    design = plan_with(instance, Scenario(Restoration.NONE), ONE_THREAD, None, Knowledge())
    assert design.status is Status.OPTIMAL
    assert design.cost == pytest.approx(1 + 3 * 2 + 7 * 5, rel=1e-6)


def test_a_routing_that_uses_its_margin_still_fits_a_full_chassis():
    instance, scenario = case(Seed("carrier", 8))
    scenario = replace(scenario, restoration=Restoration.NONE, demand_scale=1.0)
    design = plan_with(instance, scenario, ONE_THREAD, None, Knowledge())
    assert_matches_oracle(design, instance, scenario)
