"""The oracle itself, against costs worked out by hand. Capacity costs 1 a unit on any link."""

from dataclasses import replace

import pytest

from meshwright.model.design import Status
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.instance import (
    AdmissiblePath,
    Card,
    Catalog,
    LinkEquipment,
    NodeDesign,
    RiskGroup,
    TrafficMatrix,
)
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from tests.model.sketches import route, sketch, traffic, with_links
from tests.oracle.oracle import optimal_schedule, optimum

# Traffic works on S-A-B-C, through the chain A-B-C, and link BC fails. The way round is A-D-E-C.
CHAIN = sketch("SA AB BC AD DE EC CT", traffic("SC", 2), risk_groups=(RiskGroup("cut", ("BC",)),))
FIXED = Scenario(failures=(FailureKind.GROUPS,), working_paths=WorkingPaths.HOPS)
NONE = Scenario(Restoration.NONE)


@pytest.mark.parametrize(
    ("restoration", "links_paid"),
    [
        ("none", 3),
        ("link", 3 + 4),  # back from B to A, and round
        ("meta-mesh", 3 + 3),  # round from the anchor A
        ("path", 3 + 4),  # over SA a second time, and round
        ("stub-release", 3 + 3),
        ("reservation", 3 + 3),
        ("dedicated", 3 + 4),
        ("shared-backup", 3 + 4),
    ],
)
def test_each_concept(restoration, links_paid):
    assert (
        optimum(CHAIN, replace(FIXED, restoration=Restoration(restoration))).cost == 2 * links_paid
    )


def test_joint_paths_avoid_the_failure():
    assert optimum(CHAIN, replace(FIXED, working_paths=WorkingPaths.JOINT)).cost == 2 * 4


def test_shares_ceilings_and_existing_equipment():
    half = replace(CHAIN, demands=(traffic("SC", 2, restored_share=0.5),))
    assert optimum(half, FIXED).cost == 2 * 3 + 1 * 4
    assert optimum(CHAIN, replace(FIXED, max_utilisation=0.5)).cost == 4 * 7
    owned = Equipment(links=(LinkChoice("SA", "", {"unit": 3}), LinkChoice("CT", "", {"unit": 9})))
    assert optimum(CHAIN, replace(FIXED, existing=owned)).cost == 2 * 7 - 3


def test_a_bridge_is_infeasible_unless_it_may_be_left_unprotected():
    instance = sketch("SA AB BC CA", traffic("SB", 2))
    assert optimum(instance, Scenario(Restoration.STUB_RELEASE)).status is Status.INFEASIBLE
    design = optimum(instance, Scenario(Restoration.STUB_RELEASE, allow_unprotected=True))
    assert design.cost == 2 * 4
    assert [(entry.demand, entry.failures) for entry in design.unprotected] == [
        ("SB", ('link "SA"',))
    ]


def test_backups_share_capacity_only_under_shared_backup():
    """Each side of a square with a hub works on its own link, and falls back on two spokes."""
    instance = sketch(
        "AB CD AH BI CH DI HI", traffic("AB", hop_limit=1), traffic("CD", hop_limit=1)
    )
    assert optimum(instance, Scenario(Restoration.DEDICATED)).cost == 2 + 6
    assert optimum(instance, Scenario(Restoration.SHARED_BACKUP)).cost == 2 + 5
    gold = replace(instance.demands[0], dedicated=True), instance.demands[1]
    assert optimum(replace(instance, demands=gold), Scenario()).cost == 2 + 6


def test_directions_and_matrices_share_a_link():
    both = sketch("AB BC CA", traffic("AB", 3), traffic("BA", 2))
    assert optimum(both, NONE).cost == 5
    directed = replace(both, directed=True)
    assert optimum(directed, NONE).cost == 3
    assert optimum(with_links(directed, AB={"one_way": True}), NONE).cost == 1 + 2 * 2
    night = TrafficMatrix("night", {"AB": 0, "BA": 6})
    assert optimum(replace(both, matrices=(night,)), NONE).cost == 6


