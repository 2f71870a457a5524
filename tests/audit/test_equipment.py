"""Equipment rules, costs and the bill, against sums done by hand."""

import math
from dataclasses import replace

import pytest

from meshwright.audit import added_cost, audit, equipment_faults
from meshwright.model.design import BillItem, Change, CostBreakdown, Design, ItemKind, Status
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Card, Catalog, Instance, Link, LinkEquipment, Node, NodeDesign
from meshwright.model.scenario import Restoration, Routing, Scenario
from meshwright.planning.bill import itemise

INSTANCE = Instance(
    catalog=Catalog(
        (NodeDesign("small", 20, 2, 100), NodeDesign("large", 40, 6, 300, {"card": 2})),
        (Card("card", 2, 7, {"port": 2}),),
        (LinkEquipment("line", 10, 5, 2, {"port": 1}), LinkEquipment("thin", 1, 1)),
        (LinkEquipment("wave", 4, 3, 0, {"port": 1}),),
    ),
    nodes=(Node("A", required=True), Node("B", ignore_catalog=True)),
    links=(Link("AB", "A", "B", 10, installed_capacity=3, setup_cost=50),),
)
NODE = NodeChoice("A", "large", {"card": 2})
LINK = LinkChoice("AB", "line", {"wave": 2}, 21)
SCENARIO = Scenario(Restoration.NONE)
COST = 300 + 2 * 7 + (5 + 2 * 10) + 2 * 3 + 50
DESIGN = Design(Status.OPTIMAL, COST, COST, nodes=(NODE,), links=(LINK,), scenario=SCENARIO)
OWNED = Equipment(
    (NodeChoice("A", "small", {"card": 1}),), (LinkChoice("AB", "thin", {"wave": 5}),)
)


def test_sound_equipment_passes():
    assert audit(INSTANCE, SCENARIO, DESIGN) == []


@pytest.mark.parametrize(
    ("node", "causes"),
    [
        (NodeChoice("A", "small", {"card": 2}), ["capacity of 21", "needs 4 slots"]),
        (NodeChoice("A", "large", {"card": 3}), ["allows 2"]),
        (NodeChoice("A", "large", {"card": 1}), ['needs 3 of interface "port"']),
        (NodeChoice("A"), ["is required", "switches 0", "provide 0"]),
        (NodeChoice("B", "small"), ['offered no design "small"']),
        (NodeChoice("A", "large", {"card": 1.5}), ["whole number"]),
    ],
)
def test_each_node_rule(node, causes):
    faults = equipment_faults(INSTANCE, Equipment((node,), (LINK,)))
    assert all(cause in fault for cause, fault in zip(causes, faults, strict=True))


def test_a_required_link_needs_equipment_or_installed_capacity():
    required = replace(INSTANCE.links[0], required=True)
    assert equipment_faults(replace(INSTANCE, links=(required,)), Equipment((NODE,))) == []
    bare = replace(INSTANCE, links=(replace(required, installed_capacity=0),))
    assert equipment_faults(bare, Equipment((NODE,))) == [
        'link "AB" is required, but has no equipment'
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cost": COST - 0.001}, "stated cost"),
        ({"links": (replace(LINK, capacity=18),)}, "gives 21"),
        ({"lower_bound": None}, "no lower bound"),
        ({"lower_bound": COST + 1}, "not between"),
        ({"lower_bound": math.nan}, "not between"),
        ({"lower_bound": COST * 0.99999, "gap": 0.00001}, "called optimal"),
        ({"status": Status.FEASIBLE, "lower_bound": COST / 2, "gap": 0.4}, "stated gap"),
        ({"status": Status.INFEASIBLE}, "but there is equipment"),
    ],
)
def test_a_design_cannot_claim_what_is_not_so(change, cause):
    [fault] = audit(INSTANCE, SCENARIO, replace(DESIGN, **change))
    assert cause in fault


def test_only_what_is_added_is_charged():
    assert added_cost(INSTANCE, DESIGN.equipment, OWNED) == 300 + 7 + 25
    assert added_cost(INSTANCE, DESIGN.equipment, DESIGN.equipment) == 0
    nothing = Equipment(links=(LinkChoice("AB", "", {"wave": 0}),))
    assert added_cost(INSTANCE, DESIGN.equipment, nothing) == COST


