"""Every infeasible result has a reason, and the reason is true."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

from meshwright.accounting.clock import Clock
from meshwright.model.design import Status
from meshwright.model.instance import Card, Catalog, Link, LinkEquipment, Node, NodeDesign
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Restoration, Scenario, WorkingPaths
from meshwright.planning.plan import plan
from meshwright.planning.reasons import infeasibility_reasons
from meshwright.planning.reasons.ceilings import Ceilings
from meshwright.planning.reasons.screening import graph_reasons
from tests.analysis.references import only
from tests.model.sketches import sketch, traffic
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case

TEN = Catalog(link_designs=(LinkEquipment("ten", 10, 1, interfaces={"port": 1}),))
NONE = Scenario(Restoration.NONE)
RING = "AB BC CD DA"


def reasons(instance, scenario):
    design = plan(instance, scenario, Limits(threads=1))
    assert design.status is Status.INFEASIBLE
    assert design.reasons
    return design.reasons


def with_node(instance, name, design, *cards):
    nodes = [Node(name, None, (design,), cards) if n.id == name else n for n in instance.nodes]
    return replace(instance, nodes=tuple(nodes))


def test_a_cut_in_normal_operation():
    (reason,) = reasons(
        sketch(RING, traffic("AC", 14), traffic("BD", 1), traffic("BC", 8), catalog=TEN), NONE
    )
    assert (set(reason.links), reason.shortfall) == ({"BC", "DA"}, 3)
    assert (reason.failures, reason.demands) == ((), ("AC", "BC", "BD"))


def test_a_cut_in_a_failure_counts_the_restored_share_and_the_ceiling():
    instance = sketch("AB1 AB2", traffic("AB", 12, restored_share=0.75), catalog=TEN)
    reason = reasons(instance, Scenario(max_utilisation=0.8))[0]
    assert (reason.failures, reason.links) == (('link "AB1"',), ("AB2",))
    assert reason.shortfall == pytest.approx(1)
    assert "9 must pass" in reason.message
    assert "at most 8 at 80% utilisation: 1 short" in reason.message


def test_a_cut_between_the_halves_of_a_network_too_large_to_list_its_cuts():
    halves = "ABCDEFGH", "abcdefgh"
    cliques = [a + b for half in halves for a in half for b in half if a < b]
    demands = [traffic(a + b, 3) for a, b in zip(*halves, strict=True)]
    (reason,) = reasons(sketch(" ".join([*cliques, "Aa", "Hh"]), *demands, catalog=TEN), NONE)
    assert (reason.links, reason.shortfall) == (("Aa", "Hh"), 4)


def test_a_link_that_fixed_paths_overload():
    instance = sketch("AB BC CA", traffic("AB", 13), catalog=TEN)
    (reason,) = reasons(instance, replace(NONE, working_paths=WorkingPaths.HOPS))
    assert (reason.links, reason.demands, reason.shortfall) == (("AB",), ("AB",), 3)


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (NodeDesign("box", 10, 9), "switching capacity"),
        (NodeDesign("box", 99, 3), "slots and cards"),
        (NodeDesign("box", 99, 9, card_limits={"card": 1}), "slots and cards"),
    ],
)
def test_a_node_that_can_end_only_one_link(design, cause):
    instance = sketch(RING, traffic("AC", 14), catalog=TEN)
    (reason,) = reasons(with_node(instance, "A", design, Card("card", 2, 1, {"port": 1})), NONE)
    assert (reason.nodes, reason.demands, reason.shortfall) == (("A",), ("AC",), 4)
    assert cause in reason.message


def test_a_node_with_two_links_needs_its_traffic_twice():
    instance = sketch(RING, traffic("AC", 8), catalog=TEN)
    instance = with_node(instance, "A", NodeDesign("box", 15, 9), Card("card", 1, 1, {"port": 1}))
    (reason,) = reasons(instance, Scenario())
    assert (reason.failures, reason.shortfall) == (('link "AB"', 'link "DA"'), 1)


def test_a_cut_names_the_node_that_holds_its_links_back():
    instance = with_node(sketch(RING, traffic("AC", 14), catalog=TEN), "B", NodeDesign("box", 99))
    (reason,) = reasons(instance, NONE)
    assert reason.shortfall == 4
    assert 'equipment of node "B"' in reason.message


def test_installed_capacity_beyond_the_largest_chassis():
    instance = sketch("AB", traffic("AB"), catalog=TEN)
    instance = replace(instance, links=(Link("AB", "A", "B", installed_capacity=7),))
    (reason,) = reasons(with_node(instance, "A", NodeDesign("box", 5)), NONE)
    assert (reason.nodes, reason.shortfall) == (("A",), 2)


def test_a_required_link_that_no_card_can_end():
    instance = with_node(sketch("AB BC", traffic("AB"), catalog=TEN), "C", NodeDesign("box", 99))
    links = instance.links[0], replace(instance.links[1], required=True)
    (reason,) = reasons(replace(instance, links=links), NONE)
    assert (reason.links, reason.nodes) == (("BC",), ("C",))


def crossed_bipartite():
    """Every cut holds, but four demands of two hops each need 80 on six links of 10."""
    links = " ".join(a + b for a, b in product("AB", "XYZ"))
    return sketch(links, *(traffic(ends, 10) for ends in ("AB", "XY", "YZ", "ZX")), catalog=TEN)


def test_a_metric_inequality_where_no_cut_is_to_blame():
    (reason,) = reasons(crossed_bipartite(), NONE)
    assert len(reason.links) == 6
    assert "at most 75% of the traffic fits" in reason.message
    assert reason.shortfall == pytest.approx(10)


def test_failures_that_conflict_are_named_together():
    pair = sketch("AB1 AB2", traffic("AB", 14, restored_share=0.5), catalog=TEN)
    (reason,) = reasons(pair, Scenario())
    assert reason.failures == ('link "AB1"', 'link "AB2"')
    assert reason.shortfall == pytest.approx(14 - 10 / 0.75)
    assert "no one set of working paths" in reason.message


def test_node_rules_that_forbid_it_only_together():
    instance = sketch("AB BC", traffic("AC", 5), catalog=TEN)
    instance = with_node(instance, "B", NodeDesign("box", 15, 9), Card("card", 1, 1, {"port": 1}))
    (reason,) = reasons(instance, NONE)
    assert reason.nodes == ("B",)


def test_a_stop_during_the_search_still_leaves_a_true_reason():
    class StopsAtTheSecondLook:
        looks = 0

        def is_set(self):
            self.looks += 1
            return self.looks > 1

    monitor = Monitor(stop=StopsAtTheSecondLook())
    (reason,) = infeasibility_reasons(crossed_bipartite(), NONE, Clock(), monitor)
    assert "time ran out" in reason.message


def check_case(seed):
    """Raise the traffic until nothing fits, then try each reason's failures on the oracle."""
    instance, scenario = random_case(seed)
    ceilings, step = Ceilings(instance), Random(seed).uniform(1.3, 2)
    for _ in range(6):
        design = optimum(instance, scenario)
        if not design.found:
            break
        capacity = {link.id: link.capacity * (1 - 1e-9) for link in design.links}
        assert all(capacity[link] <= most for link, most in ceilings.links.items())
        for node, ceiling in ceilings.nodes.items():
            assert sum(capacity[link.id] for link in ceilings.links_at[node]) <= ceiling.capacity
        scenario = replace(scenario, demand_scale=scenario.demand_scale * step)
    else:
        return ()
    found = reasons(instance, scenario)
    for reason in () if graph_reasons(instance, scenario) else found:
        if "forbid it together" not in reason.message:
            assert not optimum(*only(instance, scenario, reason.failures)).found, reason.message
    return found


@pytest.mark.parametrize("seed", range(10))
def test_the_failures_of_a_reason_suffice_and_no_design_exceeds_a_ceiling(seed):
    check_case(seed)
