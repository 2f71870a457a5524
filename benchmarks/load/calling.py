"""A light client. It sends bytes and checks answers afterwards, as it shares the server's cores."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import grpc

_SERVICES = {"Check": "grpc.health.v1.Health"} | dict.fromkeys(
    ("GetOperation", "WaitOperation", "DeleteOperation"), "google.longrunning.Operations"
)


class Client:
    """Calls any method of a server by its short name."""

    def __init__(self, address: str) -> None:
        unused = "enable_http_proxy", "enable_retries", "enable_channelz"
        self.channel = grpc.aio.insecure_channel(address, [(f"grpc.{name}", 0) for name in unused])
        self._method = cache(self.channel.unary_unary)

    def __call__(self, method: str, request: bytes) -> Awaitable[bytes]:
        service = _SERVICES.get(method, "meshwright.v1.PlannerService")
        return self._method(f"/{service}/{method}")(request, timeout=300)


@dataclass
class Tally:
    """The outcomes of some calls."""

    answers: list = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    errors: Counter = field(default_factory=Counter)

    async def time(self, call: Callable[[], Awaitable]) -> None:
        """Make one call, and note how it went."""
        began = time.perf_counter()
        try:
            self.answers.append(await call())
            self.seconds.append(time.perf_counter() - began)
        except grpc.aio.AioRpcError as error:
            self.errors[error.code().name] += 1

    async def keep_calling(
        self, call: Callable[[], Awaitable], callers: int, seconds: float
    ) -> float:
        """Have each caller call again as soon as it is answered; return the answers a second."""
        began, before = time.perf_counter(), len(self.answers)

        async def caller() -> None:
            while time.perf_counter() - began < seconds:
                await self.time(call)

        await asyncio.gather(*(caller() for _ in range(callers)))
        return (len(self.answers) - before) / (time.perf_counter() - began)


def milliseconds(seconds: Sequence[float], share: float) -> float:
    """Return the percentile by nearest rank."""
    return 1000 * sorted(seconds)[min(int(share * len(seconds)), len(seconds) - 1)]
