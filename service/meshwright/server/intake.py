"""Reading requests within a bound on the server's memory.

gRPC has one limit for the messages of all methods, and shows a message only once all of it has
arrived. What is on its way can be seen only as growth of this process. So while reads are
pending the resident memory is watched, and a read that may be the cause of too much is given up.
"""

import asyncio
import ctypes
import math
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import grpc
import psutil

from meshwright.jobs import metrics
from meshwright.jobs.settings import MEBIBYTE
from meshwright.jobs.status import ErrorReason, StatusError, passing

SMALL_BYTES = 64 * 1024
"""The limit of every message that holds no network or file."""

_LOOK_SECONDS = 0.01
_SURGE_BYTES, _SURGE_SECONDS = 2 * MEBIBYTE, 0.1
"""While this much comes between two looks, no other large read begins: nothing could watch it
while the first is being copied."""
_LONGEST_SURGE_SECONDS = 2.0
_NOTICEABLE = 8 * MEBIBYTE
_COPIES = 3
"""For a moment, gRPC has a message this many times over as it hands it to Python."""
_ALWAYS_HELD = MEBIBYTE // 4
"""A request up to this size gets in however much is held, so that large ones shut nobody out."""


class Expected(Enum):
    """What a read waits for."""

    SMALL = auto()
    LARGE = auto()
    FOLLOW_UP = auto()
    """A small message of a known caller's stream, which may be hours in coming."""


@dataclass(slots=True, eq=False)
class _Read:
    """`base` is the least memory, other than held requests, since the read began."""

    expected: Expected
    timeout: asyncio.Timeout
    base: int
    has_waited: bool = False


class Intake:
    """Counts the requests that the server holds, and watches those that are arriving."""

    def __init__(self, max_message_bytes: int, max_in_flight_bytes: int) -> None:
        self.max_message_bytes, self._budget = max_message_bytes, max_in_flight_bytes
        self._held = self._base = 0
        self._pending: dict[_Read, None] = {}  # the oldest first
        self._is_watching, self._surge_ends = False, 0.0
        self._process, self._loop = psutil.Process(), asyncio.get_running_loop()
        metrics.HELD_BYTES.set_function(lambda: self._held)

    async def read(self, context: Any, expected: Expected) -> bytes | None:
        """Return a call's next message as it was sent, or None if there is none."""
        latest = self._loop.time() + _LONGEST_SURGE_SECONDS
        while expected is Expected.LARGE and self._loop.time() < min(self._surge_ends, latest):
            await asyncio.sleep(_LOOK_SECONDS)
        if not self._is_watching:
            self._watch()
        read = _Read(expected, asyncio.timeout(None), self._base)
        self._pending[read] = None
        try:
            async with read.timeout:
                message = await context.read()
        except TimeoutError:
            raise self._refusal() from None
        finally:
            self._pending.pop(read, None)
        if message is grpc.aio.EOF:
            return None
        if len(message) > _NOTICEABLE:
            self._trim_soon(after_upload=True)
        return bytes(message)

    def hold(self, size: int) -> None:
        """Count a request until `release`, or refuse it."""
        if size > _ALWAYS_HELD and self._held + size > self._budget:
            raise self._refusal()
        self._held += size

    def release(self, size: int) -> None:
        """Stop counting a request."""
        self._held -= size

    def _refusal(self) -> StatusError:
        message = "the server cannot take this request now: it is too large, or too many are"
        return passing(ErrorReason.TOO_MUCH_IN_FLIGHT, message, retry_seconds=2.0)

    def _watch(self) -> None:
        self._is_watching, self._base = True, self._process.memory_info().rss - self._held
        self._loop.call_later(_LOOK_SECONDS, self._look)

    def _look(self) -> None:
        self._is_watching = False
        if not self._pending:
            return
        before = self._base
        self._watch()
        is_uploading = any(read.expected is Expected.LARGE for read in self._pending)
        if is_uploading and self._base - before > _SURGE_BYTES:
            self._surge_ends = self._loop.time() + _SURGE_SECONDS
        # A read that has only just begun is spared: most are small, and about to end.
        grown = {read: self._base - read.base for read in self._pending if read.has_waited}
        for read in self._pending:
            read.has_waited, read.base = True, min(read.base, self._base)
        if excess := self._excess(grown):
            for read in excess:
                del self._pending[read]
                read.timeout.reschedule(self._loop.time())
            self._trim_soon(any(read.expected is Expected.LARGE for read in excess))

    def _excess(self, grown: dict[_Read, int]) -> list[_Read]:
        """Return the reads to give up, from how much the memory has grown since each began."""
        allowed = {Expected.SMALL: _NOTICEABLE, Expected.FOLLOW_UP: 2 * self._budget}
        excess = [read for read in grown if grown[read] > allowed.get(read.expected, math.inf)]
        large = [read for read in grown if read.expected is Expected.LARGE]
        arriving = max((grown[read] for read in large), default=0)
        if self._held + _COPIES * arriving > self._budget:
            # With little held the oldest goes on, so that a crowd cannot all fail for ever.
            excess += large[1:] if self._held < _NOTICEABLE else large
        return excess

    def _trim_soon(self, after_upload: bool) -> None:
        """Give gRPC a moment to free its buffers first, and start no large read meanwhile."""
        if after_upload:  # else a caller without a token could hold the others up
            self._surge_ends = self._loop.time() + 2 * _SURGE_SECONDS
        self._loop.call_later(2 * _LOOK_SECONDS, self._loop.run_in_executor, None, _trim)


def _trim() -> None:
    """Have glibc return freed memory. Kept, it would hide the next arrivals from the watch."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
