"""What one caller can do to the others: oversized requests, and a study of 999 cells."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

from benchmarks.load.results import Results
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs
from tests.server.calling import outcome, serves
from tests.server.networks import study, triangle
from tests.server.processes import Services, eventually
from tests.system.service import oversized
from tests.system.service.callers import connected, tokens_file

EMPTY_NODES = 2**24


def _send_oversized(address: str) -> list[bool]:
    """Tell for each kind of request whether all were refused. This is a process of its own."""
    name, nodes = oversized.long_service_name(), oversized.empty_nodes(EMPTY_NODES)
    return [
        set(oversized.send(address, method, request, times, compress)) == {code}
        for method, request, times, compress, code in [
            (oversized.WATCH_HEALTH, name, 6, True, "RESOURCE_EXHAUSTED"),
            (oversized.WATCH_HEALTH, name, 6, False, "RESOURCE_EXHAUSTED"),
            (oversized.RUN_LIVE, nodes, 1, True, "INVALID_ARGUMENT"),
        ]
    ]


def oversized_requests(results: Results) -> None:
    """Time health checks while names of 100 MiB and 16 million empty nodes come in."""
    spawn, seconds = multiprocessing.get_context("spawn"), []
    with tempfile.TemporaryDirectory() as folder, Services() as services:
        server = services.start("serve", data_dir=folder, job_solvers=0).ready()
        with Remote(server.address) as remote, ProcessPoolExecutor(1, spawn) as sender:
            serves(remote)
            sending = sender.submit(_send_oversized, server.address)
            while not sending.done():
                began = time.perf_counter()
                results.count(1, not serves(remote))
                seconds.append(time.perf_counter() - began)
                time.sleep(0.01)
        results.count(len(sending.result()), sending.result().count(False))
        peak, slowest = oversized.peak_mebibytes(server), 1000 * max(seconds)
    what = "under oversized requests"
    results.add(f"the server's peak memory {what}", "500 MiB", f"{peak:.0f} MiB", peak < 500)
    measured = f"{slowest:.0f} ms, of {len(seconds):,} checks"
    results.add(f"slowest health check {what}", "100 ms", measured, slowest < 100)


def behind_a_study(results: Results) -> None:
    """Time a small job's start behind another caller's study, running and then cancelled."""
    with tempfile.TemporaryDirectory() as folder, Services() as services:
        flags = {"data_dir": folder, "tokens_file": tokens_file(Path(folder))}
        server = services.start("serve", **flags).ready()
        with connected(server) as remotes:
            alice, bob, _ = map(RemoteJobs, remotes)
            large = alice.start_study(triangle(), study(999)).name
            eventually(lambda: server.events("job ended", operation=large, position=5))
            for state in "running", "cancelled":
                if state == "cancelled":
                    alice.cancel(large)
                began, small = time.time(), bob.start_solve(triangle()).name
                results.count(1, outcome(bob, small).cost != 300)
                (start,) = server.events("job started", operation=small)
                waited = datetime.fromisoformat(start["time"]).timestamp() - began
                what = f"a small job's wait behind a {state} study of 999 cells"
                results.add(what, "one cell at most", f"{1000 * waited:.0f} ms", None)
