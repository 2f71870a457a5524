"""The asynchronous client."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from typing import Any, Self

import grpc
from google.longrunning import operations_pb2 as standard

from meshwright_client.channel import Tls
from meshwright_client.connection import Connection
from meshwright_client.errors import call_error
from meshwright_client.operations import Update, advance, ended_early, repeatable, unpack
from meshwright_client.retries import DEFAULT_RETRIES, Attempts
from meshwright_client.v1 import planner_service_pb2 as api

Seconds = float | None


class AsyncClient:
    """`Client` for asyncio, with the same calls. Create it inside the running event loop."""

    def __init__(
        self,
        address: str,
        *,
        tls: Tls | None = None,
        token: str = "",
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        self._server, self._retries = Connection(grpc.aio, address, tls, token), retries

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._server.channel.close()

    async def solve(self, request: api.SolveRequest, timeout: Seconds = None) -> api.SolveResponse:
        return await self._call(self._server.planner.Solve, request, timeout)

    async def evaluate(
        self, request: api.EvaluateRequest, timeout: Seconds = None
    ) -> api.EvaluateResponse:
        return await self._call(self._server.planner.Evaluate, request, timeout)

    async def compare(
        self, request: api.CompareRequest, timeout: Seconds = None
    ) -> api.CompareResponse:
        return await self._call(self._server.planner.Compare, request, timeout)

    async def grow(self, request: api.GrowRequest, timeout: Seconds = None) -> api.GrowResponse:
        return await self._call(self._server.planner.Grow, request, timeout)

    async def validate_instance(
        self, request: api.ValidateInstanceRequest, timeout: Seconds = None
    ) -> api.ValidateInstanceResponse:
        return await self._call(self._server.planner.ValidateInstance, request, timeout)

    async def import_instance(
        self, request: api.ImportInstanceRequest, timeout: Seconds = None
    ) -> api.ImportInstanceResponse:
        return await self._call(self._server.planner.ImportInstance, request, timeout)

    async def start_solve(self, request: api.StartSolveRequest, timeout: Seconds = None) -> str:
        operation = await self._call(self._server.planner.StartSolve, repeatable(request), timeout)
        return operation.name

    async def start_study(self, request: api.StartStudyRequest, timeout: Seconds = None) -> str:
        operation = await self._call(self._server.planner.StartStudy, repeatable(request), timeout)
        return operation.name

    async def start_grow(self, request: api.StartGrowRequest, timeout: Seconds = None) -> str:
        operation = await self._call(self._server.planner.StartGrow, repeatable(request), timeout)
        return operation.name

    async def get_cell_design(
        self, request: api.GetCellDesignRequest, timeout: Seconds = None
    ) -> api.GetCellDesignResponse:
        return await self._call(self._server.planner.GetCellDesign, request, timeout)

    async def get(self, name: str, timeout: Seconds = None) -> Update:
        request = standard.GetOperationRequest(name=name)
        return unpack(await self._call(self._server.operations.GetOperation, request, timeout))

    async def operations(
        self, timeout: Seconds = None, *, results: bool = True, all_callers: bool = False
    ) -> AsyncIterator[Update]:
        method, request = self._server.listing(results, all_callers)
        while True:
            page = await self._call(method, request, timeout)
            for operation in page.operations:
                yield unpack(operation)
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    async def cancel(self, name: str, timeout: Seconds = None) -> None:
        request = standard.CancelOperationRequest(name=name)
        await self._call(self._server.operations.CancelOperation, request, timeout)

    async def delete(self, name: str, timeout: Seconds = None) -> None:
        request = standard.DeleteOperationRequest(name=name)
        await self._call(self._server.operations.DeleteOperation, request, timeout)

    async def watch(
        self, name: str, timeout: Seconds = None, *, designs: bool = True
    ) -> AsyncGenerator[Update, None]:
        request = api.WatchOperationRequest(name=name, omit_designs=not designs)
        attempts = Attempts(self._retries, timeout)
        while True:
            stream = self._server.attempt(self._server.planner.WatchOperation, request, attempts)
            try:
                async for response in stream:
                    attempts.succeeded()
                    yield advance(request, response)
                    if response.operation.done:
                        return
                failure = ended_early()
            except grpc.RpcError as error:
                failure = call_error(error)
            finally:
                stream.cancel()
            await asyncio.sleep(attempts.pause_after(failure))

    async def wait(self, name: str, timeout: Seconds = None) -> Update:
        async for update in self.watch(name, timeout, designs=False):
            last = update
        return last

    async def _call(self, method: Any, request: Any, timeout: Seconds) -> Any:
        attempts = Attempts(self._retries, timeout)
        while True:
            try:
                return await self._server.attempt(method, request, attempts)
            except grpc.RpcError as error:
                await asyncio.sleep(attempts.pause_after(call_error(error)))
