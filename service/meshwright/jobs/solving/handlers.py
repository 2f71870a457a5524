"""One function for each kind of task. Solver and parsers are imported only where they are used."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from meshwright.formats.messages import from_message, to_message
from meshwright.jobs.solving.parent import Assignment
from meshwright.jobs.solving.requests import (
    Request,
    check_growth,
    check_solve,
    check_study,
    in_request,
    parse,
    refuse,
    size_problems,
    with_recorded_scenario,
)
from meshwright.jobs.status import ErrorReason, StatusError, invalid_argument
from meshwright.jobs.tasks import Accepted, TaskKind
from meshwright.jobs.wire import LiveOpening, live_opening
from meshwright.model.design import OPTIMALITY_GAP, Design, Status, relative_gap
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.growth import Schedule
from meshwright.model.study import Cell
from meshwright.model.validation import instance_problems, scenario_problems
from meshwright.model.validation.suspects import instance_warnings
from meshwright.v1 import design_pb2, growth_pb2, study_pb2
from meshwright.v1 import planner_service_pb2 as api


def _solve(assignment: Assignment) -> bytes:
    task = assignment.task
    request = parse(task, api.SolveRequest)
    if task.caps:
        check_solve(task, request)
    return b"" if task.check_only else _plan(assignment, request)


def _solve_cell(assignment: Assignment) -> bytes:
    from meshwright.analysis.study import scenarios

    request = parse(assignment.task, api.CompareRequest)
    scenario = scenarios(request.plan)[assignment.task.position]
    return _plan(assignment, replace(request, scenario=scenario))


def _route_cell(assignment: Assignment) -> bytes:
    """Route equipment that is known to serve a cell. The search ends once it matches the cell."""
    from meshwright.planning.plan import Knowledge, plan_with

    task = assignment.task
    request = parse(task, api.CompareRequest)
    cell: Cell = from_message(study_pb2.Cell.FromString(task.cell))
    bound = cell.lower_bound or 0.0
    known = Knowledge([_design(stored).equipment for stored in task.designs], bound)
    limits = assignment.within_budget(request.limits)
    limits = replace(limits, gap=relative_gap(cell.cost, bound))
    design = plan_with(request.instance, cell.scenario, limits, assignment.monitor, known)
    warnings = []
    if not design.found or design.cost > cell.cost * (1 + OPTIMALITY_GAP):
        warnings = [f"the cell's equipment, at {cell.cost:.12g}, was not routed in the time given"]
    response = api.GetCellDesignResponse(design=to_message(design), warnings=warnings)
    return response.SerializeToString()


def _plan(assignment: Assignment, request: Request) -> bytes:
    from meshwright.planning.plan import plan

    stored = assignment.task.designs
    start = _design(stored[0]) if stored else request.start
    limits = assignment.within_budget(request.limits)
    design = plan(request.instance, request.scenario, limits, assignment.monitor, start)
    return api.SolveResponse(
        design=to_message(design), warnings=_warnings(assignment, [design])
    ).SerializeToString()


def _evaluate(assignment: Assignment) -> bytes:
    request = parse(assignment.task, api.EvaluateRequest)
    if request.as_designed:
        request = with_recorded_scenario(request)
    check_solve(assignment.task, request)
    if assignment.task.check_only:
        return b""
    from meshwright.analysis.evaluation import OutOfTimeError, evaluate

    limits = assignment.within_budget(request.limits)
    try:
        evaluation = evaluate(
            request.instance, request.design, request.scenario, limits, assignment.monitor
        )
    except OutOfTimeError as error:
        cause = "; ".join([str(error), *assignment.warnings()])
        raise StatusError(ErrorReason.OUT_OF_TIME, cause) from None
    return api.EvaluateResponse(evaluation=to_message(evaluation)).SerializeToString()


def _compare(assignment: Assignment) -> bytes:
    from meshwright.analysis.study import compare

    request = parse(assignment.task, api.CompareRequest)
    check_study(assignment.task, request)
    if assignment.task.check_only:
        return b""
    study = compare(request.instance, request.plan, request.limits, assignment.monitor)
    return api.CompareResponse(
        study=to_message(study), warnings=_warnings(assignment, study.cells)
    ).SerializeToString()


def _grow(assignment: Assignment) -> bytes:
    task = assignment.task
    request = parse(task, api.GrowRequest)
    if task.caps:
        check_growth(task, request)
    if task.check_only:
        return b""
    from meshwright.planning.growth import grow

    limits = assignment.within_budget(request.limits)
    start = from_message(growth_pb2.Schedule.FromString(task.designs[0])) if task.designs else None
    schedule = grow(
        request.instance, request.growth, request.scenario, limits, assignment.monitor, start
    )
    return api.GrowResponse(
        schedule=to_message(schedule), warnings=_warnings(assignment, [schedule])
    ).SerializeToString()


def _assemble_study(assignment: Assignment) -> bytes:
    from meshwright.analysis.study import assemble

    request = parse(assignment.task, api.CompareRequest)
    designs = [_design(stored) for stored in assignment.task.designs]
    study = assemble(request.instance, request.plan, designs)
    return api.CompareResponse(study=to_message(study)).SerializeToString()


def _validate(assignment: Assignment) -> bytes:
    try:
        request = parse(assignment.task, api.ValidateInstanceRequest)
        problems = instance_problems(request.instance)
        if request.message.HasField("scenario"):
            problems += scenario_problems(request.instance, request.scenario)
    except InvalidInputError as error:
        problems = list(error.problems)
    return api.ValidateInstanceResponse(
        problems=[to_message(in_request(problem)) for problem in problems],
        warnings=[] if problems else instance_warnings(request.instance),
    ).SerializeToString()


def _import(assignment: Assignment) -> bytes:
    from meshwright.formats.loading import import_instance

    request = parse(assignment.task, api.ImportInstanceRequest)
    file = request.file
    if file is None or not file.content:
        raise invalid_argument(Problem("file.content", "is empty"))
    try:
        imported = import_instance(file.content, file.name or "file", request.options)
    except InvalidInputError as error:
        # These name places in a file, which are no fields of the request.
        raise invalid_argument(*error.problems) from None
    if assignment.task.caps:
        refuse(size_problems(imported.instance, assignment.task.caps))
    return api.ImportInstanceResponse(
        instance=to_message(imported.instance),
        warnings=imported.warnings,
        scenario=to_message(imported.scenario) if imported.scenario else None,
        origins=imported.origins,
        existing=to_message(imported.existing) if imported.existing else None,
    ).SerializeToString()


def _open_live(assignment: Assignment) -> LiveOpening:
    return live_opening(assignment.task.request, assignment.task.max_bytes)


def _accept_solve(assignment: Assignment) -> Accepted:
    request = parse(assignment.task, api.StartSolveRequest)
    check_solve(assignment.task, request)
    return _accepted(request, solves=1)


def _accept_study(assignment: Assignment) -> Accepted:
    from meshwright.analysis.study import scenarios

    request = parse(assignment.task, api.StartStudyRequest)
    check_study(assignment.task, request)
    return _accepted(request, solves=len(scenarios(request.plan)))


def _accept_grow(assignment: Assignment) -> Accepted:
    request = parse(assignment.task, api.StartGrowRequest)
    check_growth(assignment.task, request)
    return _accepted(request, solves=1)


def _accepted(request: Request, solves: int) -> Accepted:
    # Without its id, a Start request is on the wire the request of the direct call.
    request.message.ClearField("request_id")
    stored = request.message.SerializeToString(deterministic=True)
    return Accepted(stored, request.request_id, request.instance.name[:200], solves)


def _design(serialised: bytes) -> Design:
    design: Design = from_message(design_pb2.Design.FromString(serialised))
    return design


def _warnings(assignment: Assignment, results: Iterable[Design | Cell | Schedule]) -> list[str]:
    proven = all(result.status in (Status.OPTIMAL, Status.INFEASIBLE) for result in results)
    return [] if proven else assignment.warnings()


HANDLERS: dict[TaskKind, Callable[[Assignment], Any]] = {
    TaskKind.SOLVE: _solve,
    TaskKind.EVALUATE: _evaluate,
    TaskKind.COMPARE: _compare,
    TaskKind.GROW: _grow,
    TaskKind.VALIDATE: _validate,
    TaskKind.IMPORT: _import,
    TaskKind.OPEN_LIVE: _open_live,
    TaskKind.ACCEPT_SOLVE: _accept_solve,
    TaskKind.ACCEPT_STUDY: _accept_study,
    TaskKind.ACCEPT_GROW: _accept_grow,
    TaskKind.SOLVE_CELL: _solve_cell,
    TaskKind.ROUTE_CELL: _route_cell,
    TaskKind.ASSEMBLE_STUDY: _assemble_study,
}
