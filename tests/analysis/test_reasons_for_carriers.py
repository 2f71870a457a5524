"""Reasons under directions, matrices, limits, protection and the other routings.

The oracle says what is infeasible here, so these tests need no search for equipment.
"""

from dataclasses import replace

import pytest

from meshwright.accounting.clock import Clock
from meshwright.model.instance import (
    AdmissiblePath,
    Catalog,
    LinkEquipment,
    NodeDesign,
    RiskGroup,
    TrafficMatrix,
)
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from meshwright.planning.reasons import infeasibility_reasons
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.cuts import Cuts, overloaded_links
from meshwright.planning.reasons.nodes import short_nodes, unmet_conditions
from meshwright.planning.reasons.protection import unprotectable
from meshwright.planning.reasons.question import Question
from meshwright.planning.reasons.routings import oversized_circuits
from meshwright.planning.reasons.screening import screen
from tests.model.sketches import route, sketch, traffic, with_links
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum

TEN = Catalog(link_designs=(LinkEquipment("ten", 10, 1),))
NONE = Scenario(Restoration.NONE)
DEDICATED = Scenario(Restoration.DEDICATED)
TRIANGLE = "AB:200 AC:200 CB:400"


def reasons(instance, scenario):
    assert not optimum(instance, scenario).found
    return infeasibility_reasons(instance, scenario, Clock(), Monitor())


def test_a_cut_counts_one_direction_and_the_links_that_run_that_way():
    demands = traffic("AB", 14), traffic("CB", 9), traffic("BA", 9)
    instance = sketch("AB CB BA AC", *demands, catalog=TEN, directed=True)
    (reason,) = reasons(with_links(instance, BA={"one_way": True}), NONE)
    assert '23 must pass from the rest of the network to node "B"' in reason.message
    assert (reason.links, reason.demands, reason.shortfall) == (("AB", "CB"), ("AB", "CB"), 3)


def test_a_one_way_link_is_no_way_back():
    instance = with_links(sketch("AB", traffic("BA"), directed=True), AB={"one_way": True})
    (reason,) = reasons(instance, NONE)
    assert "in the direction of the traffic" in reason.message


def test_the_matrix_that_does_not_fit_is_named():
    matrices = TrafficMatrix("night", {"AB": 2}), TrafficMatrix("peak", {"AB": 13})
    instance = sketch("AB AC CB", traffic("AB", 0), catalog=TEN, matrices=matrices)
    for scenario in Scenario(), replace(NONE, working_paths=WorkingPaths.HOPS):
        reason = reasons(instance, scenario)[0]
        assert 'in matrix "peak"' in reason.message
        assert reason.shortfall == 3


def test_linear_capacity_is_limited_by_the_chassis_alone():
    catalog = Catalog(node_designs=(NodeDesign("box", 12),))
    instance = with_links(sketch("AB", traffic("AB", 13), catalog=catalog), AB={"capacity_cost": 1})
    assert {reason.shortfall for reason in reasons(instance, NONE)} == {1}


@pytest.mark.parametrize(
    ("links", "fields", "words"),
    [
        (TRIANGLE, {"max_delay_ms": 0.5}, "takes 1 ms, and its max_delay_ms is 0.5"),
        ("AB:900 AC:20 CB:20", {"max_delay_ms": 1, "hop_limit": 1}, "meets both"),
        (
            TRIANGLE,
            {"hop_limit": 1, "admissible_paths": (AdmissiblePath(route("AC CB")),)},
            "each of its admissible paths",
        ),
    ],
)
def test_limits_that_leave_no_working_path(links, fields, words):
    (reason,) = reasons(sketch(links, traffic("AB", **fields)), NONE)
    assert words in reason.message


def test_a_restored_delay_limit_is_fatal_only_if_the_failure_cannot_be_avoided():
    free = sketch(TRIANGLE, traffic("AB", max_restored_delay_ms=2))
    assert not list(unprotectable(Question(free, Scenario()), Clock()))
    (reason,) = reasons(free, Scenario(Restoration.RESERVATION))
    assert "hit or not" in reason.message
    bound = sketch(TRIANGLE, traffic("AB", max_restored_delay_ms=2, hop_limit=1))
    (reason,) = reasons(bound, Scenario())
    assert reason.failures == ('link "AB"',)
    assert "max_restored_delay_ms" in reason.message


