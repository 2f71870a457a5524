"""ECMP: loads against pyNTM, designs by hand and against brute force over all topologies."""

from dataclasses import replace

import numpy as np
import pytest

import meshwright
from benchmarks.ecmp import our_loads, pyntm_loads, routers
from meshwright import (
    Catalog,
    Demand,
    Equipment,
    Instance,
    Limits,
    Link,
    LinkChoice,
    LinkEquipment,
    Node,
    Restoration,
    Routing,
    Scenario,
    Status,
)
from meshwright.cli.summary import summarise
from meshwright.formats.document_reader import read_record
from meshwright.formats.messages import from_message
from meshwright.v1 import scenario_pb2
from tests.model.sketches import sketch, traffic, with_links
from tests.oracle.comparison import assert_claims_hold, proven_cost
from tests.oracle.families import FAMILIES

NORMAL = Scenario(Restoration.NONE, routing=Routing.ECMP)
TINY = (LinkEquipment("tiny", 1, 50),)


def solved(instance, scenario=NORMAL):
    return meshwright.solve(instance, scenario, Limits(threads=1))


def capacities(design):
    return {link.id: link.capacity for link in design.links}


@pytest.mark.parametrize("seed", range(4))
def test_loads_are_those_of_pyntm_in_every_state(seed):
    pytest.importorskip("pyNTM", reason="pip install --no-deps pyNTM==5.0.0")
    network = routers(8, 13, 16, seed)
    twin = replace(network.links[seed], id="twin")
    network = replace(network, links=(*network.links, twin))
    np.testing.assert_allclose(our_loads(network), pyntm_loads(network), atol=0.1)


def test_paths_are_never_listed():
    steps = 200  # of two parallel links each: 2^200 shortest paths
    chain = Instance(
        nodes=tuple(Node(str(at)) for at in range(steps + 1)),
        links=tuple(
            Link(f"{at}{side}", str(at), str(at + 1), installed_capacity=9)
            for at in range(steps)
            for side in "ab"
        ),
        demands=(Demand("across", "0", str(steps), 8),),
    )
    loads = our_loads(chain)
    assert (loads[0] == 4).all()
    assert loads[1, :6].tolist() == [0, 0, 8, 8, 4, 4]


def test_a_link_that_would_attract_too_much_is_left_out():
    small = {"designs": (LinkEquipment("small", 4, 1),)}
    design = solved(with_links(sketch("AB AC CB", traffic("AB", 10)), AB=small))
    assert (design.status, capacities(design)) == (Status.OPTIMAL, {"AB": 0, "AC": 10, "CB": 10})
    # The best routing sends 4 directly, for 1, and 6 around, for 12.
    assert (design.cost, design.split_cost, design.split_lower_bound) == (20, 13, 13)
    assert "costs 13: ECMP needs 53.8% more" in "\n".join(summarise(sketch("AB AC CB"), design))


def test_an_owned_link_stays_unless_it_does_harm():
    network = with_links(sketch("AB AC CB CD", traffic("AB", 10)), AB={"modules": TINY})
    owned = {"AB": {"tiny": 1}, "AC": {"unit": 10}, "CB": {"unit": 10}, "CD": {"unit": 3}}
    live = Equipment(links=tuple(LinkChoice(link, modules=own) for link, own in owned.items()))
    design = solved(network, replace(NORMAL, existing=live))
    assert (design.cost, capacities(design)) == (0, {"AB": 0, "AC": 10, "CB": 10, "CD": 3})


def test_both_directions_of_a_demand_may_share_an_arc():
    uphill = {"required": True, "reverse_metric": 99}
    network = sketch("AC BC CD DA DB", traffic("AB", 5))
    design = solved(with_links(network, **dict.fromkeys(["AC", "BC", "CD", "DA", "DB"], uphill)))
    assert capacities(design) == {"AC": 5, "BC": 5, "CD": 10, "DA": 5, "DB": 5}


def test_equal_shares_that_no_topology_fits_are_proven_infeasible():
    pair = sketch("AB1 AB2", traffic("AB", 10), catalog=Catalog())
    design = solved(with_links(pair, AB1={"installed_capacity": 8}, AB2={"installed_capacity": 3}))
    assert design.status is Status.INFEASIBLE
    assert "ECMP" in design.reasons[0].message


def test_routers_reconverge_unless_another_concept_is_named():
    expected = Scenario(Restoration.RESERVATION, routing=Routing.ECMP)
    assert Scenario(routing=Routing.ECMP) == expected
    assert from_message(scenario_pb2.Scenario(routing=scenario_pb2.ROUTING_ECMP)) == expected
    assert read_record({"routing": "ROUTING_ECMP"}, Scenario) == (expected, [])
    named = Scenario(restoration=Restoration.PATH, routing=Routing.ECMP)
    problems = meshwright.validate(sketch("AB", traffic("AB")), named)
    assert [problem.field for problem in problems] == ["scenario.restoration"]


@pytest.mark.parametrize("seed", range(12))
def test_random_case(seed):
    case = FAMILIES["ecmp"](seed)
    design = solved(case.instance, case.scenario)
    proven_cost(design)
    assert_claims_hold(design, case)
