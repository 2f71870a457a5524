"""Servers and workers that share a PostgreSQL, and their faults."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from meshwright.model.scenario import FailureKind, Limits, Restoration
from meshwright.model.study import FailureSet, StudyPlan
from meshwright.server.channel import ServerError
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs, metadata_of
from tests.server.calling import assert_best_so_far, outcome, serves, stored_cost
from tests.server.networks import endless, triangle
from tests.server.processes import eventually

OPERATIONS = "google.longrunning.Operations"


@pytest.fixture
def remote(services, shared):
    server = services.start("serve", job_solvers=0, **shared).ready()
    with Remote(server.address, on_warning=print) as connection:
        yield connection


def holder(workers, name, attempt):
    """Wait for the worker that starts this attempt."""
    return eventually(
        lambda: [w for w in workers if w.events("job started", operation=name, attempt=attempt)]
    )[0]


def test_each_worker_takes_as_many_cells_as_it_has_solvers(services, postgres, shared, remote):
    assert serves(remote)
    assert not serves(remote, OPERATIONS), "no process could run a job"
    small, large = (services.start("worker", job_solvers=count, **shared) for count in (1, 2))
    small.ready(), large.ready()
    eventually(lambda: serves(remote, OPERATIONS))
    jobs = RemoteJobs(remote)
    plan = StudyPlan((Restoration.PATH,), (FailureSet((FailureKind.LINKS,)),), (1, 2, 3, 4))
    name = jobs.start_study(endless(), plan).name
    eventually(lambda: small.metric("meshwright_jobs", state="running") == 3)
    assert small.metric("meshwright_jobs", state="queued") == 2
    assert [len(worker.events("job started")) for worker in (small, large)] == [1, 2]
    jobs.cancel(name)
    assert len(outcome(jobs, name).cells) == 4

    study = outcome(jobs, jobs.start_study(triangle(), plan).name)
    assert [cell.cost for cell in study.cells] == [300, 600, 900, 1200]
    sessions = "SELECT application_name, count(*) FROM pg_stat_activity GROUP BY 1"
    connections = dict(postgres.execute(sessions))
    counts = [connections[f"meshwright {service.name}"] for service in services.started]
    assert counts[0] <= 6 and max(counts[1:]) <= 3


def test_two_servers_make_one_operation_of_a_request_id(services, shared, remote):
    with Remote(services.start("serve", **shared).ready().address) as other:
        clients = [RemoteJobs(remote), RemoteJobs(other)] * 8
        with ThreadPoolExecutor(len(clients)) as threads:
            started = threads.map(lambda c: c.start_solve(triangle(), request_id="r"), clients)
            (name,) = {operation.name for operation in started}
        assert outcome(clients[0], name).cost == 300
        assert clients[0].get(name) == clients[1].get(name)


def test_a_job_outlives_a_killed_a_frozen_and_a_drained_worker(services, shared, remote):
    workers = [services.start("worker", drain_seconds=0, **shared) for _ in range(3)]
    jobs = RemoteJobs(remote)
    name = jobs.start_solve(endless()).name
    cost = stored_cost(jobs, name)
    holder(workers, name, attempt=1).kill()

    frozen = holder(workers, name, attempt=2)
    frozen.process.suspend()
    third = holder(workers, name, attempt=3)
    frozen.process.resume()
    eventually(lambda: frozen.events("job ended", operation=name, outcome="superseded"))

    assert third.terminate() == 0
    assert third.events("job ended", operation=name, outcome="handed_over")
    assert holder(workers, name, attempt=4) is frozen
    assert frozen.events("job started", attempt=4)[0]["from_cost"] <= cost
    jobs.cancel(name)
    assert_best_so_far(outcome(jobs, name), at_most=cost)
    assert metadata_of(jobs.get(name)).restarts == 3
    eventually(lambda: sum(len(s.events("operation ended")) for s in services.started) == 1)


@pytest.mark.parametrize("table", ["meshwright_workers", "meshwright_jobs"])
def test_a_worker_that_freezes_in_a_write_holds_nobody_up(
    services, postgres, shared, remote, table
):
    frozen, jobs = services.start("worker", **shared), RemoteJobs(remote)
    name = jobs.start_solve(endless()).name
    cost = stored_cost(jobs, name)
    other = services.start("worker", **shared).ready()
    sessions = f"FROM pg_stat_activity WHERE application_name = 'meshwright {frozen.name}'"
    own_row = f"WHERE id = '{frozen.name}'" if table == "meshwright_workers" else ""
    with psycopg.connect(shared["database_url"]) as holder_of_the_row:
        holder_of_the_row.execute(f"SELECT FROM {table} {own_row} FOR UPDATE")
        eventually(lambda: postgres.execute(f"SELECT 1 {sessions} AND wait_event_type = 'Lock'"))
        frozen.process.suspend()  # its UPDATE now gets the lock, and nobody hears of it

    def taken_over():
        assert serves(remote) and other.is_healthy()
        return other.events("job started", operation=name, attempt=2)

    eventually(taken_over)
    eventually(lambda: not postgres.execute(f"SELECT 1 {sessions}"))
    jobs.cancel(name)
    assert_best_so_far(outcome(jobs, name), at_most=cost)
    assert other.terminate() == 0
    frozen.process.resume()
    assert outcome(jobs, jobs.start_solve(triangle()).name).cost == 300, "it works again"


def test_a_lock_that_is_never_let_go_fails_only_the_calls_that_need_it(shared, remote):
    jobs = RemoteJobs(remote, patience=0)
    name = jobs.start_solve(triangle()).name
    with psycopg.connect(shared["database_url"]) as stranger:
        stranger.execute("SELECT FROM meshwright_operations FOR UPDATE")
        with pytest.raises(ServerError, match="UNAVAILABLE"):
            jobs.delete(name)
        assert serves(remote)
        jobs.delete(jobs.start_solve(triangle()).name)
    jobs.delete(name)


def test_cancelling_needs_no_live_worker(services, shared, remote):
    worker, jobs = services.start("worker", **shared), RemoteJobs(remote)
    name = jobs.start_solve(endless()).name
    cost = stored_cost(jobs, name)
    worker.kill()
    jobs.cancel(name)
    assert_best_so_far(outcome(jobs, name), at_most=cost)


def test_a_job_that_kills_every_worker_is_given_up(services, shared, remote):
    workers = [services.start("worker", max_attempts=2, **shared) for _ in range(3)]
    for worker in workers:
        worker.ready()
    jobs = RemoteJobs(remote)
    for worker in workers:
        worker.solver("jobs").suspend()  # so that the job has no design to fall back on
    name = jobs.start_solve(triangle()).name
    for attempt in 1, 2:
        holder(workers, name, attempt).kill()
    with pytest.raises(ServerError, match="ABORTED: given up after 2 crashes"):
        outcome(jobs, name)
    (survivor,) = (worker for worker in workers if not worker.events("job started"))
    survivor.solver("jobs").resume()
    assert outcome(jobs, jobs.start_solve(triangle()).name).cost == 300


def test_a_database_restart_interrupts_no_solve(services, postgres, shared, remote):
    worker, jobs = services.start("worker", **shared), RemoteJobs(remote, patience=0)
    running = jobs.start_solve(endless(), limits=Limits(time_limit=8)).name
    queued = jobs.start_solve(triangle()).name
    cost = stored_cost(jobs, running)
    postgres.crash()
    try:
        eventually(lambda: not serves(remote) and not worker.is_healthy())
        with pytest.raises(ServerError, match="UNAVAILABLE"):
            jobs.start_solve(triangle())
        assert serves(remote, "meshwright.v1.PlannerService")
        assert remote.solve(triangle()).cost == 300
        eventually(lambda: worker.events("store failed; trying again"))  # it has a result to store
    finally:
        postgres.start()
    eventually(lambda: serves(remote) and worker.is_healthy())
    assert_best_so_far(outcome(jobs, running), at_most=cost)
    assert outcome(jobs, queued).cost == 300
    assert [metadata_of(operation).restarts for operation in jobs.all()] == [0, 0]


def test_a_read_only_database_acknowledges_nothing(services, postgres, shared, remote):
    database = shared["database_url"].rpartition("/")[2]

    def set_read_only(switch):
        postgres.execute(f"ALTER DATABASE {database} SET default_transaction_read_only = {switch}")
        postgres.execute(
            f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{database}'"
        )
        eventually(lambda: serves(remote) == (switch == "off"))

    jobs = RemoteJobs(remote, patience=2)
    name = jobs.start_solve(triangle()).name
    set_read_only("on")
    with pytest.raises(ServerError, match="UNAVAILABLE"):
        jobs.start_solve(triangle())
    assert [operation.name for operation in jobs.all()] == [name]
    set_read_only("off")
    services.start("worker", **shared)
    assert outcome(jobs, name).cost == 300