def test_the_bill_of_a_new_network():
    billed = itemise(INSTANCE, DESIGN)
    assert billed.cost_breakdown == CostBreakdown(300, 14, 25, 6, 50)
    assert billed.bill_of_materials[1] == BillItem(ItemKind.CARD, "card", 2, 14)
    assert billed.changes == ()


def test_the_bill_and_the_changes_of_an_upgrade():
    billed = itemise(INSTANCE, replace(DESIGN, scenario=replace(SCENARIO, existing=OWNED)))
    assert billed.bill_of_materials == (
        BillItem(ItemKind.NODE_DESIGN, "large", 1, 300),
        BillItem(ItemKind.CARD, "card", 2, 7, reused=1),
        BillItem(ItemKind.LINK_DESIGN, "line", 1, 25),
        BillItem(ItemKind.LINK_MODULE, "wave", 2, 0, reused=2),
        BillItem(ItemKind.SETUP, "", 1, 0, reused=1),
    )
    assert billed.changes == (
        Change(ItemKind.NODE_DESIGN, "A", "small", 1, 0, 0),
        Change(ItemKind.NODE_DESIGN, "A", "large", 0, 1, 300),
        Change(ItemKind.CARD, "A", "card", 1, 2, 7),
        Change(ItemKind.LINK_DESIGN, "AB", "thin", 1, 0, 0),
        Change(ItemKind.LINK_DESIGN, "AB", "line", 0, 1, 25),
        Change(ItemKind.LINK_MODULE, "AB", "wave", 5, 2, 0),
    )


LEASED = replace(
    INSTANCE,
    links=(replace(INSTANCE.links[0], installed_capacity=0, capacity_cost=2, required=True),),
)


def leased(amount, chassis="small"):
    return Equipment((NodeChoice("A", chassis),), (LinkChoice("AB", "", {}, amount, amount),))


def test_linear_capacity_is_switched_takes_no_interfaces_and_meets_required():
    assert equipment_faults(LEASED, leased(20)) == []
    assert "switches 20" in equipment_faults(LEASED, leased(20.5))[0]
    assert "is required" in equipment_faults(LEASED, leased(0))[0]
    assert "capacity of -1" in equipment_faults(LEASED, leased(-1))[0]
    assert "offered no linear capacity" in equipment_faults(INSTANCE, leased(1))[0]


@pytest.mark.parametrize(
    ("owned", "cost", "added"), [(0, 50 + 2 * 7.5, 7.5), (5, 2 * 2.5, 2.5), (9, 0, -1.5)]
)
def test_linear_capacity_pays_the_set_up_and_is_free_up_to_what_is_owned(owned, cost, added):
    wanted = leased(7.5)
    assert added_cost(LEASED, wanted, leased(owned)) == cost
    scenario = replace(SCENARIO, existing=leased(owned))
    billed = itemise(
        LEASED, replace(DESIGN, nodes=wanted.nodes, links=wanted.links, scenario=scenario)
    )
    linear = 2 * max(added, 0)
    assert billed.cost_breakdown == CostBreakdown(setup=cost - linear, linear_capacity=linear)
    assert billed.bill_of_materials[-1] == BillItem(
        ItemKind.LINEAR_CAPACITY, cost=linear, amount=7.5
    )
    assert billed.changes[-1] == Change(ItemKind.LINEAR_CAPACITY, "AB", cost=linear, amount=added)


def test_the_routing_cost_of_routers_comes_from_given_peaks_or_else_from_the_stated_cost():
    tolled = replace(INSTANCE, links=(replace(INSTANCE.links[0], routing_cost=3),))
    design = replace(DESIGN, cost=COST + 6, scenario=replace(SCENARIO, routing=Routing.ECMP))
    given = itemise(tolled, design, {"AB": 2})
    assert given.bill_of_materials[-1] == BillItem(ItemKind.ROUTING, cost=6, amount=2)
    assert itemise(tolled, design).cost_breakdown == given.cost_breakdown
