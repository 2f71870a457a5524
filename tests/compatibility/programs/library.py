"""Uses all that `meshwright` 0.1.0 exports, with arguments by position. It writes to the cwd."""

import warnings
from dataclasses import replace

import networkx

import meshwright as m

# Ten units from A to B. A link costs 90 + 10 km at 1, a chassis 7, and a card of one port 2.
# Unprotected: one link, two chassis and two cards, 118. Protected: three, three and six, 333.
CATALOG = m.Catalog(
    (m.NodeDesign("rack", 100.0, 4, 7.0, {"line": 4}),),
    (m.Card("line", 1, 2.0, {"port": 1}),),
    (),
    (m.LinkEquipment("ten", 10.0, 90.0, 1.0, {"port": 1}),),
)
NETWORK = m.Instance(
    "triangle",
    CATALOG,
    tuple(m.Node(name, m.Location(x, 50.0), (), (), False, False) for x, name in enumerate("ABC")),
    tuple(m.Link(a + b, a, b, 10.0, (), (), 0.0, 0.0, False, False) for a, b in ("AB", "BC", "CA")),
    (m.Demand("A-B", "A", "B", 10.0, 0, 1.0),),
    (m.RiskGroup("duct", ("AB",), ()),),
)
LINKS = (m.FailureKind.LINKS,)
PROTECTED = m.Scenario(m.Restoration.PATH, LINKS, 1.0, m.WorkingPaths.JOINT, (), 1.0, False, None)
BARE = m.Scenario(m.Restoration.NONE)
LIMITS = m.Limits(60.0, 0.0, 1)
PLAN = m.StudyPlan(
    (m.Restoration.PATH,), (m.FailureSet(LINKS),), (1.0,), (m.WorkingPaths.JOINT,), m.Scenario()
)


def solving():
    seen = []
    bare = m.solve(NETWORK, BARE, LIMITS)
    design = m.solve(NETWORK, PROTECTED, LIMITS, monitor=m.Monitor(seen.append, None), start=bare)
    assert isinstance(design, m.Design) and design.found
    assert (bare.cost, design.cost, design.status) == (118, 333, m.Status.OPTIMAL)
    assert all(isinstance(progress, m.Progress) for progress in seen)
    assert m.Progress(1.0, 200.0, 150.0).gap == 0.25
    assert bare.working == (m.WorkingPath("A-B", ("AB",), 10.0),)
    assert m.LinkChoice("AB", "", {"ten": 1}, 10.0) in design.links
    assert m.NodeChoice("C", "rack", {"line": 2}) in design.nodes
    assert design.cost_breakdown == m.CostBreakdown(21, 12, 0, 300, 0)
    assert m.BillItem(m.ItemKind.CARD, "line", 6, 12.0, 0) in design.bill_of_materials

    given = m.solve(NETWORK, replace(PROTECTED, given_paths=bare.working))
    (cut,) = (state for state in given.failures if state.failed_links == ("AB",))
    assert isinstance(cut, m.FailureRouting) and isinstance(cut.paths[0], m.RestorationPath)
    assert set(cut.paths[0].links) == {"BC", "CA"}

    upgrade = m.solve(NETWORK, replace(PROTECTED, existing=m.Equipment(bare.nodes, bare.links)))
    assert upgrade.cost == 333 - 118
    assert m.Change(m.ItemKind.LINK_MODULE, "BC", "ten", 0, 1, 100.0) in upgrade.changes
    return bare, design


def without_a_second_route():
    line = replace(NETWORK, links=NETWORK.links[:1])
    refused = m.solve(line)
    assert refused.status is m.Status.INFEASIBLE and isinstance(refused.reasons[0], m.Reason)
    assert refused.reasons[0].demands == ("A-B",)
    (unprotected,) = m.solve(line, m.Scenario(allow_unprotected=True)).unprotected
    assert unprotected == m.Unprotected("A-B", unprotected.failures)


def evaluating(bare, design):
    sound = m.evaluate(NETWORK, design)
    assert isinstance(sound, m.Evaluation) and sound.survives
    assert abs(sound.growth_factor - 1) < 1e-6
    assert all(isinstance(load, m.LinkLoad) and load.capacity == 10 for load in sound.link_loads)
    (broken,) = m.evaluate(NETWORK, bare, PROTECTED, LIMITS, monitor=m.Monitor()).breakages
    assert isinstance(broken, m.Breakage) and broken.failed_links == ("AB",)
    assert broken.demands == (m.LostTraffic("A-B", 10.0),)


def comparing():
    study = m.compare(NETWORK, PLAN, LIMITS, monitor=m.Monitor())
    assert isinstance(study, m.Study) and isinstance(study.reference, m.Cell)
    assert [study.reference.cost, *(cell.cost for cell in study.cells)] == [118, 333]


def refusing():
    stray = replace(NETWORK, demands=(m.Demand("A-Z", "A", "Z", 1.0),))
    (problem,) = m.validate(stray, PROTECTED)
    assert problem == m.Problem("demands[0].target", problem.description)
    try:
        m.solve(stray)
    except m.InvalidInputError as error:
        assert error.problems == (problem,)
    else:
        raise AssertionError("the stray demand was accepted")
    assert issubclass(m.SolverFaultError, RuntimeError)


def reading_and_writing(design):
    m.save("network.json", NETWORK)
    m.save("design.xlsx", design, NETWORK)
    assert m.load("network.json", m.ImportOptions()) == NETWORK
    assert m.load_design("design.xlsx", NETWORK).links == design.links
    demands = m.Source("demands.csv", b"source,target,value\nA,B,10\n")
    graph = m.from_networkx(networkx.cycle_graph("ABC"), m.ImportOptions(None, None, demands))
    assert (len(graph.links), graph.demands[0].value) == (3, 10)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    bare, design = solving()
    without_a_second_route()
    evaluating(bare, design)
    comparing()
    refusing()
    reading_and_writing(design)
