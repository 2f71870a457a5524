"""A schedule is audited period by period, against sums done by hand."""

from dataclasses import replace

import pytest

from meshwright.audit import audit_schedule
from meshwright.model.design import Design, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import TrafficMatrix
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import Restoration, Scenario
from tests.model.sketches import sketch, traffic

INSTANCE = sketch("AB", traffic("AB", 4), matrices=(TrafficMatrix("slump", {"AB": 1}),))
PLAN = GrowthPlan((Period(), Period(2, "slump"), Period(1.5)), discount=1)


def period(flow, modules, cost):
    links = (LinkChoice("AB", "", {"unit": modules}, modules),)
    return Design(Status.FEASIBLE, cost, links=links, working=(WorkingPath("AB", ("AB",), flow),))


KEPT = Schedule(
    Status.OPTIMAL, 4.5, 4.5, periods=(period(4, 4, 4), period(2, 4, 0), period(6, 6, 2))
)


def faults(schedule):
    return audit_schedule(INSTANCE, Scenario(Restoration.NONE), PLAN, schedule)


def with_period(index, design):
    return replace(KEPT, periods=(*KEPT.periods[:index], design, *KEPT.periods[index + 1 :]))


def test_a_sound_schedule_passes():
    assert faults(KEPT) == faults(Schedule(Status.INFEASIBLE)) == []


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (replace(KEPT, cost=6), "the true cost is 4.5"),
        (replace(KEPT, lower_bound=4.4, gap=0.1 / 4.5), "the schedule is called optimal"),
        (replace(KEPT, periods=KEPT.periods[:2]), "3 periods"),
        (replace(KEPT, status=Status.INFEASIBLE), "but there are periods"),
        (
            with_period(1, period(2, 2, 0)),
            "in periods[2]: the stated cost is 2, but the true cost is 4",
        ),
        (with_period(1, period(8, 4, 0)), 'in periods[1]: demand "AB" is 2'),
        (with_period(1, Design()), "in periods[1]: there is no design"),
        (with_period(0, replace(period(4, 4, 4), links=(LinkChoice("XY"),))), 'no link "XY"'),
    ],
)
def test_each_fault_is_found(schedule, cause):
    assert any(cause in fault for fault in faults(schedule))
