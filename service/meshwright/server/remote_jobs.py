"""A blocking client for long-running operations, which rides out a server's restart."""

import secrets
import time
from collections.abc import Iterator
from typing import Any

from google.longrunning import operations_pb2 as standard
from google.longrunning.operations_pb2_grpc import OperationsStub

from meshwright.model.design import Design
from meshwright.model.growth import GrowthPlan, Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import Limits, Scenario
from meshwright.model.study import Study, StudyPlan
from meshwright.server.channel import ServerError, error_from, translated
from meshwright.server.remote import Remote, request_fields
from meshwright.v1 import planner_service_pb2 as api
from meshwright.v1.operation_pb2 import OperationMetadata

_CALL_SECONDS = 300.0
_RESPONSES = api.SolveResponse, api.CompareResponse, api.GrowResponse


class RemoteJobs:
    """A call that may succeed later is repeated for `patience` seconds."""

    def __init__(self, remote: Remote, patience: float = 5.0) -> None:
        self._remote, self._patience = remote, patience
        self._operations = OperationsStub(remote.channel)

    def start_solve(
        self,
        instance: Instance,
        scenario: Scenario = Scenario(),
        limits: Limits = Limits(),
        start: Design | None = None,
        request_id: str = "",
    ) -> Any:
        """Submit a solve, and return its operation."""
        parts = request_fields(instance=instance, scenario=scenario, limits=limits, start=start)
        request = api.StartSolveRequest(**parts, request_id=request_id or secrets.token_hex(8))
        return self._call(self._remote.planner.StartSolve, request)

    def start_study(
        self,
        instance: Instance,
        plan: StudyPlan = StudyPlan(),
        limits: Limits = Limits(),
        request_id: str = "",
    ) -> Any:
        """Submit a study, and return its operation."""
        parts = request_fields(instance=instance, plan=plan, limits=limits)
        request = api.StartStudyRequest(**parts, request_id=request_id or secrets.token_hex(8))
        return self._call(self._remote.planner.StartStudy, request)

    def start_grow(
        self,
        instance: Instance,
        plan: GrowthPlan,
        scenario: Scenario = Scenario(),
        limits: Limits = Limits(),
        request_id: str = "",
    ) -> Any:
        """Submit a growth plan, and return its operation."""
        parts = request_fields(instance=instance, plan=plan, scenario=scenario, limits=limits)
        request = api.StartGrowRequest(**parts, request_id=request_id or secrets.token_hex(8))
        return self._call(self._remote.planner.StartGrow, request)

    def cell_design(self, name: str, cell: int | None) -> Design:
        """Return the design of a finished study's cell by its index, or of its reference."""
        request = api.GetCellDesignRequest(name=name, reference=True)
        if cell is not None:
            request.cell = cell
        # Routing takes a solver, and as long as the study's own limits allow.
        response = self._call(self._remote.planner.GetCellDesign, request, timeout=None)
        design: Design = self._remote.unpack(response)
        return design

    def get(self, name: str) -> Any:
        """Return an operation as it stands."""
        return self._call(self._operations.GetOperation, standard.GetOperationRequest(name=name))

    def cancel(self, name: str) -> None:
        """Have an operation end with its best result so far."""
        self._call(self._operations.CancelOperation, standard.CancelOperationRequest(name=name))

    def delete(self, name: str) -> None:
        """Have the server forget an operation."""
        self._call(self._operations.DeleteOperation, standard.DeleteOperationRequest(name=name))

    def all(self, condition: str = "", all_callers: bool = False) -> Iterator[Any]:
        """Yield the caller's operations, or everyone's, the newest first and without results."""
        request = api.ListOperationSummariesRequest(filter=condition, all_callers=all_callers)
        while True:
            page = self._call(self._remote.planner.ListOperationSummaries, request)
            yield from page.operations
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def watch(self, name: str, designs: bool = False, outage: float = 300.0) -> Iterator[Any]:
        """Yield each WatchOperationResponse, resuming after up to `outage` seconds of silence."""
        request = api.WatchOperationRequest(name=name, omit_designs=not designs)
        patience, failing_since = self._patience, None
        while True:
            try:
                with translated(self._remote.server):
                    watch = self._remote.planner.WatchOperation
                    for response in watch(request, metadata=self._remote.metadata):
                        patience, failing_since = outage, None
                        request.known_design_revision = metadata_of(
                            response.operation
                        ).design_revision
                        yield response
                return
            except ServerError as error:
                failing_since = failing_since or time.monotonic()
                _pause_or_raise(error, failing_since + patience)

    def result(self, operation: Any) -> Design | Study | Schedule:
        """Return the result of an operation that is done, or raise its error."""
        if operation.HasField("error"):
            raise error_from(operation.error, operation.name)
        kind = next(kind for kind in _RESPONSES if operation.response.Is(kind.DESCRIPTOR))
        response = kind.FromString(operation.response.value)
        result: Design | Study | Schedule = self._remote.unpack(response)
        return result

    def _call(self, method: Any, request: Any, timeout: float | None = _CALL_SECONDS) -> Any:
        end = time.monotonic() + self._patience
        while True:
            try:
                with translated(self._remote.server):
                    return method(request, metadata=self._remote.metadata, timeout=timeout)
            except ServerError as error:
                _pause_or_raise(error, end)


def metadata_of(operation: Any) -> OperationMetadata:
    """Return an operation's metadata."""
    return OperationMetadata.FromString(operation.metadata.value)


def _pause_or_raise(error: ServerError, end: float) -> None:
    if error.retry_seconds is None or time.monotonic() + error.retry_seconds > end:
        raise error
    time.sleep(error.retry_seconds)
