"""Errors as callers see them: a `google.rpc.Status` with details that they can act on."""

from collections.abc import Sequence
from enum import StrEnum, auto

from google.rpc import code_pb2, error_details_pb2, status_pb2

from meshwright.model.errors import Problem

# Errors travel in gRPC trailers, which clients cut off at 8 KB after encoding them.
_MESSAGE_BYTES = 600
_VIOLATION_BYTES = 400
_DETAIL_BYTES = 3000

ERROR_DOMAIN = "meshwright"


class ErrorReason(StrEnum):
    """The `reason` of an ErrorInfo is a member's name. Callers rely on these: rename none."""

    INVALID_INPUT = auto()
    REQUEST_TOO_LARGE = auto()
    TOO_MUCH_IN_FLIGHT = auto()
    SERVER_BUSY = auto()
    QUEUE_FULL = auto()
    TOO_MANY_WATCHERS = auto()
    CALLER_LIMIT = auto()
    SOLVER_OUT_OF_MEMORY = auto()
    RESULT_TOO_LARGE = auto()
    SHUTTING_DOWN = auto()
    STORE_DOWN = auto()
    SOLVER_DIED = auto()
    OUT_OF_TIME = auto()
    TOO_MANY_CRASHES = auto()
    REQUEST_ID_REUSED = auto()
    OPERATION_NOT_FOUND = auto()
    SERVICE_NOT_FOUND = auto()
    NO_CELL_DESIGNS = auto()
    TOKEN_UNKNOWN = auto()
    NOT_AN_OPERATOR = auto()
    NOT_SUPPORTED = auto()
    INTERNAL_FAULT = auto()


_CODES = {
    ErrorReason.INVALID_INPUT: code_pb2.INVALID_ARGUMENT,
    ErrorReason.REQUEST_TOO_LARGE: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.TOO_MUCH_IN_FLIGHT: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.SERVER_BUSY: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.QUEUE_FULL: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.TOO_MANY_WATCHERS: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.CALLER_LIMIT: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.SOLVER_OUT_OF_MEMORY: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.RESULT_TOO_LARGE: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.SHUTTING_DOWN: code_pb2.UNAVAILABLE,
    ErrorReason.STORE_DOWN: code_pb2.UNAVAILABLE,
    ErrorReason.SOLVER_DIED: code_pb2.UNAVAILABLE,
    ErrorReason.OUT_OF_TIME: code_pb2.DEADLINE_EXCEEDED,
    ErrorReason.TOO_MANY_CRASHES: code_pb2.ABORTED,
    ErrorReason.REQUEST_ID_REUSED: code_pb2.ALREADY_EXISTS,
    ErrorReason.OPERATION_NOT_FOUND: code_pb2.NOT_FOUND,
    ErrorReason.SERVICE_NOT_FOUND: code_pb2.NOT_FOUND,
    ErrorReason.NO_CELL_DESIGNS: code_pb2.FAILED_PRECONDITION,
    ErrorReason.TOKEN_UNKNOWN: code_pb2.UNAUTHENTICATED,
    ErrorReason.NOT_AN_OPERATOR: code_pb2.PERMISSION_DENIED,
    ErrorReason.NOT_SUPPORTED: code_pb2.UNIMPLEMENTED,
    ErrorReason.INTERNAL_FAULT: code_pb2.INTERNAL,
}


class StatusError(Exception):
    """A call or a job ends with this status. Without `retry_seconds`, a retry will not help."""

    def __init__(
        self,
        reason: ErrorReason,
        message: str,
        problems: Sequence[Problem] = (),
        retry_seconds: float | None = None,
    ) -> None:
        super().__init__(reason, message, problems, retry_seconds)
        self.reason, self.message = reason, message
        self.problems, self.retry_seconds = problems, retry_seconds

    @property
    def code(self) -> int:
        """The `google.rpc.Code`."""
        return int(_CODES[self.reason])

    def __str__(self) -> str:
        return self.message

    def status(self) -> status_pb2.Status:
        """Return the status, cut to a size that every client accepts."""
        status = status_pb2.Status(code=self.code, message=_cut(self.message, _MESSAGE_BYTES))
        if self.problems:
            status.details.add().Pack(_bad_request(self.problems))
        if self.retry_seconds is not None:
            retry = error_details_pb2.RetryInfo()
            retry.retry_delay.FromMilliseconds(round(1000 * self.retry_seconds))
            status.details.add().Pack(retry)
        info = error_details_pb2.ErrorInfo(reason=self.reason.name, domain=ERROR_DOMAIN)
        status.details.add().Pack(info)
        return status


def invalid_argument(*problems: Problem) -> StatusError:
    """Return the error for bad input."""
    count = f"{len(problems)} problems: " if len(problems) > 1 else ""
    summary = count + "; ".join(map(str, problems[:10]))
    return StatusError(ErrorReason.INVALID_INPUT, summary, problems)


def passing(reason: ErrorReason, message: str, retry_seconds: float = 1.0) -> StatusError:
    """Return the error for a limit or a fault that may be gone at the next try."""
    return StatusError(reason, message, retry_seconds=retry_seconds)


def internal(message: str) -> StatusError:
    """Return the error for a fault of ours."""
    return StatusError(ErrorReason.INTERNAL_FAULT, message)


def _bad_request(problems: Sequence[Problem]) -> error_details_pb2.BadRequest:
    details = error_details_pb2.BadRequest()
    for index, problem in enumerate(problems):
        if details.ByteSize() > _DETAIL_BYTES:
            rest = f"and {len(problems) - index} more; ValidateInstance lists those of an instance"
            details.field_violations.add(description=rest)
            break
        details.field_violations.add(
            field=_cut(problem.field, _VIOLATION_BYTES),
            description=_cut(problem.description, _VIOLATION_BYTES),
        )
    return details


def _cut(text: str, size: int) -> str:
    encoded = text.encode(errors="replace")
    return encoded[:size].decode(errors="ignore") + ("..." if len(encoded) > size else "")
