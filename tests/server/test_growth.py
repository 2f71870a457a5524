"""Growth as a call, a live call and a job."""

import pytest

from meshwright.audit import audit_schedule
from meshwright.model.design import Status
from meshwright.model.errors import InvalidInputError
from meshwright.model.growth import GrowthPlan, Period
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Scenario
from meshwright.server.remote_jobs import metadata_of
from tests.server.calling import outcome, stored_cost
from tests.server.networks import endless, triangle
from tests.server.processes import eventually

DOUBLING = GrowthPlan((Period(1), Period(2)), discount=0.25)


def test_each_way_gives_the_schedule_known_by_hand(remote, jobs):
    name = jobs.start_grow(triangle(), DOUBLING).name
    for schedule in (
        remote.grow(triangle(), DOUBLING),
        remote.grow(triangle(), DOUBLING, monitor=Monitor()),
        outcome(jobs, name),
    ):
        assert schedule.status is Status.OPTIMAL
        assert schedule.cost == pytest.approx(300 + 300 / 1.25)
        assert audit_schedule(triangle(), Scenario(), DOUBLING, schedule) == []
    assert metadata_of(jobs.get(name)).progress.cost == pytest.approx(540)


def test_a_bad_plan_is_refused_by_its_field(remote, jobs):
    for start in remote.grow, jobs.start_grow:
        with pytest.raises(InvalidInputError, match=r"plan\.periods\[0\]\.matrix"):
            start(triangle(), GrowthPlan((Period(matrix="night"),)))


def test_a_job_resumes_after_its_solver_is_killed_and_cancelling_keeps_the_best(server, jobs):
    name = jobs.start_grow(endless(), DOUBLING).name
    cost = stored_cost(jobs, name)
    server.solver("jobs").kill()
    resumed = eventually(lambda: server.events("job started", operation=name, attempt=2))
    assert resumed[0]["from_cost"] <= cost
    jobs.cancel(name)
    schedule = outcome(jobs, name)
    assert schedule.status is Status.FEASIBLE and schedule.cost <= cost
    assert audit_schedule(endless(), Scenario(), DOUBLING, schedule) == []
