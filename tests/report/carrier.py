"""A triangle with a carrier's features, and its 1+1 design, worked out by hand.

A sends 6 to B, which sends 4 back, or 8 in the evening. Both work over L1 and are backed up over C,
so each link's busier direction carries 8. L1 and L2 have a line for 25 each, L3 has 8 units of
capacity at 3, and L1 charges 0.5 for each unit of its peak load: 50 + 24 + 4 = 78.
"""

from dataclasses import replace

from meshwright.model.design import Design, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node, TrafficMatrix
from meshwright.model.paths import MatrixRouting, WorkingPath
from meshwright.model.scenario import Restoration, Scenario
from meshwright.planning.bill import itemise

LINE = (LinkEquipment("line", capacity=10, cost=25),)
INSTANCE = Instance(
    "carrier",
    nodes=tuple(map(Node, "ABC")),
    links=(
        Link("L1", "A", "B", 100, modules=LINE, routing_cost=0.5),
        Link("L2", "B", "C", 200, modules=LINE),
        Link("L3", "A", "C", 400, capacity_cost=3),
    ),
    demands=(Demand("there", "A", "B", 6, max_restored_delay_ms=5), Demand("back", "B", "A", 4)),
    directed=True,
    matrices=(TrafficMatrix("evening", {"back": 8}),),
    traffic_unit="Gbps",
    currency="EUR",
)
THERE = WorkingPath("there", ("L1",), 6, ("L3", "L2"))
BACK = WorkingPath("back", ("L1",), 4, ("L2", "L3"))
DESIGN = itemise(
    INSTANCE,
    Design(
        Status.OPTIMAL,
        cost=78,
        lower_bound=78,
        links=(
            LinkChoice("L1", modules={"line": 1}, capacity=10),
            LinkChoice("L2", modules={"line": 1}, capacity=10),
            LinkChoice("L3", capacity=8, linear_capacity=8),
        ),
        working=(THERE, BACK),
        matrices=(MatrixRouting("evening", (THERE, replace(BACK, flow=8))),),
        scenario=Scenario(Restoration.DEDICATED),
    ),
)
