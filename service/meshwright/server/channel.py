"""A client's channel to a server, and the server's errors as the model's."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from meshwright.model.errors import InvalidInputError, Problem, SolverFaultError
from meshwright.server.addresses import parse_address

_CALLERS_FAULTS = {
    "INVALID_ARGUMENT",
    "UNAUTHENTICATED",
    "PERMISSION_DENIED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "FAILED_PRECONDITION",
}


@dataclass(frozen=True, slots=True)
class Credentials:
    """How a client and a server know each other. Certificates and the key are PEM.

    TLS is used if `tls` is set or any of them is given; without `authority`, the server's
    certificate must come from a public one.
    """

    tls: bool = False
    authority: bytes | None = None
    certificate: bytes | None = None
    key: bytes | None = field(default=None, repr=False)
    token: str = field(default="", repr=False)


class ServerError(SolverFaultError):
    """The server cannot be reached, or failed. `retry_seconds` is set where a retry may help."""

    def __init__(self, message: str, retry_seconds: float | None = None) -> None:
        super().__init__(message)
        self.retry_seconds = retry_seconds


def open_channel(server: str, credentials: Credentials) -> Any:
    """Return a channel that takes results of any size and notices a dead connection."""
    address = parse_address(server, "--server")
    options = [
        ("grpc.max_receive_message_length", -1),
        ("grpc.keepalive_time_ms", 30_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.max_reconnect_backoff_ms", 2_000),
        ("grpc.enable_http_proxy", int(not address.is_loopback)),
    ]
    if credentials.tls or credentials.authority or credentials.certificate:
        tls = grpc.ssl_channel_credentials(
            credentials.authority, credentials.key, credentials.certificate
        )
        return grpc.secure_channel(f"dns:///{address}", tls, options)
    if credentials.token and not address.is_loopback:
        cause = f"a token is sent to {address} only over TLS; pass --tls or --tls-ca"
        raise InvalidInputError([Problem("--server", cause)])
    return grpc.insecure_channel(f"dns:///{address}", options)


@contextmanager
def translated(server: str) -> Iterator[None]:
    """Raise a failed call as an `InvalidInputError` or a `ServerError`."""
    try:
        yield
    except grpc.RpcError as error:
        details = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
        status = status_pb2.Status.FromString(details)
        status.code, status.message = error.code().value[0], error.details() or ""
        raise error_from(status, server) from None


def error_from(status: status_pb2.Status, server: str) -> Exception:
    """Return the exception for a status. Fields of the instance are named as in its file."""
    code = next(code.name for code in grpc.StatusCode if code.value[0] == status.code)
    bad_request, retry = error_details_pb2.BadRequest(), error_details_pb2.RetryInfo()
    retry_seconds = 1.0 if code == "UNAVAILABLE" else None
    for detail in status.details:
        if not detail.Unpack(bad_request) and detail.Unpack(retry):
            retry_seconds = retry.retry_delay.ToMilliseconds() / 1000
    if code not in _CALLERS_FAULTS:
        return ServerError(f"{server}: {code}: {status.message}", retry_seconds)
    problems = [Problem(found.field, found.description) for found in bad_request.field_violations]
    return InvalidInputError(
        [replace(problem, field=problem.field.removeprefix("instance.")) for problem in problems]
        or [Problem(server, status.message)]
    )
