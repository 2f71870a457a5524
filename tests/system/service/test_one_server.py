"""Faults of a single server with SQLite."""

import resource
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from meshwright.formats.documents import dump_document, parse_document
from meshwright.model.design import Design
from meshwright.model.progress import Monitor
from meshwright.server.channel import ServerError
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs, metadata_of
from tests.server.calling import assert_best_so_far, outcome, serves, stored_cost
from tests.server.networks import endless, triangle
from tests.server.processes import PATIENCE, command, eventually, free_port


def solve_until_a_design(threads, remote):
    """Start an endless solve, and return its future and the cost of its first design."""
    seen = []
    solving = threads.submit(remote.solve, endless(), monitor=Monitor(on_design=seen.append))
    return solving, eventually(lambda: seen)[0].cost


def test_a_killed_solver_costs_no_design(services, tmp_path):
    server, warnings = services.start("serve", data_dir=tmp_path).ready(), []
    with (
        ThreadPoolExecutor() as threads,
        Remote(server.address, on_warning=warnings.append) as remote,
    ):
        jobs = RemoteJobs(remote)
        name = jobs.start_solve(endless()).name
        solving, direct_cost = solve_until_a_design(threads, remote)
        job_cost = stored_cost(jobs, name)
        server.solver("calls").kill()
        server.solver("jobs").kill()

        assert_best_so_far(solving.result(PATIENCE), at_most=direct_cost)
        assert warnings == ["the solver process died of signal 9"]
        resumed = eventually(lambda: server.events("job started", operation=name, attempt=2))
        assert resumed[0]["from_cost"] <= job_cost
        assert remote.solve(triangle()).cost == 300
        jobs.cancel(name)
        assert_best_so_far(outcome(jobs, name), at_most=job_cost)


def test_a_killed_server_resumes_its_jobs_and_its_watchers(services, tmp_path):
    flags = {"data_dir": tmp_path, "listen": f"127.0.0.1:{free_port()}"}
    server = services.start("serve", **flags).ready()
    with ThreadPoolExecutor() as threads, Remote(server.address) as remote:
        jobs = RemoteJobs(remote, patience=PATIENCE)
        running = jobs.start_solve(endless()).name
        watching = threads.submit(lambda: list(jobs.watch(running, outage=PATIENCE)))
        cost = stored_cost(jobs, running)
        queued = jobs.start_solve(triangle(), request_id="once").name
        server.kill()

        server = services.start("serve", **flags)
        assert jobs.start_solve(triangle(), request_id="once").name == queued
        resumed = eventually(lambda: server.events("job started", operation=running))
        assert resumed[0]["from_cost"] <= cost
        jobs.cancel(running)
        assert_best_so_far(jobs.result(watching.result(PATIENCE)[-1].operation), at_most=cost)
        assert outcome(jobs, queued).cost == 300


def test_sigterm_drains(services, tmp_path):
    flags = {"data_dir": tmp_path, "drain_seconds": 2, "max_attempts": 1}
    server, warnings = services.start("serve", **flags).ready(), []
    with (
        ThreadPoolExecutor() as threads,
        Remote(server.address, on_warning=warnings.append) as remote,
    ):
        name = RemoteJobs(remote).start_solve(endless()).name
        solving, direct_cost = solve_until_a_design(threads, remote)
        job_cost = stored_cost(RemoteJobs(remote), name)
        ending = threads.submit(server.terminate)
        eventually(lambda: not serves(remote))
        with pytest.raises(ServerError, match="UNAVAILABLE"):
            remote.solve(triangle())
        assert_best_so_far(solving.result(PATIENCE), at_most=direct_cost)
        assert warnings == ["stopped because the server is shutting down"]
        assert ending.result(PATIENCE) == 0

    server = services.start("serve", **flags)
    resumed = eventually(lambda: server.events("job started", operation=name))
    assert resumed[0]["from_cost"] <= job_cost, "and the hand-over did not count as a crash"


