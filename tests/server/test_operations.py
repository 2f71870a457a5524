"""Long-running operations, on a real server with SQLite."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import grpc
import pytest
from google.longrunning import operations_pb2 as standard
from google.longrunning.operations_pb2_grpc import OperationsStub

from meshwright.audit import audit
from meshwright.formats.messages import from_message, to_message
from meshwright.model.design import Status
from meshwright.model.errors import InvalidInputError
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from meshwright.model.study import FailureSet, StudyPlan
from meshwright.server.remote_jobs import metadata_of
from meshwright.v1 import operation_pb2
from meshwright.v1 import planner_service_pb2 as api
from meshwright.v1.planner_service_pb2_grpc import PlannerServiceStub
from tests.server.calling import assert_best_so_far, outcome, refused
from tests.server.networks import endless, triangle
from tests.server.processes import eventually

TWO_CELLS = StudyPlan((Restoration.PATH,), (FailureSet((FailureKind.LINKS,)),), (1, 2))


def test_a_job_ends_with_the_response_of_solve(server, remote, jobs):
    name = jobs.start_solve(triangle()).name
    operation = OperationsStub(remote.channel).WaitOperation(
        standard.WaitOperationRequest(name=name)
    )
    response, metadata = api.SolveResponse(), metadata_of(operation)
    assert operation.done
    assert operation.response.Unpack(response)
    assert response.design.cost == metadata.progress.cost == 300
    assert (metadata.state, metadata.restarts) == (operation_pb2.OPERATION_STATE_DONE, 0)
    assert eventually(lambda: server.events("job ended", operation=name, cost=300))


def test_a_request_id_stands_for_one_request(jobs):
    odd = replace(triangle(), name="'; --\0")
    first = jobs.start_solve(odd, request_id="order\0 7")
    assert jobs.start_solve(odd, request_id="order\0 7").name == first.name
    assert metadata_of(first).instance_name == odd.name
    with pytest.raises(InvalidInputError, match="used for another request"):
        jobs.start_solve(odd, Scenario(demand_scale=2), request_id="order\0 7")


def test_bad_input_is_refused_before_it_is_stored(jobs):
    with pytest.raises(InvalidInputError, match=r"scenario\.demand_scale"):
        jobs.start_solve(triangle(), Scenario(demand_scale=-1))
    with pytest.raises(InvalidInputError, match=r"plan\.demand_scales\[0\]"):
        jobs.start_study(triangle(), replace(TWO_CELLS, demand_scales=(-1,)))
    assert list(jobs.all()) == []


def test_a_study_is_put_together_from_its_cells(jobs):
    name = jobs.start_study(triangle(), TWO_CELLS).name
    study = outcome(jobs, name)
    assert [(cell.cost, cell.relative_cost) for cell in study.cells] == [(300, 300), (600, 600)]
    assert metadata_of(jobs.get(name)).solves_done == 3


def test_watching_resumes_and_cancelling_keeps_the_best_design(remote, jobs):
    name = jobs.start_solve(endless()).name
    first = next(news for news in jobs.watch(name, designs=True) if news.HasField("design"))
    known = metadata_of(first.operation).design_revision
    request = api.WatchOperationRequest(name=name, known_design_revision=known)
    resumed = remote.planner.WatchOperation(request)
    news = [next(resumed)]
    jobs.cancel(name)
    news += resumed
    assert all(later.design.cost < first.design.cost for later in news)  # 0 where none is sent
    assert_best_so_far(from_message(first.design))
    assert_best_so_far(jobs.result(news[-1].operation), at_most=first.design.cost)
    assert metadata_of(news[-1].operation).cancel_requested


def test_a_time_limit_ends_a_job(jobs):
    design = outcome(jobs, jobs.start_solve(endless(), limits=Limits(time_limit=0.3)).name)
    assert design.status in (Status.FEASIBLE, Status.NO_DESIGN_FOUND)


def test_the_queue_behind_a_long_job(remote, jobs):
    stub = OperationsStub(remote.channel)
    long = jobs.start_solve(endless()).name
    eventually(lambda: metadata_of(jobs.get(long)).state == operation_pb2.OPERATION_STATE_RUNNING)
    solve, study = jobs.start_solve(triangle()).name, jobs.start_study(triangle(), TWO_CELLS).name
    with refused("RESOURCE_EXHAUSTED") as refusal:
        remote.planner.StartSolve(api.StartSolveRequest(instance=to_message(triangle())))
    assert refusal.retry_seconds > 0

    wait = standard.WaitOperationRequest(name=solve, timeout={"nanos": 300_000_000})
    assert metadata_of(stub.WaitOperation(wait)).state == operation_pb2.OPERATION_STATE_QUEUED
    assert remote.solve(triangle()).cost == 300, "jobs do not hold up direct calls"
    jobs.cancel(solve)
    jobs.cancel(study)
    assert outcome(jobs, solve).status is Status.NO_DESIGN_FOUND
    assert {cell.status for cell in outcome(jobs, study).cells} == {Status.NO_DESIGN_FOUND}

    page = stub.ListOperations(standard.ListOperationsRequest(page_size=2))
    rest = stub.ListOperations(standard.ListOperationsRequest(page_token=page.next_page_token))
    assert [each.name for each in (*page.operations, *rest.operations)] == [study, solve, long]
    assert not rest.next_page_token
    assert [each.name for each in jobs.all("done = false")] == [long]

    jobs.delete(long)
    with refused("NOT_FOUND"):
        stub.GetOperation(standard.GetOperationRequest(name=long))
    assert outcome(jobs, jobs.start_solve(triangle()).name).cost == 300, "its solver is free again"


def test_options_of_list_are_honoured_or_refused(remote):
    request = standard.ListOperationsRequest(filter="cost > 5", page_size=-1, page_token="x")
    with refused("INVALID_ARGUMENT") as refusal:
        OperationsStub(remote.channel).ListOperations(request)
    assert refusal.fields == ["filter", "page_size", "page_token"]


def test_summaries_of_large_results_fit_a_client_with_grpcs_default_limit(server, jobs):
    names = [jobs.start_solve(triangle("x" * 2**20)).name, jobs.start_solve(triangle()).name]
    for name in names:
        outcome(jobs, name)
    assert jobs.get(names[0]).ByteSize() > 4 * 2**20
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        summaries = PlannerServiceStub(channel).ListOperationSummaries
        (newest,) = (page := summaries(api.ListOperationSummariesRequest(page_size=1))).operations
        jobs.delete(newest.name)  # the token outlives the operation that it names
        request = api.ListOperationSummariesRequest(page_token=page.next_page_token)
        (oldest,) = summaries(request).operations
    assert [oldest.name, newest.name] == names
    created = metadata_of(newest).create_time.ToMicroseconds()
    assert page.next_page_token == f"{created}-{newest.name.rpartition('/')[2]}", (
        "all of it its own"
    )
    for summary in oldest, newest:
        assert summary.done and not summary.HasField("response")
        assert metadata_of(summary).progress.cost == 300


def test_each_cell_of_a_study_has_its_design(jobs):
    name = jobs.start_study(triangle(), TWO_CELLS).name
    study = outcome(jobs, name)
    for index, cell, cost in (None, study.reference, 100), (1, study.cells[1], 600):
        design = jobs.cell_design(name, index)
        assert (design.status, design.cost, design.scenario) == (
            Status.OPTIMAL,
            cost,
            cell.scenario,
        )
        assert audit(triangle(), cell.scenario, design) == []
    with pytest.raises(InvalidInputError, match="cell: must be from 0 to 1"):
        jobs.cell_design(name, 2)
    with pytest.raises(InvalidInputError, match="is not a study"):
        jobs.cell_design(jobs.start_solve(triangle()).name, 0)


def test_a_cell_that_was_never_solved_gets_paths_on_a_harder_cells_equipment(server, jobs):
    def has_a_design():
        with closing(sqlite3.connect(server.flags["data_dir"] / "jobs.sqlite")) as store:
            return store.execute("SELECT max(cost) FROM meshwright_jobs").fetchone()[0]

    # The reference runs until it is cancelled, and the easier cell behind it never starts.
    plan = replace(TWO_CELLS, restorations=(Restoration.NONE,), demand_scales=(0.5,))
    name = jobs.start_study(endless(), plan).name
    eventually(has_a_design)
    with pytest.raises(InvalidInputError, match="the study is not done"):
        jobs.cell_design(name, 0)
    jobs.cancel(name)
    study = outcome(jobs, name)
    (cell,), design = study.cells, jobs.cell_design(name, 0)
    assert design.cost <= cell.cost == study.reference.cost
    assert design.scenario == cell.scenario
    assert audit(endless(), cell.scenario, design) == []
