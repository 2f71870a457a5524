"""The measurements on a server and workers that share a PostgreSQL."""

import random
import threading
import time
from contextlib import suppress

import psutil

from benchmarks.load.results import Results
from benchmarks.load.workload import Case
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs, metadata_of
from tests.server.processes import Service, Services, eventually, free_port
from tests.system.service.postgres import Postgres

BATCH_SECONDS = 20
JOBS_UNDER_FAULTS = 200
FAULTS_OF_EACH_KIND = 6
LEASE_SECONDS = 2


def scaling(postgres: Postgres, case: Case, results: Results) -> None:
    """Time one batch on one worker and on two, and work out what it asks of the database."""
    size = 2 * max(4, round(BATCH_SECONDS * case.solve_for(1) / 2))
    with Services() as services:
        flags = {"database_url": postgres.new_database()}
        server = services.start("serve", job_solvers=0, **flags).ready()
        with Remote(server.address) as remote:
            jobs, seconds = RemoteJobs(remote), []
            for _ in 1, 2:
                services.start("worker", **flags).ready()
                began, cpu = time.time(), postgres.cpu_seconds()
                names = [jobs.start_solve(case.instance, case.scenario).name for _ in range(size)]
                ended = _await_all(jobs, names, case, results, 120)
                last = max(metadata_of(each).end_time.ToMilliseconds() / 1000 for each in ended)
                seconds.append(last - began)
                load = (postgres.cpu_seconds() - cpu) / (time.time() - began)
    ratio = seconds[0] / seconds[1]
    measured = f"{ratio:.2f} times ({size} jobs in {seconds[0]:.1f} and {seconds[1]:.1f} s)"
    results.add("two workers against one", "1.7 times", measured, ratio >= 1.7)
    measured = (
        f"about {2 / load:.0f}, with jobs of {seconds[0] / size:.1f} s "
        f"(two, and their server, use {load:.1%} of a core)"
    )
    results.add("busy workers that one PostgreSQL core can feed", "an estimate", measured, None)


def under_faults(postgres: Postgres, case: Case, results: Results) -> None:
    """Submit jobs in bursts. After each, kill a solver, a worker or the server, or freeze one."""
    rng, freezes = random.Random(0), []
    faults = ["solver", "process", "freeze"] * FAULTS_OF_EACH_KIND
    rng.shuffle(faults)
    shared = {"database_url": postgres.new_database(), "lease_seconds": LEASE_SECONDS}
    with Services() as services:
        running = [services.start("serve", listen=f"127.0.0.1:{free_port()}", **shared)]
        running += [services.start("worker", **shared) for _ in range(2)]
        with Remote(running[0].address) as remote:
            jobs, names = RemoteJobs(remote, patience=60), []
            for burst, fault in enumerate(faults, start=1):
                victim = rng.randrange(fault == "freeze", len(running))  # only workers freeze
                running[victim].ready()
                while len(names) < JOBS_UNDER_FAULTS * burst // len(faults):
                    names.append(jobs.start_solve(case.instance, case.scenario).name)
                if fault == "freeze":
                    seconds = LEASE_SECONDS * rng.uniform(0.5, 3)
                    freezes.append(_freeze(postgres, running[victim], seconds))
                else:
                    running[victim] = _kill(services, running[victim], fault == "solver")
            wrong_before = results.wrong
            ended = _await_all(jobs, names, case, results, 90)
    right = len(names) - (results.wrong - wrong_before)
    restarts = sum(metadata_of(operation).restarts for operation in ended)
    results.add(
        f"jobs with the right cost, under {len(faults) - len(freezes)} random kills "
        f"and {len(freezes)} freezes",
        f"{JOBS_UNDER_FAULTS} of {JOBS_UNDER_FAULTS}",
        f"{right} ({restarts} attempts were cut off; {sum(freezes)} freezes held a write's locks)",
        right == JOBS_UNDER_FAULTS,
    )


def _freeze(postgres: Postgres, worker: Service, seconds: float) -> bool:
    """Stop it for so long, in the middle of a write if one can be caught, and tell whether."""
    writing = (
        "SELECT 1 FROM pg_stat_activity WHERE state = 'idle in transaction'"
        f" AND backend_xid IS NOT NULL AND application_name = 'meshwright {worker.name}'"
    )
    with postgres.connect() as connection:
        end = time.monotonic() + 1
        while True:
            worker.process.suspend()
            caught = bool(connection.execute(writing).fetchall())
            if caught or time.monotonic() > end:
                break
            worker.process.resume()
            time.sleep(0.005)

    def thaw() -> None:
        with suppress(psutil.NoSuchProcess):
            worker.process.resume()

    threading.Timer(seconds, thaw).start()
    return caught


def _kill(services: Services, service: Service, solver_only: bool) -> Service:
    """Kill it or its solver, in mid-solve if a job comes its way, and return its successor."""
    solver = service.solver("jobs")
    with suppress(TimeoutError, psutil.NoSuchProcess):
        eventually(lambda: solver.status() == psutil.STATUS_RUNNING, 0.5)
    if solver_only:
        solver.kill()
        eventually(lambda: service.events("solver ended", solver=solver.pid))
        return service
    service.kill()
    return services.start(service.role, **service.flags)


def _await_all(jobs: RemoteJobs, names: list[str], case: Case, results: Results, seconds: float):
    """Return the operations that end in time. One that does not counts as a wrong answer."""
    end = time.monotonic() + seconds
    for name in reversed(names):
        while not jobs.get(name).done and time.monotonic() < end:
            time.sleep(0.25)
    ended = [operation for operation in map(jobs.get, names) if operation.done]
    wrong = case.wrong(operation.response.value for operation in ended)
    results.count(len(names), wrong + len(names) - len(ended))
    return ended
