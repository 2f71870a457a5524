"""The blocking client."""

import time
from collections.abc import Generator, Iterator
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


class Client:
    """Calls a server at HOST:PORT. A failure raises `CallError`.

    A call is repeated up to `retries` times while the server is away or busy. Its `timeout`
    covers all attempts.
    """

    def __init__(
        self,
        address: str,
        *,
        tls: Tls | None = None,
        token: str = "",
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        self._server, self._retries = Connection(grpc, address, tls, token), retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the connection. Jobs go on."""
        self._server.channel.close()

    def solve(self, request: api.SolveRequest, timeout: Seconds = None) -> api.SolveResponse:
        """Find the cheapest design, or the best one just before the timeout."""
        return self._call(self._server.planner.Solve, request, timeout)

    def evaluate(
        self, request: api.EvaluateRequest, timeout: Seconds = None
    ) -> api.EvaluateResponse:
        """Tell whether given equipment survives."""
        return self._call(self._server.planner.Evaluate, request, timeout)

    def compare(self, request: api.CompareRequest, timeout: Seconds = None) -> api.CompareResponse:
        """Run a study and wait for it."""
        return self._call(self._server.planner.Compare, request, timeout)

    def grow(self, request: api.GrowRequest, timeout: Seconds = None) -> api.GrowResponse:
        """Plan several periods together, and wait for the schedule."""
        return self._call(self._server.planner.Grow, request, timeout)

    def validate_instance(
        self, request: api.ValidateInstanceRequest, timeout: Seconds = None
    ) -> api.ValidateInstanceResponse:
        """List every problem in an instance."""
        return self._call(self._server.planner.ValidateInstance, request, timeout)

    def import_instance(
        self, request: api.ImportInstanceRequest, timeout: Seconds = None
    ) -> api.ImportInstanceResponse:
        """Turn the bytes of a file in any supported format into an instance."""
        return self._call(self._server.planner.ImportInstance, request, timeout)

    def start_solve(self, request: api.StartSolveRequest, timeout: Seconds = None) -> str:
        """Store a solve as a durable job, and return the operation's name."""
        operation = self._call(self._server.planner.StartSolve, repeatable(request), timeout)
        return operation.name

    def start_study(self, request: api.StartStudyRequest, timeout: Seconds = None) -> str:
        """Store a study as durable jobs, and return the operation's name."""
        operation = self._call(self._server.planner.StartStudy, repeatable(request), timeout)
        return operation.name

    def start_grow(self, request: api.StartGrowRequest, timeout: Seconds = None) -> str:
        """Store a growth plan as a durable job, and return the operation's name."""
        operation = self._call(self._server.planner.StartGrow, repeatable(request), timeout)
        return operation.name

    def get_cell_design(
        self, request: api.GetCellDesignRequest, timeout: Seconds = None
    ) -> api.GetCellDesignResponse:
        """Return the equipment and paths behind one cell of a finished study."""
        return self._call(self._server.planner.GetCellDesign, request, timeout)

    def get(self, name: str, timeout: Seconds = None) -> Update:
        """Return an operation as it stands."""
        request = standard.GetOperationRequest(name=name)
        return unpack(self._call(self._server.operations.GetOperation, request, timeout))

    def operations(
        self, timeout: Seconds = None, *, results: bool = True, all_callers: bool = False
    ) -> Iterator[Update]:
        """Yield the caller's operations. The timeout is for each page.

        Without `results` the pages stay small. An operator can list those of `all_callers`, which
        always come without results.
        """
        method, request = self._server.listing(results, all_callers)
        while True:
            page = self._call(method, request, timeout)
            for operation in page.operations:
                yield unpack(operation)
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def cancel(self, name: str, timeout: Seconds = None) -> None:
        """Ask a job to stop. It then ends with its best result so far, which `wait` returns."""
        request = standard.CancelOperationRequest(name=name)
        self._call(self._server.operations.CancelOperation, request, timeout)

    def delete(self, name: str, timeout: Seconds = None) -> None:
        """Delete an operation and its result."""
        request = standard.DeleteOperationRequest(name=name)
        self._call(self._server.operations.DeleteOperation, request, timeout)

    def watch(
        self, name: str, timeout: Seconds = None, *, designs: bool = True
    ) -> Generator[Update, None, None]:
        """Yield an operation after each change until it is done, resuming after lost connections.

        Without `designs`, only the last update holds one. A job that fails raises its error.
        """
        request = api.WatchOperationRequest(name=name, omit_designs=not designs)
        attempts = Attempts(self._retries, timeout)
        while True:
            stream = self._server.attempt(self._server.planner.WatchOperation, request, attempts)
            try:
                for response in stream:
                    attempts.succeeded()
                    yield advance(request, response)
                    if response.operation.done:
                        return
                failure = ended_early()
            except grpc.RpcError as error:
                failure = call_error(error)
            finally:
                stream.cancel()
            time.sleep(attempts.pause_after(failure))

    def wait(self, name: str, timeout: Seconds = None) -> Update:
        """Return an operation once it is done."""
        for update in self.watch(name, timeout, designs=False):
            last = update
        return last

    def _call(self, method: Any, request: Any, timeout: Seconds) -> Any:
        attempts = Attempts(self._retries, timeout)
        while True:
            try:
                return self._server.attempt(method, request, attempts)
            except grpc.RpcError as error:
                time.sleep(attempts.pause_after(call_error(error)))
