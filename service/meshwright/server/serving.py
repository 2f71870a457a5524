"""The gRPC server: its parts put together, its health, and its drain."""

import asyncio
import logging
from typing import Any

import grpc
from google.longrunning import operations_proto_pb2

from meshwright.jobs.durable.database import open_database
from meshwright.jobs.durable.operations import OperationStore
from meshwright.jobs.durable.worker import DRAIN_GRACE_SECONDS, Worker, wait_until
from meshwright.jobs.pool import Pool, Sharing
from meshwright.jobs.settings import MEBIBYTE, JobSettings, RequestCaps
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.server.access import Access
from meshwright.server.addresses import Address, parse_address
from meshwright.server.allowance import Allowance
from meshwright.server.calls import Handler, Reception
from meshwright.server.direct_calls import SHUTTING_DOWN, DirectCalls
from meshwright.server.health import HEALTH, Health
from meshwright.server.intake import Intake
from meshwright.server.lifetime import Shutdown
from meshwright.server.operation_calls import OperationCalls
from meshwright.server.reflection import reflection_handlers, reflection_services
from meshwright.server.settings import CallerLimits, ServerSettings
from meshwright.server.status_page import start_status_page
from meshwright.v1 import planner_service_pb2

log = logging.getLogger(__name__)

PLANNER = planner_service_pb2.DESCRIPTOR.services_by_name["PlannerService"]
OPERATIONS = operations_proto_pb2.DESCRIPTOR.services_by_name["Operations"]
_HEALTH_SECONDS = 0.1


class Server:
    """One `meshwright serve`."""

    def __init__(
        self, settings: ServerSettings, jobs: JobSettings, caps: RequestCaps, each: CallerLimits
    ) -> None:
        self._jobs = jobs
        address = parse_address(settings.listen, "--listen")
        access = Access(settings, address)
        intake = Intake(settings.max_message_mb * MEBIBYTE, settings.in_flight_bytes())
        self._grpc = grpc.aio.server(options=_options(settings))
        self._address = _bind(self._grpc, address, access.credentials)

        memory, waiting = jobs.max_job_memory_mb, settings.max_waiting_calls
        sharing = Sharing(waiting, each.max_caller_solvers or None, settings.spare_solvers)
        self._solvers = Pool("calls", "solver", settings.solvers, memory, sharing)
        self._checkers = Pool("checks", "checker", settings.checkers, memory, Sharing(waiting))
        calls = Allowance("calls", each.max_caller_calls)
        self._direct = DirectCalls(self._solvers, self._checkers, caps, jobs.max_job_seconds, calls)

        database = open_database(jobs)
        self._worker = Worker(database, jobs)
        store = OperationStore(
            database.calls, self._worker.queue, settings.max_queued_jobs, each.max_caller_jobs
        )
        watchers = Allowance("watches and waits", each.max_caller_watchers, settings.max_watchers)
        operations = OperationCalls(store, self._worker, self._direct, watchers)
        self._health = Health()
        self._offer(Reception(access, intake), self._direct.handlers() | operations.handlers())

    def _offer(self, reception: Reception, handlers: dict[str, Handler]) -> None:
        mirrors = reflection_services()
        reflecting = reflection_handlers([PLANNER, OPERATIONS, HEALTH, *mirrors])
        self._grpc.add_generic_rpc_handlers(
            [
                *(reception.service(service, handlers) for service in (PLANNER, OPERATIONS)),
                reception.service(HEALTH, self._health.handlers(), is_open=True, is_routine=True),
                *(reception.service(mirror, reflecting, is_routine=True) for mirror in mirrors),
            ]
        )

    async def run(self, shutdown: Shutdown) -> None:
        """Serve until asked to stop, then drain."""
        page = start_status_page(self._jobs, lambda: self._health.serving.get("", False))
        self._solvers.start()
        self._checkers.start()
        await self._worker.start(assembler=self._checkers, after=self._solvers.warm)
        self._update_health()
        await self._grpc.start()
        facts = {"address": self._address, "metrics": page, "worker": self._worker.name}
        log.info("listening", extra=facts)
        while not shutdown.asked.is_set():
            self._update_health()
            await asyncio.sleep(_HEALTH_SECONDS)

        log.info("draining")
        self._direct.draining = True
        self._update_health()
        jobs_drained = self._worker.drain(self._jobs.drain_seconds, shutdown.hurry)
        await asyncio.gather(self._drain_calls(shutdown.hurry), jobs_drained)
        await self._grpc.stop(grace=1.0)
        await asyncio.gather(self._solvers.close(), self._checkers.close())

    async def _drain_calls(self, hurry: asyncio.Event) -> None:
        direct = self._direct
        await wait_until(lambda: not direct.under_way or hurry.is_set(), self._jobs.drain_seconds)
        self._solvers.stop_all(SHUTTING_DOWN, DRAIN_GRACE_SECONDS)
        await wait_until(lambda: not direct.under_way, DRAIN_GRACE_SECONDS + 0.5)

    def _update_health(self) -> None:
        worker = self._worker
        accepting = self._checkers.alive > 0 and not self._direct.draining
        solving = accepting and self._solvers.alive > 0
        whole = solving and worker.is_healthy
        has_workers = worker.pool.alive > 0 or worker.leases.store_solvers > 0
        if whole != self._health.serving.get("", False):
            log.info("healthy" if whole else "not healthy")
        queueing = accepting and worker.store_is_up and has_workers
        self._health.update({"": whole, PLANNER.full_name: solving, OPERATIONS.full_name: queueing})


def _options(settings: ServerSettings) -> list[tuple[str, int]]:
    return [
        ("grpc.so_reuseport", 0),  # or a second server would silently share the port
        ("grpc.max_receive_message_length", min(settings.max_message_mb * MEBIBYTE, 2**31 - 1)),
        ("grpc.enable_channelz", 0),  # nothing reads its counters, and each call pays for them
        ("grpc.max_send_message_length", -1),
        ("grpc.per_message_decompression", 0),  # see jobs/wire.py
        # Probing lets each stream send megabytes that nobody has asked to read.
        ("grpc.http2.bdp_probe", 0),
        # Pings find a caller whose machine has vanished, which frees its solver.
        ("grpc.keepalive_time_ms", 30_000),
        ("grpc.keepalive_timeout_ms", 20_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
    ]


def _bind(server: Any, address: Address, credentials: Any) -> Address:
    try:
        if credentials:
            return Address(address.host, server.add_secure_port(str(address), credentials))
        return Address(address.host, server.add_insecure_port(str(address)))
    except RuntimeError:
        cause = f"cannot listen on {address}: the port is taken, or the host is not this machine"
        raise InvalidInputError([Problem("--listen", cause)]) from None
