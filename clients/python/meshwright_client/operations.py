"""Long-running operations, unpacked."""

import uuid
from dataclasses import dataclass
from typing import TypeVar

from google.longrunning.operations_pb2 import Operation
from google.rpc import code_pb2, status_pb2

from meshwright_client.errors import CallError
from meshwright_client.v1 import planner_service_pb2 as api
from meshwright_client.v1.design_pb2 import Design
from meshwright_client.v1.growth_pb2 import Schedule
from meshwright_client.v1.operation_pb2 import OperationMetadata
from meshwright_client.v1.study_pb2 import Study

Start = TypeVar("Start", api.StartSolveRequest, api.StartStudyRequest, api.StartGrowRequest)


@dataclass(frozen=True, slots=True)
class Update:
    """An operation as it stands.

    Attributes:
        design: A solve's result once it is done; before that, in a watch, each better design.
        study: A study's result once it is done.
        warnings: What cut the work short, other than the request's limits.
        error: Why the job failed, if it did.
        schedule: A growth plan's result once it is done.
    """

    name: str
    done: bool
    metadata: OperationMetadata
    design: Design | None = None
    study: Study | None = None
    warnings: tuple[str, ...] = ()
    error: CallError | None = None
    schedule: Schedule | None = None


def unpack(operation: Operation, design: Design | None = None) -> Update:
    """Return the update for an operation, with the design that a watch sent beside it."""
    solved, compared, grown = api.SolveResponse(), api.CompareResponse(), api.GrowResponse()
    is_grown, metadata = operation.response.Unpack(grown), OperationMetadata()
    operation.metadata.Unpack(metadata)
    return Update(
        operation.name,
        operation.done,
        metadata,
        solved.design if operation.response.Unpack(solved) else design,
        compared.study if operation.response.Unpack(compared) else None,
        (*solved.warnings, *compared.warnings, *grown.warnings),
        CallError(operation.error) if operation.HasField("error") else None,
        grown.schedule if is_grown else None,
    )


def advance(request: api.WatchOperationRequest, response: api.WatchOperationResponse) -> Update:
    """Return a watch's next update, and note in the request where to resume.

    Raises:
        CallError: If the job has failed.
    """
    update = unpack(response.operation, response.design if response.HasField("design") else None)
    if update.error:
        raise update.error
    if update.design is not None:
        request.known_design_revision = update.metadata.design_revision
    return update


def ended_early() -> CallError:
    """Return the error for a watch that was closed, as by a proxy, before the job's end."""
    return CallError(status_pb2.Status(code=code_pb2.UNAVAILABLE, message="the watch ended early"))


def repeatable(request: Start) -> Start:
    """Return a copy with a `request_id`, so that a retry cannot start a second job."""
    copy = type(request)(request_id=str(uuid.uuid4()))
    copy.MergeFrom(request)
    return copy
