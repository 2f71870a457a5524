"""Operations as lines of text."""

from collections.abc import Iterable
from typing import Any

from meshwright.cli.compare_summary import summarise_study
from meshwright.cli.summary import describe_scenario, verdict
from meshwright.cli.terminal import figure, percent, table
from meshwright.model.design import Design, Status
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.study import Study
from meshwright.model.wording import counted
from meshwright.server.remote_jobs import metadata_of
from meshwright.v1 import operation_pb2

REFERENCE = "reference"


def state_line(operation: Any) -> str:
    """Return an operation's state and figures."""
    metadata = metadata_of(operation)
    return "   ".join(filter(None, (_state(metadata), _figures(metadata))))


def job_table(operations: Iterable[Any], with_callers: bool) -> list[str]:
    """Return a row for each operation, under a head."""
    rows = [["name", "caller", "submitted (UTC)", "network", "state", "progress"]]
    for operation in operations:
        metadata = metadata_of(operation)
        submitted = f"{metadata.create_time.ToDatetime():%Y-%m-%d %H:%M}"
        progress = operation.error.message or _figures(metadata)
        facts = [submitted, metadata.instance_name, _state(metadata), progress]
        rows.append([operation.name, metadata.caller or "-", *facts])
    if not with_callers:
        for row in rows:
            del row[1]
    return table(rows, "<" * len(rows[0])) if rows[1:] else ["No jobs."]


def cell_table(study: Study) -> list[str]:
    """Return a row for the reference and each cell, under a head."""
    rows = [("cell", "status", "cost", "scenario")]
    for name, cell in (REFERENCE, study.reference), *enumerate(study.cells):
        if cell is not None:
            cost = figure(cell.cost) if cell.status in (Status.OPTIMAL, Status.FEASIBLE) else ""
            rows.append((str(name), cell.status, cost, describe_scenario(cell.scenario)))
    return table(rows, "<<><")


def result_lines(result: Design | Study | Schedule) -> list[str]:
    """Return what can be said of a result without its instance."""
    if isinstance(result, Study):
        return summarise_study(Instance(), result)[1:]  # the first line describes the instance
    if isinstance(result, Schedule):
        whole = Design(result.status, result.cost, result.lower_bound, result.gap)
        years = enumerate(result.periods, start=1)
        costs = [f"Year {number}: {figure(design.cost)}" for number, design in years]
        return [verdict(whole), *costs, *(reason.message for reason in result.reasons)]
    return [verdict(result), *(reason.message for reason in result.reasons)]


def _state(metadata: operation_pb2.OperationMetadata) -> str:
    state = operation_pb2.OperationState.Name(metadata.state).rpartition("_")[2].lower()
    if metadata.cancel_requested and state != "failed":
        return "cancelled" if state == "done" else "cancelling"
    return state


def _figures(metadata: operation_pb2.OperationMetadata) -> str:
    progress, parts = metadata.progress, []
    if metadata.kind == operation_pb2.OPERATION_KIND_STUDY:
        parts.append(f"{metadata.solves_done} of {metadata.solves} solves")
    if progress.HasField("cost"):
        parts.append(f"cost {figure(progress.cost)}")
    if progress.HasField("lower_bound"):
        parts.append(f"bound {figure(progress.lower_bound)}")
    if progress.HasField("gap"):
        parts.append(f"gap {percent(progress.gap)}")
    if metadata.restarts:
        parts.append(counted(metadata.restarts, "restart"))
    return ", ".join(parts)
