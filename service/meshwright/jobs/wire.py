"""Requests as they arrive. gRPC leaves them compressed, so that none swells inside the server."""

import zlib
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import DecodeError, Message

from meshwright.formats.messages import unknown_fields
from meshwright.jobs.status import ErrorReason, StatusError, invalid_argument
from meshwright.model.errors import Problem
from meshwright.v1.planner_service_pb2 import RunLiveRequest

# No request starts like these. Gzip's mark is no protobuf, and deflate's would be a field 15.
_GZIP, _DEFLATE = b"\x1f\x8b", b"\x78"
_EITHER_HEADER = 32 + zlib.MAX_WBITS


@dataclass(frozen=True, slots=True)
class LiveOpening:
    """What the first message of RunLive asks for. `step` is the name of the field that is set."""

    step: str
    send_designs: bool


def is_compressed(request: bytes) -> bool:
    """Tell whether the caller has compressed the request."""
    return request.startswith((_GZIP, _DEFLATE))


def decode(request: bytes, message_type: type[Message], most_bytes: int | None) -> Any:
    """Return the message, or refuse one that is malformed or unpacks to more than `most_bytes`."""
    try:
        if most_bytes is not None and is_compressed(request):
            request = _inflate(request, most_bytes)
        return message_type.FromString(request)
    except (DecodeError, zlib.error):
        problem = Problem("", f"the request is not a valid {message_type.DESCRIPTOR.name}")
        raise invalid_argument(problem) from None


def decode_known(request: bytes, message_type: type[Message], most_bytes: int | None) -> Any:
    """Like `decode`, and refuse a message with fields of its own that this release lacks."""
    message = decode(request, message_type, most_bytes)
    if problems := unknown_fields(message):
        raise invalid_argument(*problems)
    return message


def live_opening(request: bytes, most_bytes: int | None) -> LiveOpening:
    """Read the first message of RunLive."""
    first = decode_known(request, RunLiveRequest, most_bytes)
    step = first.WhichOneof("step")
    if step in (None, "stop"):
        raise invalid_argument(Problem("", "the first message must hold solve, compare or grow"))
    if first.send_designs and step != "solve":
        raise invalid_argument(Problem("send_designs", "goes with solve only"))
    return LiveOpening(step, first.send_designs)


def too_large(most_bytes: int) -> StatusError:
    """Return the error for a request beyond its method's limit."""
    size = f"{most_bytes >> 20} MiB" if most_bytes >> 20 else f"{most_bytes >> 10} KiB"
    return StatusError(ErrorReason.REQUEST_TOO_LARGE, f"this method takes requests of up to {size}")


def _inflate(request: bytes, most_bytes: int) -> bytes:
    inflater = zlib.decompressobj(_EITHER_HEADER)
    plain = inflater.decompress(request, most_bytes + 1)
    if len(plain) > most_bytes:
        raise too_large(most_bytes)
    if inflater.unused_data or not inflater.eof:
        raise DecodeError
    return plain
