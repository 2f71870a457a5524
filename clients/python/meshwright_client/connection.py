"""What the blocking and the asynchronous client share."""

from typing import Any

from google.longrunning.operations_pb2 import ListOperationsRequest
from google.longrunning.operations_pb2_grpc import OperationsStub

from meshwright_client.channel import Tls, call_headers, open_channel
from meshwright_client.retries import Attempts
from meshwright_client.v1.planner_service_pb2 import ListOperationSummariesRequest
from meshwright_client.v1.planner_service_pb2_grpc import PlannerServiceStub


class Connection:
    """A channel of `grpc` or `grpc.aio` with its stubs, and what goes with every call."""

    def __init__(self, module: Any, address: str, tls: Tls | None, token: str) -> None:
        self._headers = call_headers(address, tls, token)
        self.channel = open_channel(module, address, tls)
        self.planner = PlannerServiceStub(self.channel)
        self.operations = OperationsStub(self.channel)

    def listing(self, results: bool, all_callers: bool) -> tuple[Any, Any]:
        """Return the method that lists operations so, and its first request."""
        if results and not all_callers:
            return self.operations.ListOperations, ListOperationsRequest()
        request = ListOperationSummariesRequest(all_callers=all_callers)
        return self.planner.ListOperationSummaries, request

    def attempt(self, method: Any, request: Any, attempts: Attempts) -> Any:
        """Start one attempt of a call."""
        return method(request, timeout=attempts.time_left, metadata=self._headers)
