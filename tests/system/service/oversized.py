"""Requests that are far larger than they look, for a server that the caller has started."""

import re
from collections import Counter
from pathlib import Path

import grpc
from google.protobuf.wrappers_pb2 import BytesValue
from grpc_health.v1.health_pb2 import HealthCheckRequest

from meshwright.v1 import planner_service_pb2 as api
from tests.server.processes import PATIENCE, Service

WATCH_HEALTH = "/grpc.health.v1.Health/Watch"
RUN_LIVE = "/meshwright.v1.PlannerService/RunLive"
SOLVE = "/meshwright.v1.PlannerService/Solve"


def long_service_name() -> bytes:
    return HealthCheckRequest(service="x" * 100 * 2**20).SerializeToString()


def empty_nodes(count: int) -> bytes:
    """Return a RunLiveRequest of so many nodes, without the memory that building them takes."""
    content = api.SolveRequest(instance={"nodes": [{}]}).instance.SerializeToString() * count
    for _ in "instance", "solve":  # each is field 1 of its message, as `value` is
        content = BytesValue(value=content).SerializeToString()
    return content


def send(
    address: str, method: str, request: bytes, times: int, gzip: bool, metadata=()
) -> Counter[str]:
    """Make the calls at once, each on a connection of its own, and count their codes."""
    options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
    compression = grpc.Compression.Gzip if gzip else None
    channels = [grpc.insecure_channel(address, options, compression) for _ in range(times)]
    calls = [
        channel.unary_unary(method).future(request, timeout=PATIENCE, metadata=metadata)
        for channel in channels
    ]
    codes = Counter(call.code().name for call in calls)
    for channel in channels:
        channel.close()
    return codes


def peak_mebibytes(server: Service) -> float:
    """Return the most memory that the server's own process has ever had."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1024
