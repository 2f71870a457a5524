"""Put servers of its own under load on loopback, and print each target beside what was measured.

    python -m benchmarks.load [PART ...]

It needs PostgreSQL's programs (Debian: postgresql), and exits with 1 if any answer is wrong.
"""

import argparse
import asyncio
import signal
import sys
import tempfile
import time

from benchmarks.load import misbehaving, shared_queue
from benchmarks.load.one_server import OneServer
from benchmarks.load.results import Results
from benchmarks.load.workload import batch_case, small_case
from meshwright.jobs.settings import DEFAULT_SOLVERS
from tests.server.processes import Services
from tests.system.service.postgres import Postgres


async def on_one_server(results: Results, overload: bool) -> None:
    cores = DEFAULT_SOLVERS
    with tempfile.TemporaryDirectory() as folder, Services() as services:
        flags = {"data_dir": folder, "solvers": cores, "job_solvers": cores, "checkers": 2}
        bench = OneServer(services.start("serve", **flags).ready(), small_case(), cores, results)
        if overload:
            await bench.overloaded()
            await bench.overloaded_by(batch_case())
        else:
            await bench.against_bare_processes()
            await bench.mixed()
            await bench.while_busy()
        await bench.call.channel.close()


def on_postgres(part, case, results: Results) -> None:
    with Postgres() as postgres:
        part(postgres, case, results)


PARTS = {
    "calls": lambda results: asyncio.run(on_one_server(results, overload=False)),
    "overload": lambda results: asyncio.run(on_one_server(results, overload=True)),
    "oversized": misbehaving.oversized_requests,
    "fairness": misbehaving.behind_a_study,
    "scaling": lambda results: on_postgres(shared_queue.scaling, batch_case(), results),
    "faults": lambda results: on_postgres(shared_queue.under_faults, small_case(), results),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}")
    began, results = time.monotonic(), Results()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that its servers are stopped too
    try:
        for part in parts:
            print(part, "...", file=sys.stderr)
            PARTS[part](results)
    finally:
        print(results, f"The run took {time.monotonic() - began:.0f} s.")
    return int(results.wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
