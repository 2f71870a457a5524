"""The standard health service. It needs no token, so nothing that a caller sends is kept.

gRPC's own servicer takes a name of any size, and remembers each one that was ever watched.
"""

import asyncio
from typing import Any

from grpc_health.v1 import health_pb2

from meshwright.jobs.status import ErrorReason, StatusError
from meshwright.server.allowance import Allowance
from meshwright.server.calls import Call, Handler

HEALTH = health_pb2.DESCRIPTOR.services_by_name["Health"]
_MOST_WATCHES = 1000
_Answer = health_pb2.HealthCheckResponse


class Health:
    """Which services are serving. "" stands for the server as a whole."""

    def __init__(self) -> None:
        self.serving: dict[str, bool] = {}
        self._changed = asyncio.Event()
        self._watches = Allowance("watches of its health", most=_MOST_WATCHES)

    def handlers(self) -> dict[str, Handler]:
        """Return the handlers by the names of their methods."""
        return {"Check": self._check, "List": self._list, "Watch": self._watch}

    def update(self, serving: dict[str, bool]) -> None:
        """Take the present state, and tell the watchers if it is new."""
        if serving != self.serving:
            self.serving = serving
            self._changed.set()
            self._changed = asyncio.Event()

    def _answer(self, service: str) -> Any:
        if service not in self.serving:
            return _Answer(status=_Answer.SERVICE_UNKNOWN)
        return _Answer(status=_Answer.SERVING if self.serving[service] else _Answer.NOT_SERVING)

    async def _check(self, call: Call) -> bytes:
        service = (await call.request(health_pb2.HealthCheckRequest)).service
        if service not in self.serving:
            raise StatusError(ErrorReason.SERVICE_NOT_FOUND, "this server has no such service")
        return bytes(self._answer(service).SerializeToString())

    async def _list(self, call: Call) -> bytes:
        await call.request(health_pb2.HealthListRequest)
        statuses = {service: self._answer(service) for service in self.serving}
        return bytes(health_pb2.HealthListResponse(statuses=statuses).SerializeToString())

    async def _watch(self, call: Call) -> None:
        with self._watches.place(""):
            service, told = (await call.request(health_pb2.HealthCheckRequest)).service, None
            while True:
                changed, answer = self._changed, self._answer(service)
                if answer != told:
                    await call.write(told := answer)
                await changed.wait()