def test_delay_limits_and_admissible_paths_force_the_longer_way():
    links = "AB:900 AC:20 CB:40"
    assert optimum(sketch(links, traffic("AB", max_delay_ms=0.3)), NONE).cost == 2
    listed = (AdmissiblePath(route("AC CB")),)
    assert optimum(sketch(links, traffic("AB", admissible_paths=listed)), NONE).cost == 2
    slow = sketch(links, traffic("AB", max_delay_ms=0.3, max_restored_delay_ms=4))
    assert not optimum(slow, Scenario()).found


def test_routing_cost_depends_on_whether_traffic_splits():
    instance = with_links(
        sketch("AB1 AB2", traffic("AB", 4, routing_unit=2), catalog=Catalog()),
        AB1={"installed_capacity": 3, "routing_cost": 1},
        AB2={"installed_capacity": 4, "routing_cost": 10},
    )
    costs = [optimum(instance, replace(NONE, routing=routing)).cost for routing in Routing]
    assert costs == pytest.approx([3 + 10, 2 + 20, 40, 2 + 20])


def test_linear_capacity_tops_up_a_module_and_pays_the_set_up():
    catalog = Catalog(link_modules=(LinkEquipment("ten", 10, 10),))
    instance = sketch("AB", traffic("AB", 11.5), catalog=catalog)
    design = optimum(with_links(instance, AB={"capacity_cost": 2, "setup_cost": 7}), NONE)
    assert (design.cost, design.links[0].linear_capacity) == pytest.approx((10 + 3 + 7, 1.5))


def test_routers_need_a_short_link_to_be_left_unbuilt():
    instance = with_links(
        sketch(
            "AB AC CB", traffic("AB", 4), catalog=Catalog(link_designs=(LinkEquipment("5", 5, 1),))
        ),
        AB={"designs": (LinkEquipment("3", 3, 0),)},
    )
    routers = replace(NONE, routing=Routing.ECMP)
    assert [link.capacity for link in optimum(instance, routers).links] == [0, 5, 5]
    assert not optimum(with_links(instance, AB={"required": True}), routers).found
    assert optimum(with_links(instance, AB={"required": True, "metric": 2}), routers).cost == 2


@pytest.mark.parametrize("ban", [1e9, 1e13, 1e15])
def test_a_ban_hides_no_ordinary_cost_whether_it_is_paid_or_not(ban):
    instance = with_links(sketch("AB AC CB AD DE EB", traffic("AB", 3)), AB={"setup_cost": ban})
    assert optimum(instance, NONE).cost == 6
    forced = with_links(instance, AC={"setup_cost": 2 * ban}, AD={"setup_cost": 3 * ban})
    assert optimum(forced, NONE).cost == pytest.approx(ban + 3, rel=1e-8)


def test_periods_are_planned_together():
    lines = LinkEquipment("small", 1, 10), LinkEquipment("large", 2, 15)
    instance = sketch("AB", traffic("AB"), catalog=Catalog(link_designs=lines))
    periods = Period(1), Period(2)
    assert optimal_schedule(instance, NONE, GrowthPlan(periods, 0.5)).cost == 15
    late = optimal_schedule(instance, NONE, GrowthPlan((Period(0), *periods), 0.5))
    assert late.cost == pytest.approx(15 / 1.5)


def test_what_is_left_out_for_a_period_is_bought_again():
    """The hub can end one link at a time, and each link has a set-up."""
    catalog = Catalog(
        (NodeDesign("box", 1, 1, 100),),
        (Card("card", 1, 1000, {"port": 1}),),
        (LinkEquipment("line", 1, 1, interfaces={"port": 1}),),
    )
    matrices = (TrafficMatrix("other", {"HA": 0, "HB": 1}),)
    instance = sketch("HA HB", traffic("HA"), traffic("HB", 0), catalog=catalog, matrices=matrices)
    instance = with_links(instance, HA={"setup_cost": 10}, HB={"setup_cost": 10})
    plan = GrowthPlan((Period(), Period(matrix="other"), Period()))
    assert optimal_schedule(instance, NONE, plan).cost == 3 * 1100 + 3 * 11
