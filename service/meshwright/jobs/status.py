"""Errors as callers see them: a `google.rpc.Status` with details that they can act on."""

from collections.abc import Sequence

from google.rpc import code_pb2, error_details_pb2, status_pb2

from meshwright.model.errors import Problem

# Errors travel in gRPC trailers, which clients cut off at 8 KB after encoding them.
_MESSAGE_BYTES = 600
_VIOLATION_BYTES = 400
_DETAIL_BYTES = 3000


class StatusError(Exception):
    """A call or a job ends with this status. `code` is a `google.rpc.Code`."""

    def __init__(
        self,
        code: int,
        message: str,
        problems: Sequence[Problem] = (),
        retry_seconds: float | None = None,
    ) -> None:
        super().__init__(code, message, problems, retry_seconds)
        self.code, self.message = code, message
        self.problems, self.retry_seconds = problems, retry_seconds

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
        return status


def invalid_argument(*problems: Problem) -> StatusError:
    """Return the error for bad input."""
    count = f"{len(problems)} problems: " if len(problems) > 1 else ""
    summary = count + "; ".join(map(str, problems[:10]))
    return StatusError(code_pb2.INVALID_ARGUMENT, summary, problems)


def exhausted(message: str, retry_seconds: float | None = None) -> StatusError:
    """Return the error for a limit that is reached. Without a delay, a retry will not help."""
    return StatusError(code_pb2.RESOURCE_EXHAUSTED, message, retry_seconds=retry_seconds)


def unavailable(message: str) -> StatusError:
    """Return the error for a passing fault."""
    return StatusError(code_pb2.UNAVAILABLE, message, retry_seconds=1.0)


def internal(message: str) -> StatusError:
    """Return the error for a fault of ours."""
    return StatusError(code_pb2.INTERNAL, message)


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
