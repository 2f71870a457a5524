"""What all calls share: who calls, errors as statuses, a log line and metrics.

Handlers take and return bytes, so that a large message costs the server no more than a copy.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import DecodeError, Message
from prometheus_client import Counter, Histogram

from meshwright.formats.messages import unknown_fields
from meshwright.jobs import metrics
from meshwright.jobs.status import StatusError, internal, invalid_argument
from meshwright.model.errors import Problem
from meshwright.server.access import Access

log = logging.getLogger(__name__)

_CODES = {code.value[0]: code for code in grpc.StatusCode}
_POLLED = {"GetOperation", "ListOperations", "WaitOperation"}
_AT_ONCE_SECONDS = 0.01


@dataclass(slots=True)
class Call:
    """One call. A handler sets `operation` to have it named in the log."""

    context: Any
    owner: str
    operation: str | None = None


Handler = Callable[[Any, Call], Awaitable[bytes | None]]
"""Takes the request, or the stream of them. One that streams its answers writes them itself."""


def service_handler(
    service: ServiceDescriptor, handlers: Mapping[str, Handler], access: Access
) -> Any:
    """Return the gRPC handler of a service, given a handler for each of its methods."""
    kinds = {
        (False, False): grpc.unary_unary_rpc_method_handler,
        (False, True): grpc.unary_stream_rpc_method_handler,
        (True, True): grpc.stream_stream_rpc_method_handler,
    }

    def wrap(name: str, streams: bool) -> Callable[[Any, Any], Awaitable[bytes | None]]:
        handler = handlers[name]

        async def serve(request: bytes | AsyncIterator[bytes], context: Any) -> bytes | None:
            call = Call(context, access.owner(context))
            with _accounted(name, call):
                return await handler(request, call)
            return None if streams else b""

        return serve

    return grpc.method_handlers_generic_handler(
        service.full_name,
        {
            method.name: kinds[method.client_streaming, method.server_streaming](
                wrap(method.name, method.server_streaming)
            )
            for method in service.methods
        },
    )


def parse(request: bytes, message_type: type[Message]) -> Any:
    """Return a request that the server reads itself, or refuse it."""
    try:
        message = message_type.FromString(request)
    except DecodeError:
        problem = Problem("", f"the request is not a valid {message_type.DESCRIPTOR.name}")
        raise invalid_argument(problem) from None
    if problems := unknown_fields(message):
        raise invalid_argument(*problems)
    return message


@contextmanager
def _accounted(method: str, call: Call) -> Iterator[None]:
    began, code = time.monotonic(), grpc.StatusCode.OK
    try:
        yield
    except asyncio.CancelledError:
        code = grpc.StatusCode.CANCELLED
        raise
    except StatusError as error:
        code = _answer_with(error, call.context)
    except Exception as error:
        if call.context.cancelled() or isinstance(error, grpc.aio.InternalError):
            code = grpc.StatusCode.CANCELLED  # a write to a caller who has just left
        else:
            log.exception("call failed", extra={"method": method, "operation": call.operation})
            code = _answer_with(internal("the server failed; see its log"), call.context)
    finally:
        seconds = time.monotonic() - began
        calls, call_seconds = _meters(method, code.name)
        calls.inc()
        call_seconds.observe(seconds)
        # A line for each refusal would add to the very load that causes them.
        refused = code is grpc.StatusCode.RESOURCE_EXHAUSTED and seconds < _AT_ONCE_SECONDS
        routine = refused or (method in _POLLED and code is grpc.StatusCode.OK)
        facts = {"method": method, "code": code.name, "seconds": round(seconds, 4)}
        facts |= {"caller": call.owner or None, "operation": call.operation}
        log.log(logging.DEBUG if routine else logging.INFO, "call", extra=facts)


@cache
def _meters(method: str, code: str) -> tuple[Counter, Histogram]:
    return metrics.CALLS.labels(method, code), metrics.CALL_SECONDS.labels(method)


def _answer_with(error: StatusError, context: Any) -> Any:
    status = error.status()
    context.set_code(_CODES[status.code])
    context.set_details(status.message)
    context.set_trailing_metadata([("grpc-status-details-bin", status.SerializeToString())])
    return _CODES[status.code]
