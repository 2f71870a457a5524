"""What makes no sense among the carriers' features is refused at the field that asks for it."""

import math
from dataclasses import replace

import pytest

from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.instance import AdmissiblePath, TrafficMatrix
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from meshwright.model.validation import growth_problems, instance_problems, scenario_problems
from tests.model.sketches import route, sketch, traffic, with_links
from tests.oracle.families import FAMILIES

DIRECT, AROUND = WorkingPath("AB", route("AB")), WorkingPath("AB", route("CA BC"))
LISTED = (AdmissiblePath(route("AB")),)
ECMP = Scenario(Restoration.RESERVATION, routing=Routing.ECMP)
PAIRS = Scenario(failures=(FailureKind.NODES, FailureKind.LINK_PAIRS))
INTEGER, SINGLE = Scenario(routing=Routing.INTEGER), Scenario(routing=Routing.SINGLE_PATH)


def triangle(**fields):
    return sketch("AB:200 BC:200 CA:200", traffic("AB", 4, **fields))


def refused(instance, scenario=Scenario()):
    return [p.field for p in instance_problems(instance) + scenario_problems(instance, scenario)]


@pytest.mark.parametrize("family", FAMILIES)
def test_random_cases_are_valid(family):
    for case in map(FAMILIES[family], range(10)):
        assert refused(case.instance, case.scenario) == []


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("one_way", True),
        ("routing_cost", -1),
        ("capacity_cost", math.nan),
        ("delay_ms", math.inf),
        ("metric", 0),
        ("metric", 1.5),
        ("reverse_metric", 0),
    ],
)
def test_a_links_fields(field, value):
    assert refused(with_links(triangle(), BC={field: value})) == [f"links[1].{field}"]


@pytest.mark.parametrize(
    ("field", "value", "scenario"),
    [
        ("max_delay_ms", -1, Scenario(given_paths=(DIRECT,))),
        ("max_restored_delay_ms", "5", Scenario()),
        ("routing_unit", 0, replace(INTEGER, given_paths=(DIRECT, AROUND))),
        ("max_restored_delay_ms", 5, Scenario(Restoration.LINK)),
        ("admissible_paths", LISTED, Scenario(Restoration.META_MESH)),
        ("restored_share", 0.5, INTEGER),
        ("restored_share", 0.5, SINGLE),
        ("dedicated", True, PAIRS),
        ("hop_limit", 3, ECMP),
        ("restored_share", 0, ECMP),
        ("max_delay_ms", 0, ECMP),
        ("max_restored_delay_ms", 5, ECMP),
        ("dedicated", True, ECMP),
        ("admissible_paths", LISTED, ECMP),
    ],
)
def test_a_demands_fields(field, value, scenario):
    assert refused(triangle(**{field: value}), scenario) == [f"demands[0].{field}"]
    assert refused(triangle(), scenario) == []


@pytest.mark.parametrize(
    ("scenario", "field"),
    [
        (Scenario(routing="ecmp"), "routing"),
        (replace(ECMP, restoration=Restoration.PATH), "restoration"),
        (replace(ECMP, restoration=Restoration.DEDICATED), "restoration"),
        (replace(ECMP, working_paths=WorkingPaths.HOPS), "working_paths"),
        (replace(ECMP, given_paths=(DIRECT,)), "given_paths"),
        (replace(PAIRS, restoration=Restoration.DEDICATED), "failures[1]"),
        (replace(PAIRS, restoration=Restoration.SHARED_BACKUP), "failures[1]"),
        (replace(SINGLE, given_paths=(DIRECT, AROUND)), "given_paths[0].flow"),
        (replace(INTEGER, given_paths=(DIRECT, AROUND), demand_scale=0.75), "given_paths[0].flow"),
        (
            Scenario(given_paths=(replace(DIRECT, backup_links=("CA", "BC")),)),
            "given_paths[0].backup_links",
        ),
        (
            Scenario(existing=Equipment(links=(LinkChoice("AB", linear_capacity=1),))),
            "existing.links[0].linear_capacity",
        ),
    ],
)
def test_a_scenarios_fields(scenario, field):
    assert refused(triangle(), scenario) == [f"scenario.{field}"]


def test_what_has_no_effect_is_not_refused():
    assert refused(triangle(dedicated=True), replace(PAIRS, restoration=Restoration.NONE)) == []
    unused = replace(DIRECT, flow=1), AROUND, replace(DIRECT, flow=2)
    assert refused(triangle(), replace(SINGLE, given_paths=unused)) == []


def test_a_delay_limit_needs_the_delay_of_every_link():
    unknown = with_links(triangle(max_restored_delay_ms=5), CA={"length_km": None})
    [problem] = instance_problems(unknown)
    assert problem.field == "links[2].delay_ms"
    assert "demands[0].max_restored_delay_ms" in problem.description
    assert refused(with_links(unknown, CA={"delay_ms": 0})) == []


def test_admissible_paths_must_be_paths_and_matrices_must_name_demands():
    paths = tuple(AdmissiblePath(route(links)) for links in ("AB", "", "BC CA", "XX"))
    matrices = TrafficMatrix("day", {"AB": -1}), TrafficMatrix("day", {"XY": 1}), TrafficMatrix("")
    assert refused(replace(triangle(admissible_paths=paths), matrices=matrices)) == [
        "demands[0].admissible_paths[1].links",
        "demands[0].admissible_paths[2].links",
        "demands[0].admissible_paths[3].links[0]",
        "matrices[1].id",
        "matrices[2].id",
        'matrices[0].values["AB"]',
        'matrices[1].values["XY"]',
    ]


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (with_links(replace(triangle(), directed=True), CA={"one_way": True}), "is one-way"),
        (triangle(max_delay_ms=1.5), "takes 2 ms"),
        (triangle(admissible_paths=LISTED), "none of its admissible_paths"),
    ],
)
def test_a_given_path_keeps_to_its_demands_rules(instance, cause):
    [problem] = scenario_problems(instance, Scenario(given_paths=(DIRECT, AROUND)))
    assert problem.field == "scenario.given_paths[1].links"
    assert cause in problem.description


def test_given_flows_must_be_whole_in_every_matrix_and_period():
    halves = replace(INTEGER, given_paths=(DIRECT, AROUND))
    odd = replace(triangle(), matrices=(TrafficMatrix("peak", {"AB": 5}),))
    [problem] = scenario_problems(odd, halves)
    assert '2.5 of its 5 in matrix "peak"' in problem.description
    [problem] = growth_problems(triangle(), halves, GrowthPlan((Period(1.5), Period(1.25))))
    assert "in plan.periods[1]" in problem.description


def test_a_growth_plan():
    def fields(*plan):
        return [p.field for p in growth_problems(triangle(), Scenario(), GrowthPlan(*plan))]

    assert fields((Period(), Period(0)), 0.08) == []
    assert fields((), 8) == ["plan.periods", "plan.discount"]
    assert fields((Period(-1), Period(1, "peak")), math.nan) == [
        "plan.periods[0].scale",
        "plan.periods[1].matrix",
        "plan.discount",
    ]
