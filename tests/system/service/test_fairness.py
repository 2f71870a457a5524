"""No caller starves another, and an operator can step in."""

import sqlite3
from contextlib import closing, contextmanager

import pytest

from meshwright.formats.messages import to_message
from meshwright.model.errors import InvalidInputError
from meshwright.server.remote_jobs import RemoteJobs, metadata_of
from meshwright.v1 import planner_service_pb2 as api
from tests.server.calling import outcome, refused, solve_request
from tests.server.networks import endless, study, triangle
from tests.server.processes import PATIENCE, Services, eventually
from tests.system.service.callers import connected, tokens_file


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fair")
    flags = {"tokens_file": tokens_file(folder), "operators": "olga", "max_waiting_calls": 2}
    with Services() as services:
        yield services.start("serve", data_dir=folder, **flags).ready()


@pytest.fixture
def remotes(server):
    with connected(server) as connections:
        yield connections
        operator = RemoteJobs(connections[-1])
        for operation in list(operator.all(all_callers=True)):
            operator.delete(operation.name)


@contextmanager
def solver_taken(server, jobs):
    """Keep the one job solver busy. Yield what gives the operations that start after it."""
    name = jobs.start_solve(endless()).name
    eventually(lambda: server.events("job started", operation=name))
    before = len(server.events("job started"))
    yield lambda: [entry["operation"] for entry in server.events("job started")[before:]]
    jobs.delete(name)


def waiting_workflows(server) -> int:
    with closing(sqlite3.connect(server.flags["data_dir"] / "jobs.sqlite")) as store:
        query = "SELECT count(*) FROM workflow_status WHERE status = 'ENQUEUED'"
        return store.execute(query).fetchone()[0]


@pytest.mark.parametrize("second", [0, 1], ids=["the same caller", "another caller"])
def test_a_small_job_starts_at_the_first_free_solver_behind_999_cells(server, remotes, second):
    alice, other = RemoteJobs(remotes[0]), RemoteJobs(remotes[second])
    large = alice.start_study(triangle(), study(999)).name
    eventually(lambda: server.events("job ended", operation=large, position=3))
    solver = server.solver("jobs")
    solver.suspend()
    try:
        eventually(lambda: server.metric("meshwright_solvers", pool="jobs", state="busy"))
        small = other.start_solve(triangle()).name
        cells = len(server.events("job started", operation=large))
    finally:
        solver.resume()
    assert outcome(other, small).cost == 300
    started = [entry["operation"] for entry in server.events("job started")]
    assert started[: started.index(small)].count(large) == cells


def test_cancelled_and_deleted_studies_leave_nothing_in_the_queue(server, remotes):
    alice, bob, _ = map(RemoteJobs, remotes)
    with solver_taken(server, alice) as started:
        cancelled = alice.start_study(triangle(), study(999)).name
        alice.cancel(cancelled)
        for _ in range(12):
            alice.delete(alice.start_study(triangle(), study(999)).name)
        assert waiting_workflows(server) == 0
        small = bob.start_solve(triangle()).name
    assert outcome(bob, small).cost == 300
    assert started() == [small]
    assert len(outcome(alice, cancelled).cells) == 999


def test_callers_take_turns_and_so_do_the_studies_of_one(server, remotes):
    alice, bob, olga = map(RemoteJobs, remotes)
    with solver_taken(server, olga) as started:
        hers = [alice.start_study(triangle(), study(5)).name for _ in range(3)]
        his = [bob.start_solve(triangle()).name for _ in range(6)]
    eventually(lambda: len(started()) >= 12)
    order = started()[:12]
    assert [name for name in order if name in his] == his
    assert [name for name in order if name in hers] == hers * 2
    assert all((order[index] in his) != (order[index + 1] in his) for index in range(0, 12, 2))


def test_a_caller_who_holds_every_solver_and_place_shuts_nobody_out(server, remotes):
    alice, bob, _ = remotes

    def solve():
        return alice.planner.Solve.future(solve_request(endless()), metadata=alice.metadata)

    calls = [solve() for _ in range(3)]
    eventually(lambda: server.metric("meshwright_waiting_calls", pool="calls") == 2)
    with refused("RESOURCE_EXHAUSTED") as refusal:
        solve().result(PATIENCE)
    assert refusal.reason == "SERVER_BUSY"
    assert bob.solve(triangle()).cost == 300
    assert not any(call.done() for call in calls)
    assert server.metric("meshwright_solvers", pool="calls", state="busy") == 1, "the spare rests"
    assert eventually(lambda: server.events("calls refused", caller="token:alice", count=1))
    for call in calls:
        call.cancel()


def test_an_operator_lists_and_cancels_anyones_operations(remotes):
    alice, bob, olga = map(RemoteJobs, remotes)
    name = alice.start_solve(endless()).name
    with pytest.raises(InvalidInputError, match="--operators"):
        list(bob.all(all_callers=True))
    assert list(olga.all()) == []
    listed = [(each.name, metadata_of(each).caller) for each in olga.all(all_callers=True)]
    assert listed == [(name, "token:alice")]
    olga.cancel(name)
    outcome(alice, name)
    assert metadata_of(alice.get(name)).cancel_requested


def test_each_limit_holds_for_one_caller_and_not_the_next(services, tmp_path):
    limits = {f"max_caller_{what}": 1 for what in ("solvers", "jobs", "watchers")}
    flags = {"solvers": 2, "job_solvers": 0, "max_caller_calls": 2, "data_dir": tmp_path}
    server = services.start("serve", tokens_file=tokens_file(tmp_path), **flags, **limits).ready()

    def at_limit(call):
        with refused("RESOURCE_EXHAUSTED") as refusal:
            call()
        return refusal.reason == "CALLER_LIMIT" and refusal.retry_seconds > 0

    with connected(server) as (alice, bob, _):
        job = api.StartSolveRequest(instance=to_message(triangle()))
        name = alice.planner.StartSolve(job, metadata=alice.metadata).name
        assert at_limit(lambda: alice.planner.StartSolve(job, metadata=alice.metadata))
        watch = api.WatchOperationRequest(name=name)
        watching = alice.planner.WatchOperation(watch, metadata=alice.metadata)
        next(watching)
        assert at_limit(lambda: next(alice.planner.WatchOperation(watch, metadata=alice.metadata)))
        long = solve_request(endless())
        calls = [alice.planner.Solve.future(long, metadata=alice.metadata) for _ in range(2)]
        eventually(lambda: server.metric("meshwright_waiting_calls", pool="calls") == 1)
        assert at_limit(lambda: alice.planner.Solve(long, metadata=alice.metadata))

        assert bob.solve(triangle()).cost == 300
        assert next(RemoteJobs(bob).watch(RemoteJobs(bob).start_solve(triangle()).name))
        assert server.metric("meshwright_waiting_calls", pool="calls") == 1
        assert not any(call.done() for call in calls)
