"""A graph search names the cause of infeasibility, and never blames a feasible case."""

from dataclasses import replace

from meshwright.model.instance import RiskGroup
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from meshwright.planning.reasons.screening import graph_reasons
from tests.model.sketches import sketch, traffic
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case

NONE = Scenario(Restoration.NONE)
GROUPS = Scenario(failures=(FailureKind.GROUPS,))


def with_link(instance, position, **change):
    links = list(instance.links)
    links[position] = replace(links[position], **change)
    return replace(instance, links=tuple(links))


def test_a_bridge_gives_one_reason_for_all_demands_behind_it():
    demands = traffic("AB"), traffic("AD"), traffic("BD"), traffic("CD", restored_share=0)
    instance = sketch("AB BC CA CD", *demands)
    [reason] = graph_reasons(instance, Scenario())
    assert reason.message == (
        'demands[1] "AD" and demands[2] "BD" cannot survive: link "CD" is the only way between '
        "their ends. Add a second route, set their restored_share to 0, or pass "
        "--allow-unprotected to protect all that can be."
    )
    assert (reason.failures, reason.demands) == (('link "CD"',), ("AD", "BD"))
    assert graph_reasons(instance, Scenario(allow_unprotected=True)) == ()
    assert graph_reasons(instance, NONE) == ()


def test_a_parallel_link_is_a_second_route_unless_nothing_can_be_built_on_it():
    instance = sketch("AB AB2", traffic("AB"))
    assert graph_reasons(instance, Scenario()) == ()
    [reason] = graph_reasons(with_link(instance, 1, ignore_catalog=True), Scenario())
    assert reason.links == ("AB",)


def test_a_cut_node_and_a_duct():
    duct = RiskGroup("duct", ("CD", "EC"))
    instance = sketch("AB BC CA CD DE EC", traffic("AE"), traffic("AC"), risk_groups=(duct,))
    [reason] = graph_reasons(instance, Scenario(failures=(FailureKind.LINKS, FailureKind.NODES)))
    assert (reason.nodes, reason.demands) == (("C",), ("AE",))
    [reason] = graph_reasons(instance, GROUPS)
    assert 'runs through risk group "duct"' in reason.message


def test_no_path_and_no_path_short_enough():
    instance = sketch("AB BC DE", traffic("AC", hop_limit=1), traffic("AD"), traffic("AE", 0))
    apart, too_far = graph_reasons(instance, NONE)
    assert apart.demands == ("AD",)
    assert "has 2 links, and its hop limit is 1" in too_far.message


def test_a_link_without_offers_that_is_required_or_on_a_fixed_path():
    instance = with_link(sketch("AB BC CA", traffic("AB")), 0, ignore_catalog=True)
    assert graph_reasons(instance, NONE) == ()
    [reason] = graph_reasons(instance, replace(NONE, working_paths=WorkingPaths.HOPS))
    assert 'fixed working path uses link "AB"' in reason.message
    [reason] = graph_reasons(with_link(instance, 0, required=True), NONE)
    assert "is required" in reason.message


def test_a_fixed_path_whose_middle_is_cut_off_cannot_be_bridged():
    duct = RiskGroup("duct", ("AB", "CD"))
    instance = sketch("AB BC CD AE EF FG GD", traffic("AD"), risk_groups=(duct,))
    fixed = replace(GROUPS, working_paths=WorkingPaths.HOPS)
    assert graph_reasons(instance, fixed) == ()
    [reason] = graph_reasons(instance, replace(fixed, restoration=Restoration.LINK))
    assert 'needs a way from "A" to "B"' in reason.message


def test_a_reason_is_given_only_where_the_oracle_finds_no_design():
    blamed = [case for case in map(random_case, range(300)) if graph_reasons(*case)]
    assert len(blamed) > 10
    assert not any(optimum(*case).found for case in blamed)