def test_a_solver_past_its_memory_cap_ends_one_job_and_no_more(services, tmp_path):
    measured = services.start("serve", data_dir=tmp_path / "a", job_solvers=0).ready()
    with Remote(measured.address) as remote:
        remote.solve(triangle())
    cap = measured.solver("calls").memory_info().rss // 2**20 + 20
    measured.kill()
    server, warnings = services.start("serve", data_dir=tmp_path, max_job_memory_mb=cap).ready(), []
    with Remote(server.address, on_warning=warnings.append) as remote:
        jobs, large = RemoteJobs(remote), endless(150)
        name = jobs.start_solve(large).name
        for solve in lambda: remote.solve(large), lambda: outcome(jobs, name):
            try:
                assert solve().found
            except ServerError as error:  # the cap came before the first design
                assert "RESOURCE_EXHAUSTED" in str(error)
                warnings.append(str(error))
            assert f"memory cap of {cap} MiB" in warnings.pop()
        assert metadata_of(jobs.get(name)).restarts == 0
        assert remote.solve(triangle()).cost == 300
        assert outcome(jobs, jobs.start_solve(triangle()).name).cost == 300


def test_a_frozen_solver_is_killed_at_the_servers_time_limit(services, tmp_path):
    server = services.start("serve", data_dir=tmp_path, max_job_seconds=10).ready()
    warnings = []
    with Remote(server.address, on_warning=warnings.append) as remote:
        jobs = RemoteJobs(remote)
        name = jobs.start_solve(endless()).name
        cost = stored_cost(jobs, name)
        server.solver("jobs").suspend()
        assert_best_so_far(outcome(jobs, name), at_most=cost)
    assert warnings == ["stopped at the server's limit of 10 seconds"]


def test_a_caller_that_vanishes_or_presses_ctrl_c(services, tmp_path):
    server = services.start("serve", data_dir=tmp_path, job_solvers=0).ready()
    instance, output = tmp_path / "endless.json", tmp_path / "design.json"
    instance.write_text(dump_document(endless()))
    solve = command("solve", instance, "--server", server.address, "--output", output)

    def busy():
        return server.metric("meshwright_solvers", pool="calls", state="busy")

    with subprocess.Popen(solve) as caller:
        eventually(busy)
        caller.kill()
    eventually(lambda: server.metric("meshwright_solvers", pool="calls", state="idle"))

    with subprocess.Popen(solve) as caller:
        eventually(busy)
        solver = server.solver("calls")
        worked = sum(solver.cpu_times()[:2])
        eventually(lambda: sum(solver.cpu_times()[:2]) > worked + 1.5)
        caller.send_signal(signal.SIGINT)
    assert caller.returncode == 0
    assert_best_so_far(parse_document(output.read_text(), Design))


def test_a_full_disk_refuses_new_jobs_and_loses_no_old_one(services, tmp_path):
    server = services.start("serve", data_dir=tmp_path).ready()
    with Remote(server.address) as remote:
        jobs = RemoteJobs(remote, patience=0)
        name = jobs.start_solve(endless()).name
        cost = stored_cost(jobs, name)
        _, hard = server.process.rlimit(psutil.RLIMIT_FSIZE)
        server.process.rlimit(psutil.RLIMIT_FSIZE, (0, hard))  # every write to a file now fails

        eventually(lambda: not serves(remote))
        with pytest.raises(ServerError, match="UNAVAILABLE"):
            jobs.start_solve(triangle())
        assert remote.solve(triangle()).cost == 300

        server.process.rlimit(psutil.RLIMIT_FSIZE, (resource.RLIM_INFINITY, hard))
        eventually(lambda: serves(remote))
        assert [operation.name for operation in jobs.all()] == [name]
        jobs.cancel(name)
        assert_best_so_far(outcome(jobs, name), at_most=cost)


def test_operations_expire_and_a_taken_port_is_refused(services, tmp_path):
    flags = {"data_dir": tmp_path, "keep_days": 2 / 86400, "lease_seconds": 1}
    server = services.start("serve", **flags).ready()
    with Remote(server.address) as remote:
        jobs = RemoteJobs(remote)
        name = jobs.start_solve(triangle()).name
        eventually(lambda: server.events("operation ended", operation=name))
        eventually(lambda: not list(jobs.all()))
    second = command("serve", "--listen", server.address, "--data-dir", tmp_path / "other")
    refused = subprocess.run(second, capture_output=True, text=True, timeout=PATIENCE)
    assert (refused.returncode, "the port is taken" in refused.stderr) == (2, True)
