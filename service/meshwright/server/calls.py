"""What all calls share: who calls, reading within limits, errors as statuses, logs and metrics.

A handler reads its request itself, so a call can be refused before any of it is taken in. Requests
and results stay bytes, so that a large message costs the server no more than a copy.
"""

import asyncio
import logging
import time
import traceback
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.message import Message
from prometheus_client import Counter, Histogram

from meshwright.jobs import metrics
from meshwright.jobs.durable.operations import Caller
from meshwright.jobs.status import ErrorReason, StatusError, internal, invalid_argument
from meshwright.jobs.wire import decode_known, too_large
from meshwright.model.errors import Problem
from meshwright.server.access import Access
from meshwright.server.intake import SMALL_BYTES, Expected, Intake
from meshwright.server.refusals import REFUSALS, RefusalLog

log = logging.getLogger(__name__)

_CODES = {code.value[0]: code for code in grpc.StatusCode}
_POLLED = {"GetOperation", "ListOperations", "ListOperationSummaries", "WaitOperation"}
_ANYONE = Caller("")


@dataclass(slots=True)
class Call:
    """One call. A handler sets `operation` to have it named in the log."""

    context: Any
    intake: Intake
    caller: Caller = _ANYONE
    operation: str | None = None
    held_bytes: int = 0

    async def request(self, message_type: type[Message]) -> Any:
        """Return the request of a method that takes only small ones."""
        return _small(await self._first(Expected.SMALL, SMALL_BYTES), message_type)

    async def follow_up(self, message_type: type[Message]) -> Any:
        """Return a stream's next small message, or None at its end."""
        message = await self.intake.read(self.context, Expected.FOLLOW_UP)
        return None if message is None else _small(message, message_type)

    async def upload(self) -> bytes:
        """Return a request that may be large, as it was sent. It counts until the call ends."""
        request = await self._first(Expected.LARGE, self.intake.max_message_bytes)
        self.hold(len(request))
        return request

    def hold(self, size: int) -> None:
        """Count this call as holding so many bytes, in place of what it held before."""
        self.intake.release(self.held_bytes)
        self.held_bytes = 0
        self.intake.hold(size)
        self.held_bytes = size

    async def write(self, response: Message) -> None:
        """Send one message of a stream."""
        await self.context.write(response.SerializeToString())

    async def _first(self, expected: Expected, most_bytes: int) -> bytes:
        request = await self.intake.read(self.context, expected)
        if request is not None:
            return request
        try:
            await self.context.send_initial_metadata(())
        except (asyncio.CancelledError, grpc.aio.InternalError):
            # This is all that shows of gRPC's own refusal of a message beyond the server's limit.
            raise too_large(most_bytes) from None
        raise invalid_argument(Problem("", "the call holds no request"))


Handler = Callable[[Call], Awaitable[bytes | None]]
"""Returns the response. One that streams its answers writes them itself."""


class Reception:
    """Admits each call, hands it to its handler, and accounts for how it ended."""

    def __init__(self, access: Access, intake: Intake) -> None:
        self._access, self._intake, self._refusals = access, intake, RefusalLog()

    def service(
        self,
        service: ServiceDescriptor,
        handlers: Mapping[str, Handler],
        is_open: bool = False,
        is_routine: bool = False,
    ) -> Any:
        """Return the gRPC handler of a service.

        An open one needs no token. The calls of a routine one are logged only when refused.
        """

        def register(method: MethodDescriptor) -> Any:
            serve = partial(self._serve, method, handlers[method.name], is_open, is_routine)
            if method.server_streaming:
                return grpc.stream_stream_rpc_method_handler(serve)
            return grpc.stream_unary_rpc_method_handler(serve)

        methods = {method.name: register(method) for method in service.methods}
        return grpc.method_handlers_generic_handler(service.full_name, methods)

    async def _serve(
        self,
        method: MethodDescriptor,
        handler: Handler,
        is_open: bool,
        is_routine: bool,
        _requests: Any,
        context: Any,
    ) -> bytes | None:
        call, began = Call(context, self._intake), time.monotonic()
        code, failure = grpc.StatusCode.OK, None
        try:
            if not is_open:
                call.caller = self._access.caller(context)
            return await handler(call)
        except asyncio.CancelledError as error:
            code = grpc.StatusCode.CANCELLED
            _forget_request(error)
            raise
        except StatusError as error:
            _forget_request(error)
            code, failure = _answer_with(error, context), error.reason
        except Exception as error:
            code = _answer_fault(error, method.name, call)
        finally:
            self._intake.release(call.held_bytes)
            if failure is not None and failure in REFUSALS:
                self._refusals.note(method.name, failure, call.caller.name)
            if failure is ErrorReason.TOKEN_UNKNOWN:
                metrics.CALLS.labels("any", code.name).inc()
            elif not is_routine:
                _account(method.name, call, code, failure, time.monotonic() - began)
        return None if method.server_streaming else b""


def _forget_request(error: BaseException) -> None:
    """The frames that an error came through hold the request, in cycles that are freed late."""
    cause: BaseException | None = error
    while cause is not None:
        traceback.clear_frames(cause.__traceback__)
        cause = cause.__context__


def _small(request: bytes, message_type: type[Message]) -> Any:
    if len(request) > SMALL_BYTES:
        raise too_large(SMALL_BYTES)
    return decode_known(request, message_type, SMALL_BYTES)


def _account(
    method: str, call: Call, code: Any, failure: ErrorReason | None, seconds: float
) -> None:
    calls, call_seconds = _meters(method, code.name)
    calls.inc()
    call_seconds.observe(seconds)
    is_routine = failure in REFUSALS or (method in _POLLED and code is grpc.StatusCode.OK)
    level = logging.DEBUG if is_routine else logging.INFO
    if log.isEnabledFor(level):
        facts = {"method": method, "code": code.name, "seconds": round(seconds, 4)}
        facts |= {"caller": call.caller.name or None, "operation": call.operation}
        log.log(level, "call", extra=facts)


@cache
def _meters(method: str, code: str) -> tuple[Counter, Histogram]:
    return metrics.CALLS.labels(method, code), metrics.CALL_SECONDS.labels(method)


def _answer_fault(error: Exception, method: str, call: Call) -> Any:
    if call.context.cancelled() or isinstance(error, grpc.aio.InternalError):
        return grpc.StatusCode.CANCELLED  # a write to a caller who has just left
    log.error("call failed", exc_info=error, extra={"method": method, "operation": call.operation})
    return _answer_with(internal("the server failed; see its log"), call.context)


def _answer_with(error: StatusError, context: Any) -> Any:
    status = error.status()
    context.set_code(_CODES[status.code])
    context.set_details(status.message)
    context.set_trailing_metadata([("grpc-status-details-bin", status.SerializeToString())])
    return _CODES[status.code]
