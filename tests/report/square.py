"""A network small enough to work out by hand, with results of every kind.

A --- B     A/C sends 6 over B, and A/B sends 3. Each side has a capacity of 10 and costs 100.
|  \\  |     The diagonal is not built. Each site has a chassis for 50 and one card for 10,
D --- C     so the design costs 4 * 100 + 4 * 60 = 640.
"""

from dataclasses import replace

from meshwright.model.design import Design, Reason, Status
from meshwright.model.equipment import LinkChoice, NodeChoice
from meshwright.model.evaluation import Breakage, Evaluation, LostTraffic
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import (
    Card,
    Catalog,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Location,
    Node,
    NodeDesign,
)
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.model.study import Cell, Study
from meshwright.planning.bill import itemise

SIDES = ("AB", "BC", "CD", "DA")
CORNERS = {"A": (2, 50), "B": (8, 50), "C": (8, 46), "D": (2, 46)}
INSTANCE = Instance(
    "square",
    Catalog(
        node_designs=(NodeDesign("shelf", switching_capacity=40, slots=5, cost=50),),
        cards=(Card("dual", slots=2, cost=10, interfaces={"port": 2}),),
        link_designs=(
            LinkEquipment("line", capacity=10, cost_per_km=0.25, interfaces={"port": 1}),
        ),
    ),
    nodes=tuple(Node(name, Location(*place)) for name, place in CORNERS.items()),
    links=tuple(Link(name, *name, length_km=400) for name in (*SIDES, "AC")),
    demands=(Demand("A/C", "A", "C", 6), Demand("A/B", "A", "B", 3)),
)
SCENARIO = Scenario(Restoration.PATH, (FailureKind.LINKS, FailureKind.NODES))
AROUND_TO_C = RestorationPath("A", "C", ("DA", "CD"), 6, "A/C")
AROUND_TO_B = RestorationPath("A", "B", ("DA", "CD", "BC"), 3, "A/B")
DESIGN = itemise(
    INSTANCE,
    Design(
        Status.FEASIBLE,
        cost=640,
        lower_bound=480,
        gap=0.25,
        nodes=tuple(NodeChoice(name, "shelf", {"dual": 1}) for name in CORNERS),
        links=tuple(LinkChoice(name, "line", capacity=10) for name in SIDES),
        working=(WorkingPath("A/C", ("AB", "BC"), 6), WorkingPath("A/B", ("AB",), 3)),
        failures=(
            FailureRouting(("AB",), (), (AROUND_TO_C, AROUND_TO_B)),
            FailureRouting(("BC",), (), (AROUND_TO_C,)),
            FailureRouting((), ("B",), (AROUND_TO_C,)),
        ),
        scenario=SCENARIO,
    ),
)

# Under link restoration, the detour around AB finds room for only 4 of its 9 on BC.
BROKEN = Evaluation(
    design=replace(DESIGN, failures=(), scenario=Scenario(Restoration.LINK)),
    growth_factor=10 / 15,
    breakages=(Breakage('link "AB"', ("AB",), (), 5, (LostTraffic("A/C", 5),), ("BC",)),),
    working_routing="the paths of the design.",
)
SHORT = Reason("Only 10 can leave A.", ('link "AB"',), ("A/C", "A/B"), ("DA",), ("A",), 80)
INFEASIBLE = Design(Status.INFEASIBLE, scenario=Scenario(demand_scale=10), reasons=(SHORT,))

# Year 1 builds A-B-C for 2 * 100 + 3 * 60. Year 2 doubles the traffic, and needs the way over D.
_FIRST = Design(
    Status.FEASIBLE,
    cost=380,
    nodes=DESIGN.nodes[:3],
    links=DESIGN.links[:2],
    working=DESIGN.working,
    scenario=Scenario(Restoration.NONE),
)
_SECOND = replace(
    _FIRST,
    cost=260,
    nodes=DESIGN.nodes,
    links=DESIGN.links,
    working=(
        WorkingPath("A/C", ("AB", "BC"), 4),
        WorkingPath("A/C", ("DA", "CD"), 8),
        WorkingPath("A/B", ("AB",), 6),
    ),
    scenario=Scenario(Restoration.NONE, demand_scale=2, existing=_FIRST.equipment),
)
SCHEDULE = Schedule(
    Status.FEASIBLE,
    cost=380 + 260 / 1.3,
    lower_bound=435,
    gap=0.25,
    periods=(_FIRST, _SECOND),
    plan=GrowthPlan((Period(1), Period(2)), discount=0.3),
    year_by_year_cost=600,
)
STUDY = Study(
    cells=(
        Cell(Scenario(), Status.OPTIMAL, 640, 640, 160, 160, 160),
        Cell(Scenario(demand_scale=10), Status.INFEASIBLE, reasons=(SHORT,)),
        Cell(Scenario(Restoration.LINK), Status.FEASIBLE, 800, 700, 200, 175, 200),
        Cell(Scenario(Restoration.LINK, demand_scale=10), Status.NO_DESIGN_FOUND, lower_bound=900),
    ),
    reference=Cell(Scenario(Restoration.NONE), Status.OPTIMAL, 400, 400, 100, 100, 100),
    findings=("Path restoration is the cheapest.",),
)
