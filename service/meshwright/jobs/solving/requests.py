"""From the bytes of a request to checked model values, with problems named as in the request."""

# ruff: noqa: RUF009  (the defaults are frozen)

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from google.protobuf.message import Message

from meshwright.formats.importing import ImportOptions, Source
from meshwright.formats.messages import from_message, unknown_fields
from meshwright.jobs.settings import RequestCaps
from meshwright.jobs.tasks import Task
from meshwright.jobs.wire import decode
from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.growth import GrowthPlan
from meshwright.model.instance import Instance
from meshwright.model.scenario import Limits, Scenario
from meshwright.model.study import StudyPlan
from meshwright.model.validation import (
    equipment_problems,
    growth_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.v1.planner_service_pb2 import RunLiveRequest

_INSTANCE_FIELDS = {field.name for field in fields(Instance)}
_LONGEST_REQUEST_ID = 128


@dataclass(frozen=True, slots=True)
class Request:
    """The fields of any request, each with its default where it is absent."""

    message: Any
    instance: Instance = Instance()
    scenario: Scenario = Scenario()
    limits: Limits = Limits()
    plan: StudyPlan = StudyPlan()
    growth: GrowthPlan = GrowthPlan()
    start: Design | None = None
    design: Design = Design()
    as_designed: bool = False
    file: Source | None = None
    options: ImportOptions = ImportOptions()
    request_id: str = ""


def parse(task: Task, message_type: type[Message]) -> Request:
    """Return the request, or refuse one that is malformed, too large or from a later release."""
    if task.live_step:
        message = getattr(decode(task.request, RunLiveRequest, task.max_bytes), task.live_step)
    else:
        message = decode(task.request, message_type, task.max_bytes)
    if task.caps and hasattr(message, "instance"):
        refuse(size_problems(message.instance, task.caps))
    problems = unknown_fields(message)
    parts = {}
    for field, value in message.ListFields():
        try:
            parts[field.name] = from_message(value, field.name) if field.message_type else value
        except InvalidInputError as error:
            problems += error.problems
    refuse(problems)
    if isinstance(parts.get("plan"), GrowthPlan):
        parts["growth"] = parts.pop("plan")
    request = Request(message, **parts)
    # A pool has one process for each core, so "as many threads as there are" means one.
    return replace(request, limits=replace(request.limits, threads=request.limits.threads or 1))


def check_solve(task: Task, request: Request) -> None:
    """Refuse a solve or an evaluation with all of its problems."""
    instance = request.instance
    problems = instance_problems(instance) + scenario_problems(instance, request.scenario)
    if request.start is not None:
        problems += equipment_problems(instance, request.start.equipment, "start")
    problems += equipment_problems(instance, request.design.equipment, "design")
    refuse(problems + _common_problems(task, request))


def with_recorded_scenario(request: Request) -> Request:
    """Return an evaluation's request under the scenario that its design records."""
    if request.message.HasField("scenario"):
        refuse([Problem("scenario", "must be absent with as_designed")])
    if request.design.scenario is None:
        cause = "needs a design that records its scenario; give a scenario instead"
        raise InvalidInputError([Problem("as_designed", cause)])
    return replace(request, scenario=request.design.scenario)


def check_study(task: Task, request: Request) -> None:
    """Refuse a study with all of its problems."""
    from meshwright.analysis.study import plan_problems

    plan = request.plan
    axes = plan.restorations, plan.failure_sets, plan.demand_scales, plan.working_paths
    cells = math.prod(map(len, axes))
    if task.caps and cells > task.caps.max_study_cells:
        refuse([_beyond("plan", f"has {cells} cells", task.caps.max_study_cells)])
    problems = instance_problems(request.instance) + plan_problems(request.instance, plan)
    refuse(problems + _common_problems(task, request))


def check_growth(task: Task, request: Request) -> None:
    """Refuse a growth plan with all of its problems."""
    instance, scenario = request.instance, request.scenario
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    problems += growth_problems(instance, scenario, request.growth)
    refuse(list(dict.fromkeys(problems)) + _common_problems(task, request))


def size_problems(instance: Any, caps: RequestCaps) -> list[Problem]:
    """Return the lists of an instance, or of its message, that are too long for this server."""
    limits = {"nodes": caps.max_nodes, "links": caps.max_links, "demands": caps.max_demands}
    return [
        _beyond(name, f"has {len(getattr(instance, name))} entries", most)
        for name, most in limits.items()
        if len(getattr(instance, name)) > most
    ]


def in_request(problem: Problem) -> Problem:
    """Return the problem with its path from the request, where the model starts at the instance."""
    first_field = problem.field.partition(".")[0].partition("[")[0]
    if first_field in _INSTANCE_FIELDS:
        return replace(problem, field=f"instance.{problem.field}")
    return problem


def refuse(problems: list[Problem]) -> None:
    """Raise the problems, if there are any."""
    if problems:
        raise InvalidInputError(problems)


def _common_problems(task: Task, request: Request) -> list[Problem]:
    limits = request.limits
    problems = limits_problems(limits)
    if task.caps and limits.threads > task.caps.max_threads:
        problems.append(_beyond("limits.threads", f"is {limits.threads}", task.caps.max_threads))
    if (limits.time_limit or 0) > task.max_seconds:
        problems.append(
            _beyond("limits.time_limit", f"is {limits.time_limit:g}s", task.max_seconds)
        )
    if len(request.request_id) > _LONGEST_REQUEST_ID:
        fact = f"has {len(request.request_id)} characters"
        problems.append(_beyond("request_id", fact, _LONGEST_REQUEST_ID))
    return problems


def _beyond(field: str, fact: str, most: float) -> Problem:
    return Problem(field, f"{fact}, but this server allows at most {most:.10g}")
