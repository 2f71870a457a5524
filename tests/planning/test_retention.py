"""An upgrade keeps all owned equipment that can stay."""

from dataclasses import replace

import meshwright
from meshwright import (
    Card,
    Catalog,
    Equipment,
    Limits,
    LinkChoice,
    LinkEquipment,
    NodeChoice,
    NodeDesign,
    Restoration,
    Scenario,
)
from tests.model.sketches import sketch, traffic, with_links

ROUTERS = Catalog(
    node_designs=(NodeDesign("box", 1000, slots=3, cost=50),),
    cards=(Card("slow", 1, 5, {"slow": 1}), Card("fast", 1, 7, {"fast": 1})),
    link_modules=(
        LinkEquipment("10", 10, 3, interfaces={"slow": 1}),
        LinkEquipment("100", 100, 20, interfaces={"fast": 1}),
    ),
)
LIVE = Equipment(
    tuple(NodeChoice(node, "box", {"slow": 3}) for node in "AB"),
    (LinkChoice("AB", modules={"10": 3}),),
)


def upgraded(instance, existing):
    scenario = Scenario(Restoration.NONE, existing=existing)
    return meshwright.solve(instance, scenario, Limits(threads=1))


def test_spare_cards_modules_and_idle_sites_stay():
    live = replace(LIVE, nodes=(*LIVE.nodes, NodeChoice("C", "box", {"fast": 2})))
    design = upgraded(sketch("AB BC", traffic("AB", 4), catalog=ROUTERS), live)
    assert (design.cost, design.changes) == (0, ())


def test_only_what_makes_room_is_removed():
    design = upgraded(sketch("AB", traffic("AB", 90), catalog=ROUTERS), LIVE)
    assert design.cost == 20 + 2 * 7
    assert [node.cards for node in design.nodes] == [{"slow": 2, "fast": 1}] * 2
    assert design.links[0].modules == {"10": 2, "100": 1}


def test_unused_linear_capacity_stays():
    line = with_links(sketch("AB", traffic("AB", 1), catalog=Catalog()), AB={"capacity_cost": 2.0})
    design = upgraded(line, Equipment(links=(LinkChoice("AB", linear_capacity=7.3),)))
    assert (design.links[0].capacity, design.changes) == (7.3, ())
