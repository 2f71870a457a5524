"""Each kind of bad input is reported at its field, and all of them at once."""

import math
from dataclasses import replace

import pytest

from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import (
    Card,
    Catalog,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Location,
    Node,
    NodeDesign,
    RiskGroup,
)
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario, WorkingPaths
from meshwright.model.validation import instance_problems, limits_problems, scenario_problems
from tests.model.sketches import route, sketch, traffic
from tests.oracle.random_cases import random_case

TRIANGLE = sketch("AB BC CA", traffic("AC", hop_limit=2), traffic("AB", hop_limit=1))


def fields(problems):
    return [problem.field for problem in problems]


def test_random_cases_with_every_feature_are_valid():
    for seed in range(100):
        instance, scenario = random_case(seed)
        assert instance_problems(instance) + scenario_problems(instance, scenario) == []


def test_every_problem_of_an_instance_is_listed_in_order():
    instance = Instance(
        catalog=Catalog(
            node_designs=(NodeDesign("big", -1, 2.5, math.nan, {"ghost": 1, "card": -1}),),
            cards=(Card("card", 2**31, 1, {"": 1}), Card("card")),
            link_modules=(LinkEquipment("", math.inf, 1, 2),),
        ),
        nodes=(Node("A", Location(200, 91)), Node("B"), Node("A")),
        links=(Link("x", "A", "A", -1), Link("y", "A", "Z", setup_cost=-5)),
        demands=(Demand("d", "", "B", -1, -2, 1.5), Demand("d", "B", "B", True)),
        risk_groups=(RiskGroup("duct", ("x", "z", "x"), ("Q",)), RiskGroup("empty")),
    )
    assert fields(instance_problems(instance)) == [
        "catalog.node_designs[0].switching_capacity",
        "catalog.node_designs[0].slots",
        "catalog.node_designs[0].cost",
        'catalog.node_designs[0].card_limits["card"]',
        'catalog.node_designs[0].card_limits["ghost"]',
        "catalog.cards[1].id",
        "catalog.cards[0].slots",
        "catalog.cards[0].interfaces",
        "catalog.link_modules[0].id",
        "catalog.link_modules[0].capacity",
        "nodes[2].id",
        "nodes[0].location.longitude",
        "nodes[0].location.latitude",
        "links[0].target",
        "links[0].length_km",
        "links[1].target",
        "links[1].length_km",
        "links[1].setup_cost",
        "demands[1].id",
        "demands[0].source",
        "demands[0].value",
        "demands[0].hop_limit",
        "demands[0].restored_share",
        "demands[1].target",
        "demands[1].value",
        "risk_groups[0].links[1]",
        "risk_groups[0].links[2]",
        "risk_groups[0].nodes[0]",
        "risk_groups[1]",
    ]


def test_a_message_names_the_thing_and_the_cause():
    instance = replace(TRIANGLE, demands=(traffic("AZ"), traffic("AZ")))
    assert [str(problem) for problem in instance_problems(instance)][:2] == [
        'demands[1].id: "AZ" is also the id of demands[0]',
        'demands[0].target: there is no node "Z"',
    ]


def test_a_length_is_needed_only_where_a_cost_per_km_applies():
    by_km, flat = LinkEquipment("km", 1, 0, 3), LinkEquipment("flat", 1, 5)
    links = (
        Link("catalogue", "A", "B"),
        Link("own", "A", "B", designs=(flat,)),
        Link("own by km", "A", "B", modules=(by_km,)),
        Link("nothing", "A", "B", ignore_catalog=True),
        Link("zero", "A", "B", 0.0),
    )
    instance = replace(TRIANGLE, catalog=Catalog(link_designs=(flat, by_km)), links=links)
    assert fields(instance_problems(instance)) == ["links[0].length_km", "links[2].length_km"]


def test_no_demands_is_a_problem_for_a_solve_only():
    topology = sketch("AB")
    assert instance_problems(topology) == []
    assert fields(scenario_problems(topology, Scenario())) == ["demands"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"demand_scale": -1}, ["scenario.demand_scale"]),
        ({"demand_scale": 0}, []),
        ({"max_utilisation": 0}, ["scenario.max_utilisation"]),
        ({"max_utilisation": 80}, ["scenario.max_utilisation"]),
        ({"restoration": "none"}, ["scenario.restoration"]),
        ({"failures": ()}, ["scenario.failures"]),
        ({"failures": (FailureKind.LINKS, FailureKind.GROUPS)}, ["scenario.failures[1]"]),
        ({"failures": (FailureKind.GROUPS,), "restoration": Restoration.NONE}, []),
        ({"working_paths": WorkingPaths.HOPS}, []),
        ({"working_paths": WorkingPaths.CUBED}, [f"links[{i}].length_km" for i in range(3)]),
    ],
)
def test_scenario_problems(change, expected):
    assert fields(scenario_problems(TRIANGLE, Scenario(**change))) == expected


@pytest.mark.parametrize(
    ("demand", "links", "field", "cause"),
    [
        ("ZZ", "AB", "demand", 'no demand "ZZ"'),
        ("AC", "AB XX", "links[1]", 'no link "XX"'),
        ("AC", "", "links", "has no links"),
        ("AC", "BC AB", "links", 'in order from "A"'),
        ("AC", "AB", "links", 'ends at "B"'),
        ("AC", "AB AB CA", "links", 'visits "A" twice'),
        ("AB", "CA BC", "links", "hop limit of 1"),
    ],
)
def test_a_given_path_must_be_a_working_path_of_its_demand(demand, links, field, cause):
    paths = (WorkingPath("AC", route("AB BC")), WorkingPath(demand, route(links)))
    [problem] = scenario_problems(TRIANGLE, Scenario(given_paths=paths))
    assert problem.field == f"scenario.given_paths[1].{field}"
    assert cause in problem.description


def test_existing_equipment_must_be_on_offer_where_it_stands():
    existing = Equipment(
        (NodeChoice("A", "chassis", {"card": 1}), NodeChoice("Z")),
        (LinkChoice("AB", "unit", {"unit": -1, "other": 1}), LinkChoice("AB")),
    )
    found = fields(scenario_problems(TRIANGLE, Scenario(existing=existing)))
    assert [field.removeprefix("scenario.existing.") for field in found] == [
        "nodes[0].design",
        'nodes[0].cards["card"]',
        "nodes[1].id",
        "links[1].id",
        "links[0].design",
        'links[0].modules["unit"]',
        'links[0].modules["other"]',
    ]


def test_limits():
    assert limits_problems(Limits()) == limits_problems(Limits(0.001, 0.5, 4)) == []
    for bad in Limits(0, 5, -1), Limits(math.nan, -0.1, 1.5):
        assert fields(limits_problems(bad)) == ["limits.time_limit", "limits.gap", "limits.threads"]
