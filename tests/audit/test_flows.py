"""The audit accepts sound designs, and finds each way in which paths can be wrong."""

import math
from dataclasses import replace

import pytest

from meshwright.audit import audit
from meshwright.model.design import Design, Status, Unprotected
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import RiskGroup
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from tests.model.sketches import route, sketch, traffic
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case

# The working path is A-B-C, and the only failure is that of link BC.
INSTANCE = sketch("AB BC BD DC", traffic("AC", 4), risk_groups=(RiskGroup("cut", ("BC",)),))
SCENARIO = Scenario(Restoration.PATH, (FailureKind.GROUPS,))
WORKING = WorkingPath("AC", route("AB BC"), 4)
DETOUR = RestorationPath("A", "C", route("AB BD DC"), 4)


def design(working=(WORKING,), detours=(DETOUR,), **capacities) -> Design:
    capacities = {"AB": 8, "BC": 4, "BD": 4, "DC": 4} | capacities
    links = tuple(LinkChoice(e, "", {"unit": n}, n) for e, n in capacities.items())
    failures = (FailureRouting(("BC",), (), tuple(detours)),)
    cost = sum(capacities.values())
    return Design(Status.OPTIMAL, cost, cost, links=links, working=working, failures=failures)


def test_a_sound_design_passes_whichever_way_its_detours_are_written():
    backwards = RestorationPath("C", "A", route("DC BD AB"), 3)
    for detours in [DETOUR], [backwards, replace(DETOUR, flow=1, demand="AC")]:
        assert audit(INSTANCE, SCENARIO, design(detours=detours)) == []


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (design(working=()), 'demand "AC" is 4, but its paths carry 0'),
        (design(working=(replace(WORKING, flow=3.99999),)), "its paths carry 3.99999"),
        (design(working=(replace(WORKING, flow=math.nan),)), "has a flow of nan"),
        (design(working=(replace(WORKING, demand="ZZ"),)), 'unknown demand "ZZ"'),
        (design(working=(replace(WORKING, links=route("BC AB")),)), "no simple path"),
        (design(working=(replace(WORKING, links=route("AB BD BD BC")),)), "no simple path"),
        (design(working=(replace(WORKING, links=route("AB XX")),)), "no simple path"),
        (design(BC=3), 'in normal operation, link "BC" carries 4, but may carry 3'),
        (design(AB=7), 'when risk group "cut" fails, link "AB" carries 8, but may carry 7'),
        (design(detours=[]), '4 must be restored between "A" and "C", but 0 is'),
        (design(detours=[replace(DETOUR, flow=3.99999)]), "but 3.99999 is"),
        (design(detours=[DETOUR, replace(DETOUR, flow=-1)]), "has a flow of -1"),
        (design(detours=[replace(DETOUR, links=route("AB BC"))]), "uses a dead link"),
        (design(detours=[replace(DETOUR, links=route("AB BD"))]), "no simple path"),
        (design(detours=[replace(DETOUR, demand="ZZ")]), 'unknown demand "ZZ"'),
        (replace(design(), failures=design().failures * 2), "repeats"),
        (replace(design(), failures=(FailureRouting(("AB",)),)), "no failure state"),
        (replace(design(), unprotected=(Unprotected("AC", ("x",)),)), "must not be"),
    ],
)
def test_each_fault_is_found(broken, cause):
    assert any(cause in fault for fault in audit(INSTANCE, SCENARIO, broken))


def test_rounding_noise_is_no_fault():
    assert audit(INSTANCE, SCENARIO, design(detours=[replace(DETOUR, flow=4 + 1e-6)])) == []


@pytest.mark.parametrize(
    ("restoration", "accepted"),
    [("path", False), ("stub-release", True), ("reservation", True), ("link", False)],
)
def test_only_some_concepts_reuse_the_stub(restoration, accepted):
    scenario = replace(SCENARIO, restoration=Restoration(restoration))
    assert (audit(INSTANCE, scenario, design(AB=4)) == []) == accepted


def test_link_restoration_bridges_the_dead_link_alone():
    local = design(detours=[RestorationPath("B", "C", route("BD DC"), 4)], AB=4)
    assert audit(INSTANCE, replace(SCENARIO, restoration=Restoration.LINK), local) == []
    assert audit(INSTANCE, SCENARIO, local)


def test_flow_restored_in_the_name_of_one_demand_does_not_serve_another():
    instance = replace(INSTANCE, demands=(traffic("AC", 2), traffic("AC2", 2)))
    working = (replace(WORKING, flow=2), replace(WORKING, demand="AC2", flow=2))
    assert audit(instance, SCENARIO, design(working)) == []
    [fault] = audit(instance, SCENARIO, design(working, [replace(DETOUR, demand="AC")]))
    assert "4 must be restored" in fault


def test_hop_limits_ceilings_and_fixed_paths_bind():
    [fault] = audit(replace(INSTANCE, demands=(traffic("AC", 4, hop_limit=1),)), SCENARIO, design())
    assert "hop limit" in fault
    assert "may carry 3.2" in audit(INSTANCE, replace(SCENARIO, max_utilisation=0.8), design())[0]
    assert audit(INSTANCE, replace(SCENARIO, working_paths=WorkingPaths.HOPS), design()) == []
    other = replace(SCENARIO, given_paths=(WorkingPath("AC", route("AB BD DC")),))
    assert audit(INSTANCE, other, design()) == [
        'demand "AC" does not keep to its fixed working paths'
    ]


def test_a_demand_behind_a_bridge_may_be_given_up_only_if_allowed_and_listed():
    instance = replace(INSTANCE, risk_groups=(RiskGroup("bridge", ("AB",)),))
    allowed = replace(SCENARIO, allow_unprotected=True)
    silent = replace(design(), failures=())
    listed = replace(silent, unprotected=(Unprotected("AC", ('risk group "bridge"',)),))
    assert audit(instance, allowed, listed) == []
    assert "not listed" in audit(instance, allowed, silent)[0]
    assert "must be restored" in audit(instance, SCENARIO, listed)[0]


@pytest.mark.parametrize("seed", range(36))
def test_the_oracles_design_passes_but_not_with_more_traffic_or_a_detour_less(seed):
    instance, scenario = random_case(seed)
    best = optimum(instance, scenario)
    assert audit(instance, scenario, best) == []
    if best.working:
        assert audit(instance, replace(scenario, demand_scale=scenario.demand_scale * 1.001), best)
    for index, failure in enumerate(best.failures):
        if failure.paths:
            rest = sorted(failure.paths, key=lambda path: path.flow)[:-1]
            failures = list(best.failures)
            failures[index] = replace(failure, paths=tuple(rest))
            assert audit(instance, scenario, replace(best, failures=tuple(failures)))
