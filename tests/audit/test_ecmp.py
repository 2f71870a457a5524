"""The audit's routers, against loads worked out by hand."""

from dataclasses import replace

import pytest

from meshwright.audit import audit
from meshwright.audit.flows import FlowAudit
from meshwright.model.design import Design, Status, Unprotected
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Demand, Instance, Link, Node
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario
from tests.model.sketches import sketch, traffic, with_links

NORMAL = Scenario(Restoration.NONE, routing=Routing.ECMP)
RECONVERGING = Scenario(Restoration.RESERVATION, routing=Routing.ECMP)


def peaks(instance, scenario=NORMAL, unbuilt=()):
    capacity = {link.id: 0.0 if link.id in unbuilt else 1e9 for link in instance.links}
    flows = FlowAudit(instance, scenario, capacity)
    assert list(flows.faults(Design())) == []
    return list(flows.peak.values())


def built(**capacities):
    links = tuple(LinkChoice(e, "", {"unit": n}, n) for e, n in capacities.items())
    return Design(Status.FEASIBLE, sum(capacities.values()), links=links)


def test_traffic_splits_at_each_node_and_parallel_links_count_one_by_one():
    links = "AB AC BZ1 BZ2 CZ"
    assert peaks(sketch(links, traffic("AZ", 12), directed=True)) == [6, 6, 3, 3, 6]
    assert peaks(sketch(links, traffic("ZA", 12), directed=True)) == [8, 4, 4, 4, 4]
    assert peaks(sketch(links, traffic("AZ", 12))) == [8, 6, 4, 4, 6]


def test_metrics_directions_and_unbuilt_links_steer_the_traffic():
    triangle = sketch("AB AC CB", traffic("BA", 2), directed=True)
    assert peaks(triangle) == [2, 0, 0]
    assert peaks(with_links(triangle, AB={"metric": 2})) == [1, 1, 1]
    assert peaks(with_links(triangle, AB={"metric": 3, "reverse_metric": 1})) == [2, 0, 0]
    assert peaks(with_links(triangle, AB={"one_way": True})) == [0, 2, 2]
    assert peaks(triangle, unbuilt=["AB"]) == [0, 2, 2]


def test_a_dead_node_takes_its_own_traffic_with_it():
    square = sketch("AB BC CD DA", traffic("AC", 4), traffic("AB", 10), directed=True)
    assert peaks(square, replace(RECONVERGING, failures=(FailureKind.NODES,))) == [14, 4, 4, 4]


def test_memory_does_not_follow_the_number_of_paths():
    nodes = tuple(Node(f"n{at}") for at in range(81))
    links = tuple(Link(f"{side}{at}", f"n{at}", f"n{at + 1}") for at in range(80) for side in "ab")
    instance = Instance(nodes=nodes, links=links, demands=(Demand("d", "n0", "n80", 2),))
    assert peaks(instance) == [1] * 160


def test_a_demand_is_given_up_only_where_no_link_on_offer_would_help():
    allowed = replace(RECONVERGING, allow_unprotected=True)
    listed = replace(built(AB1=1), unprotected=(Unprotected("AB", ('link "AB1"',)),))
    assert audit(sketch("AB1", traffic("AB")), allowed, listed) == []
    assert audit(sketch("AB1 AB2", traffic("AB")), allowed, built(AB1=1)) == [
        'when link "AB1" fails, no built links join the ends of demand "AB"'
    ]
    assert "no built links" in audit(sketch("AB1", traffic("AB")), RECONVERGING, built(AB1=1))[0]


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (built(AB1=3, AB2=1), 'in normal operation, link "AB2" carries 2, but may carry 1'),
        (built(), "in normal operation, no built links"),
        (replace(built(AB1=4), working=(WorkingPath("AB", ("AB1",), 4),)), "there are paths"),
    ],
)
def test_each_fault_is_found(design, cause):
    [fault] = audit(sketch("AB1 AB2", traffic("AB", 4)), NORMAL, design)
    assert cause in fault
