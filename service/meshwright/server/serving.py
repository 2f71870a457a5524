"""The gRPC server: its parts put together, its health, and its drain."""

import asyncio
import logging
from typing import Any

import grpc
from google.longrunning import operations_proto_pb2
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from meshwright.jobs.durable.database import open_database
from meshwright.jobs.durable.operations import OperationStore
from meshwright.jobs.durable.worker import DRAIN_GRACE_SECONDS, Worker, wait_until
from meshwright.jobs.pool import Pool
from meshwright.jobs.settings import MEBIBYTE, JobSettings, RequestCaps
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.server.access import Access
from meshwright.server.addresses import Address, parse_address
from meshwright.server.calls import service_handler
from meshwright.server.direct_calls import SHUTTING_DOWN, DirectCalls
from meshwright.server.lifetime import Shutdown
from meshwright.server.operation_calls import OperationCalls
from meshwright.server.settings import ServerSettings
from meshwright.server.status_page import start_status_page
from meshwright.v1 import planner_service_pb2

log = logging.getLogger(__name__)

PLANNER = planner_service_pb2.DESCRIPTOR.services_by_name["PlannerService"]
OPERATIONS = operations_proto_pb2.DESCRIPTOR.services_by_name["Operations"]
_HEALTH_SECONDS = 0.1


class Server:
    """One `meshwright serve`."""

    def __init__(self, settings: ServerSettings, jobs: JobSettings, caps: RequestCaps) -> None:
        self._jobs = jobs
        address = parse_address(settings.listen, "--listen")
        access = Access(settings, address)
        self._grpc = grpc.aio.server(interceptors=access.interceptors, options=_options(settings))
        self._address = _bind(self._grpc, address, access.credentials)

        engine = open_database(jobs)
        memory, waiting = jobs.max_job_memory_mb, settings.max_waiting_calls
        self._solvers = Pool("calls", "solver", settings.solvers, memory, waiting)
        self._checkers = Pool("checks", "checker", settings.checkers, memory, waiting)
        self._worker = Worker(engine, jobs)
        self._direct = DirectCalls(self._solvers, self._checkers, caps, jobs.max_job_seconds)
        store = OperationStore(engine, self._worker.queue, settings.max_queued_jobs)
        operations = OperationCalls(store, self._worker, self._direct, settings.max_watchers)

        handlers = self._direct.handlers() | operations.handlers()
        self._grpc.add_generic_rpc_handlers(
            [service_handler(service, handlers, access) for service in (PLANNER, OPERATIONS)]
        )
        self._health = health.aio.HealthServicer()
        self._statuses: dict[str, bool] = {}
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._grpc)
        names = PLANNER.full_name, OPERATIONS.full_name, health.SERVICE_NAME
        reflection.enable_server_reflection([*names, reflection.SERVICE_NAME], self._grpc)

    async def run(self, shutdown: Shutdown) -> None:
        """Serve until asked to stop, then drain."""
        page = start_status_page(self._jobs, lambda: self._statuses.get("", False))
        self._solvers.start()
        self._checkers.start()
        await self._worker.start(assembler=self._checkers, after=self._solvers.warm)
        await self._update_health()
        await self._grpc.start()
        facts = {"address": self._address, "metrics": page, "worker": self._worker.queue.worker_id}
        log.info("listening", extra=facts)
        while not shutdown.asked.is_set():
            await self._update_health()
            await asyncio.sleep(_HEALTH_SECONDS)

        log.info("draining")
        self._direct.draining = True
        await self._update_health()
        jobs_drained = self._worker.drain(self._jobs.drain_seconds, shutdown.hurry)
        await asyncio.gather(self._drain_calls(shutdown.hurry), jobs_drained)
        await self._grpc.stop(grace=1.0)
        await asyncio.gather(self._solvers.close(), self._checkers.close())

    async def _drain_calls(self, hurry: asyncio.Event) -> None:
        direct = self._direct
        await wait_until(lambda: not direct.under_way or hurry.is_set(), self._jobs.drain_seconds)
        self._solvers.stop_all(SHUTTING_DOWN, DRAIN_GRACE_SECONDS)
        await wait_until(lambda: not direct.under_way, DRAIN_GRACE_SECONDS + 0.5)

    async def _update_health(self) -> None:
        worker = self._worker
        accepting = self._checkers.alive > 0 and not self._direct.draining
        whole = accepting and self._solvers.alive > 0 and worker.is_healthy
        has_workers = worker.pool.alive > 0 or worker.leases.store_solvers > 0
        statuses = {
            "": whole,
            PLANNER.full_name: whole,
            OPERATIONS.full_name: accepting and worker.store_is_up and has_workers,
        }
        answers = health_pb2.HealthCheckResponse
        for service, serving in statuses.items():
            if serving != self._statuses.get(service):
                await self._health.set(service, answers.SERVING if serving else answers.NOT_SERVING)
        if whole != self._statuses.get("", False):
            log.info("healthy" if whole else "not healthy")
        self._statuses = statuses


def _options(settings: ServerSettings) -> list[tuple[str, int]]:
    return [
        ("grpc.so_reuseport", 0),  # or a second server would silently share the port
        ("grpc.max_receive_message_length", min(settings.max_message_mb * MEBIBYTE, 2**31 - 1)),
        ("grpc.max_send_message_length", -1),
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