def test_admissible_paths_that_all_share_a_link():
    listed = AdmissiblePath(route("AC CB1")), AdmissiblePath(route("AC CB2"))
    (reason,) = reasons(sketch("AB AC CB1 CB2", traffic("AB", admissible_paths=listed)), Scenario())
    assert (reason.failures, reason.demands) == (('link "AC"',), ("AB",))
    assert "admissible_paths" in reason.message


def test_three_routes_of_which_any_two_share_a_duct_have_no_disjoint_pair():
    ducts = tuple(RiskGroup(a + b, (f"AB{a}", f"AB{b}")) for a, b in ("12", "23", "13"))
    instance = sketch("AB1 AB2 AB3", traffic("AB"), risk_groups=ducts)
    (reason,) = reasons(instance, replace(DEDICATED, failures=(FailureKind.GROUPS,)))
    assert "no disjoint pair" in reason.message


def test_a_shortest_path_that_traps_its_backup():
    instance = sketch("AB:1 BC:1 CZ:1 AC:5 BZ:5", traffic("AZ"))
    assert not list(unprotectable(Question(instance, DEDICATED), Clock()))
    (reason,) = reasons(instance, replace(DEDICATED, working_paths=WorkingPaths.LENGTH))
    assert "given its fixed working path" in reason.message


def test_a_cut_carries_the_backups_of_one_plus_one_too():
    (reason,) = reasons(sketch("AB1 AB2 AB3", traffic("AB", 16), catalog=TEN), DEDICATED)
    assert (reason.shortfall, reason.failures) == (2, ())
    assert "with 1+1 backups" in reason.message


def test_rounding_up_is_owned_up_to():
    instance = sketch("AB", traffic("AB", 9, routing_unit=4), catalog=TEN)
    (reason,) = reasons(instance, replace(NONE, routing=Routing.INTEGER))
    assert reason.shortfall == 2
    assert "rounded up" in reason.message


@pytest.mark.parametrize("routing", [Routing.INTEGER, Routing.SINGLE_PATH])
def test_whole_circuits_that_do_not_fit(routing):
    scenario = replace(NONE, routing=routing)
    large = sketch("AB1 AB2", traffic("AB", 12, routing_unit=12), catalog=TEN)
    (reason,) = reasons(large, scenario)
    assert (reason.links, reason.shortfall) == (("AB1", "AB2"), 2)
    demands = [traffic(f"AB{index}", 6, routing_unit=6) for index in range(3)]
    (reason,) = reasons(sketch("AB1 AB2", *demands, catalog=TEN), scenario)
    assert "whole circuits" in reason.message


def test_routers_that_overload_a_link_whatever_is_built():
    (reason,) = reasons(
        sketch("AB AC CB", traffic("AB", 14), catalog=TEN), replace(NONE, routing=Routing.ECMP)
    )
    assert reason.links == ("AB",)
    assert 'up to 14 over link "AB", which can carry at most 10' in reason.message


def test_pairs_that_cut_the_network_are_listed_worst_first_and_the_rest_counted():
    instance = sketch("AB BC CD DE EF FG GH HA AS", traffic("AE"), traffic("AB", 5), traffic("SA"))
    pairs = Scenario(failures=(FailureKind.LINK_PAIRS,))
    bridge, worst, *others, rest = screen(Question(instance, pairs))
    assert (bridge.failures, worst.demands) == (('link "AS"',), ("AE", "AB"))
    assert len(others) + 1 + len(rest.failures) == 4 * 4 + 3
    assert "9 more" in rest.message


def arithmetic_reasons(instance, scenario):
    """Return all that is blamed without the routing check."""
    question, ceilings = Question(instance, scenario), Ceilings(instance)
    return (
        screen(question)
        or list(unprotectable(question, Clock()))
        or [
            *unmet_conditions(ceilings),
            *Cuts(question, ceilings).short(
                list(question.traffic), [None, *question.states], Clock()
            ),
            *overloaded_links(question, ceilings),
            *short_nodes(question, ceilings),
            *oversized_circuits(question, ceilings, Clock()),
        ]
    )


@pytest.mark.parametrize("family", ["carrier", "whole", "ecmp", "extreme"])
def test_nothing_is_blamed_at_the_least_traffic_where_the_oracle_finds_a_design(family, seeds=25):
    blamed = 0
    for case in map(FAMILIES[family], range(seeds)):
        for step in range(12):
            scenario = replace(case.scenario, demand_scale=1.25**step, given_paths=())
            if found := arithmetic_reasons(case.stand_in, scenario):
                assert not optimum(case.stand_in, scenario).found, found[0].message
                blamed += 1
                break
    assert blamed > seeds / 4
