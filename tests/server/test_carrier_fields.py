"""Directions, matrices, delay, protection and whole routings reach a solver and come back."""

from dataclasses import replace

import pytest

from meshwright.analysis.study import compare
from meshwright.audit import audit
from meshwright.model.design import Status
from meshwright.model.instance import Demand, TrafficMatrix
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Limits, Restoration, Routing, Scenario
from meshwright.model.study import FailureSet, StudyPlan
from tests.server.calling import outcome
from tests.server.networks import triangle

# Ten each way fit one duplex module, and the night's 20 take two: six of 100 for the three links.
# The 1+1 pair lays 20 on each link, at a routing cost of 1: 60 more.
CARRIER = replace(
    triangle(),
    directed=True,
    links=tuple(replace(link, delay_ms=1, routing_cost=1) for link in triangle().links),
    demands=(Demand("AB", "A", "B", 10, max_delay_ms=1), Demand("BA", "B", "A", 10)),
    matrices=(TrafficMatrix("night", {"AB": 20}),),
)
PROTECTED = Scenario(Restoration.DEDICATED, routing=Routing.SINGLE_PATH)


def test_a_call_a_live_call_and_a_job_give_the_design_known_by_hand(remote, jobs):
    for design in (
        remote.solve(CARRIER, PROTECTED),
        remote.solve(CARRIER, PROTECTED, monitor=Monitor()),
        outcome(jobs, jobs.start_solve(CARRIER, PROTECTED).name),
    ):
        assert (design.status, design.scenario) == (Status.OPTIMAL, PROTECTED)
        assert design.cost == pytest.approx(660)
        (night,) = (path for path in design.matrices[0].working if path.demand == "AB")
        assert (night.flow, night.links, night.backup_links) == (20, ("AB",), ("CA", "BC"))
        assert audit(CARRIER, PROTECTED, design) == []
    assert remote.evaluate(CARRIER, design, PROTECTED).survives


def test_a_durable_study_ends_as_a_local_one(jobs):
    concepts = Restoration.PATH, Restoration.DEDICATED
    plan = StudyPlan(concepts, (FailureSet((FailureKind.LINKS,)),), (0.5, 1), base=PROTECTED)
    name = jobs.start_study(CARRIER, plan).name
    durable, local = outcome(jobs, name), compare(CARRIER, plan, Limits(threads=1))
    assert [cell.cost for cell in durable.cells] == pytest.approx([330, 660, 330, 660])
    assert [cell.status for cell in durable.cells] == [cell.status for cell in local.cells]
    assert durable.findings == local.findings
    assert audit(CARRIER, PROTECTED, jobs.cell_design(name, 3)) == []
