"""Put servers of its own under load on loopback, and print each target beside what was measured.

    python -m benchmarks.load

It needs PostgreSQL's programs (Debian: postgresql), and exits with 1 if any answer is wrong.
"""

import asyncio
import signal
import sys
import tempfile
import time

from benchmarks.load import shared_queue
from benchmarks.load.one_server import OneServer
from benchmarks.load.results import Results
from benchmarks.load.workload import Case, batch_case, small_case
from meshwright.jobs.settings import DEFAULT_SOLVERS
from tests.server.processes import Services
from tests.system.service.postgres import Postgres


async def measure_one_server(case: Case, longer: Case, results: Results) -> None:
    cores = DEFAULT_SOLVERS
    with tempfile.TemporaryDirectory() as folder, Services() as services:
        flags = {"data_dir": folder, "solvers": cores, "job_solvers": cores, "checkers": 2}
        bench = OneServer(services.start("serve", **flags).ready(), case, cores, results)
        for part in bench.against_bare_processes, bench.mixed, bench.while_busy, bench.overloaded:
            print(part.__name__.replace("_", " "), "...", file=sys.stderr)
            await part()
        await bench.overloaded_by(longer)
        await bench.call.channel.close()


def main() -> int:
    began, results = time.monotonic(), Results()
    small, batch = small_case(), batch_case()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that its servers are stopped too
    try:
        asyncio.run(measure_one_server(small, batch, results))
        with Postgres() as postgres:
            for part, case in (shared_queue.scaling, batch), (shared_queue.under_kills, small):
                print(part.__name__.replace("_", " "), "...", file=sys.stderr)
                part(postgres, case, results)
    finally:
        print(results, f"The run took {time.monotonic() - began:.0f} s.")
    return int(results.wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
