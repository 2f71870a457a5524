"""What sets a solve, a study and a growth plan apart in the service."""

from dataclasses import dataclass
from typing import Any

from meshwright.jobs.tasks import TaskKind
from meshwright.v1 import operation_pb2
from meshwright.v1.design_pb2 import Design
from meshwright.v1.growth_pb2 import Schedule
from meshwright.v1.planner_service_pb2 import GrowResponse, SolveResponse


@dataclass(frozen=True, slots=True)
class Search:
    """A task that improves on one answer, so that its best can be kept whatever happens to it.

    Attributes:
        answer: The message type of the answer, which stands in `field` of the `response`.
    """

    answer: Any
    response: Any
    field: str

    def respond(self, answer: Any, warnings: list[str]) -> Any:
        """Return the response that holds this answer."""
        return self.response(**{self.field: answer}, warnings=warnings)


_FOR_A_DESIGN = Search(Design, SolveResponse, "design")

SEARCHES = {
    TaskKind.SOLVE: _FOR_A_DESIGN,
    TaskKind.SOLVE_CELL: _FOR_A_DESIGN,
    TaskKind.GROW: Search(Schedule, GrowResponse, "schedule"),
}

JOB_TASKS = {
    operation_pb2.OPERATION_KIND_SOLVE: TaskKind.SOLVE,
    operation_pb2.OPERATION_KIND_STUDY: TaskKind.SOLVE_CELL,
    operation_pb2.OPERATION_KIND_GROW: TaskKind.GROW,
}
"""What each job of an operation does."""


def job_task(head: bytes) -> TaskKind:
    """Return the task of the operation with this serialised OperationMetadata."""
    return JOB_TASKS[operation_pb2.OperationMetadata.FromString(head).kind]
