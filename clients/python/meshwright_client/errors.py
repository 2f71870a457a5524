"""A failed call or job, with the details that the server attached."""

from typing import Any, NamedTuple

import grpc
from google.rpc import error_details_pb2, status_pb2

_CODES = {code.value[0]: code for code in grpc.StatusCode}


class FieldError(NamedTuple):
    """A fault in a request: a path such as `instance.links[3].target`, and the cause."""

    field: str
    description: str


class CallError(Exception):
    """A call or a job failed.

    Attributes:
        code: The `grpc.StatusCode`.
        reason: The server's stable word for the cause, such as "QUEUE_FULL"; "" if it gave none.
        field_errors: For INVALID_ARGUMENT, what is wrong with the request.
        retry_after: The seconds that the server asks for before a retry, if it does.
    """

    def __init__(self, status: status_pb2.Status) -> None:
        super().__init__(status)
        self.code = _CODES.get(status.code, grpc.StatusCode.UNKNOWN)
        self.message: str = status.message
        self.reason = ""
        self.field_errors: list[FieldError] = []
        self.retry_after: float | None = None
        bad_request, retry = error_details_pb2.BadRequest(), error_details_pb2.RetryInfo()
        info = error_details_pb2.ErrorInfo()
        for detail in status.details:
            if detail.Unpack(info):
                self.reason = info.reason
            elif detail.Unpack(bad_request):
                faults = bad_request.field_violations
                self.field_errors += [FieldError(one.field, one.description) for one in faults]
            elif detail.Unpack(retry):
                self.retry_after = retry.retry_delay.ToMilliseconds() / 1000

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"

    @property
    def is_passing(self) -> bool:
        """Whether the same call may succeed later."""
        busy = self.code is grpc.StatusCode.RESOURCE_EXHAUSTED and self.retry_after is not None
        return busy or self.code is grpc.StatusCode.UNAVAILABLE


def call_error(error: Any) -> CallError:
    """Return the error for a `grpc.RpcError`."""
    status = status_pb2.Status()
    for key, value in error.trailing_metadata() or ():
        if key == "grpc-status-details-bin":
            status.ParseFromString(value)
    status.code, status.message = error.code().value[0], error.details() or ""
    return CallError(status)
