"""How a server or a worker begins and ends."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NoReturn

from meshwright.jobs.durable.database import open_database
from meshwright.jobs.durable.worker import Worker
from meshwright.jobs.settings import JobSettings
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.server.status_page import start_status_page

log = logging.getLogger(__name__)

_STORE_THREADS = 12


class Shutdown:
    """The first SIGTERM or Ctrl-C asks for a drain, and the second for a quick one."""

    def __init__(self) -> None:
        self.asked, self.hurry = asyncio.Event(), asyncio.Event()
        for number in signal.SIGTERM, signal.SIGINT:
            asyncio.get_running_loop().add_signal_handler(number, self._signalled)

    def _signalled(self) -> None:
        (self.hurry if self.asked.is_set() else self.asked).set()


def run_to_the_end(life: Callable[[Shutdown], Awaitable[None]]) -> NoReturn:
    """Run a server or a worker, and exit once it has drained."""

    async def live() -> NoReturn:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_STORE_THREADS))
        await life(Shutdown())
        log.info("stopped")
        sys.stderr.flush()
        # An orderly exit would wait for any thread that still retries a dead database.
        os._exit(0)

    asyncio.run(live())


async def work(settings: JobSettings, shutdown: Shutdown) -> None:
    """Be a worker without a gRPC side."""
    if not settings.database_url:
        raise InvalidInputError([Problem("--database-url", "a worker needs the server's database")])
    if not settings.job_solvers:
        raise InvalidInputError([Problem("--job-solvers", "a worker needs at least one")])
    worker = Worker(open_database(settings), settings)
    page = start_status_page(settings, lambda: worker.is_healthy)
    await worker.start(assembler=worker.pool)
    log.info("working", extra={"worker": worker.name, "metrics": page})
    await shutdown.asked.wait()
    log.info("draining")
    await worker.drain(settings.drain_seconds, shutdown.hurry)
