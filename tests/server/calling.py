"""Short forms for calling a server and reading its errors."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

from meshwright.audit import audit
from meshwright.model.design import Design, Status
from meshwright.model.scenario import Scenario
from meshwright.server.remote import Remote, request_fields
from meshwright.server.remote_jobs import RemoteJobs, metadata_of
from meshwright.v1.planner_service_pb2 import SolveRequest
from tests.server.networks import endless
from tests.server.processes import PATIENCE, eventually


def solve_request(instance, **parts) -> SolveRequest:
    return SolveRequest(**request_fields(instance=instance, **parts))


class Refusal:
    """What a failed call said."""

    def read(self, error: grpc.RpcError) -> None:
        self.message = error.details()
        bad_request, retry = error_details_pb2.BadRequest(), error_details_pb2.RetryInfo()
        info = error_details_pb2.ErrorInfo()
        for detail in getattr(rpc_status.from_call(error), "details", ()):
            assert detail.Unpack(bad_request) or detail.Unpack(retry) or detail.Unpack(info)
        self.reason = info.reason
        self.fields = [violation.field for violation in bad_request.field_violations]
        self.retry_seconds = retry.retry_delay.ToMilliseconds() / 1000


@contextmanager
def refused(code: str) -> Iterator[Refusal]:
    refusal = Refusal()
    with pytest.raises(grpc.RpcError) as raised:
        yield refusal
    assert raised.value.code().name == code, raised.value.details()
    refusal.read(raised.value)


def serves(remote: Remote, service: str = "") -> bool:
    request = health_pb2.HealthCheckRequest(service=service)
    answer = health_pb2_grpc.HealthStub(remote.channel).Check(request, timeout=PATIENCE)
    return answer.status == answer.SERVING


def outcome(jobs: RemoteJobs, name: str):
    """Wait for an operation's design or study."""
    eventually(lambda: jobs.get(name).done, 2 * PATIENCE)
    return jobs.result(jobs.get(name))


def stored_cost(jobs: RemoteJobs, name: str) -> float:
    """Wait until a solve has stored a design, and return its cost."""
    return eventually(lambda: metadata_of(jobs.get(name)).progress.cost)


def assert_best_so_far(design: Design, at_most: float = float("inf")) -> None:
    """Check an unfinished solve of the endless network."""
    assert design.status is Status.FEASIBLE
    assert (design.lower_bound or 0) < design.cost <= at_most
    assert audit(endless(), Scenario(), design) == []
