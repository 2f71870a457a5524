"""A blocking client with the signatures of the local `plan`, `evaluate`, `compare`, `grow`."""

# ruff: noqa: B008  (the defaults are frozen)

import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any, Self

import grpc

from meshwright.formats.messages import from_message, to_message
from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import GrowthPlan, Schedule
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Restoration, Scenario
from meshwright.model.study import Study, StudyPlan
from meshwright.server.channel import Credentials, ServerError, open_channel, translated
from meshwright.v1 import planner_service_pb2 as api
from meshwright.v1.planner_service_pb2_grpc import PlannerServiceStub

_LOOK_SECONDS = 0.05


class Remote:
    """A connection to a server. Use it in a `with`, or close it.

    Bad input raises `InvalidInputError`, and any other failure `ServerError`. The server's
    warnings, such as that its own limit cut a solve short, go to `on_warning`.
    """

    def __init__(
        self,
        server: str,
        credentials: Credentials = Credentials(),
        on_warning: Callable[[str], None] = warnings.warn,
    ) -> None:
        self.server, self.on_warning = server, on_warning
        self.channel = open_channel(server, credentials)
        self.planner = PlannerServiceStub(self.channel)
        token = credentials.token
        self.metadata = [("authorization", f"Bearer {token}")] if token else []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the connection, and with it every call under way."""
        self.channel.close()

    def solve(
        self,
        instance: Instance,
        scenario: Scenario = Scenario(),
        limits: Limits = Limits(),
        monitor: Monitor | None = None,
        start: Design | None = None,
    ) -> Design:
        """Return the cheapest design, or the best so far once `monitor.stop` is set."""
        request = api.SolveRequest(
            **request_fields(instance=instance, scenario=scenario, limits=limits, start=start)
        )
        if monitor is None:
            response = self._call(self.planner.Solve, request)
        else:
            designs = monitor.on_design is not None
            response = self._live(api.RunLiveRequest(solve=request, send_designs=designs), monitor)
        design: Design = self.unpack(response)
        return design

    def compare(
        self,
        instance: Instance,
        plan: StudyPlan = StudyPlan(),
        limits: Limits = Limits(),
        monitor: Monitor | None = None,
    ) -> Study:
        """Return the study, or as much of it as is known once `monitor.stop` is set."""
        request = api.CompareRequest(**request_fields(instance=instance, plan=plan, limits=limits))
        if monitor is None:
            response = self._call(self.planner.Compare, request)
        else:
            response = self._live(api.RunLiveRequest(compare=request), monitor)
        study: Study = self.unpack(response)
        return study

    def grow(
        self,
        instance: Instance,
        plan: GrowthPlan,
        scenario: Scenario = Scenario(),
        limits: Limits = Limits(),
        monitor: Monitor | None = None,
    ) -> Schedule:
        """Return the cheapest schedule, or the best so far once `monitor.stop` is set."""
        request = api.GrowRequest(
            **request_fields(instance=instance, plan=plan, scenario=scenario, limits=limits)
        )
        if monitor is None:
            response = self._call(self.planner.Grow, request)
        else:
            response = self._live(api.RunLiveRequest(grow=request), monitor)
        schedule: Schedule = self.unpack(response)
        return schedule

    def evaluate(
        self,
        instance: Instance,
        design: Design,
        scenario: Scenario = Scenario(),
        limits: Limits = Limits(),
        monitor: Monitor | None = None,
    ) -> Evaluation:
        """Return the verdict on the equipment.

        Raises:
            OutOfTimeError: If a time limit or a stop comes before the verdict.
        """
        request = api.EvaluateRequest(
            **request_fields(instance=instance, design=design, scenario=scenario, limits=limits)
        )
        with translated(self.server):
            call = self.planner.Evaluate.future(request, metadata=self.metadata)
            while monitor is not None and not call.done():
                if monitor.stop.wait(_LOOK_SECONDS):
                    call.cancel()
            if call.cancelled() or call.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
                from meshwright.analysis.evaluation import OutOfTimeError

                raise OutOfTimeError
            evaluation: Evaluation = from_message(call.result().evaluation)
        return evaluation

    def unpack(self, response: Any) -> Any:
        """Return a response's design, study or schedule, and pass its warnings on."""
        for warning in response.warnings:
            self.on_warning(warning)
        return from_message(getattr(response, response.DESCRIPTOR.fields_by_number[1].name))

    def _call(self, method: Any, request: Any) -> Any:
        with translated(self.server):
            return method(request, metadata=self.metadata)

    def _live(self, first: api.RunLiveRequest, monitor: Monitor) -> Any:
        over = threading.Event()

        def requests() -> Iterator[api.RunLiveRequest]:
            yield first
            while not over.wait(_LOOK_SECONDS):
                if monitor.stop.is_set():
                    yield api.RunLiveRequest(stop=True)
                    return

        with translated(self.server):
            responses = self.planner.RunLive(requests(), metadata=self.metadata)
            try:
                for response in responses:
                    if response.HasField("progress") and monitor.on_progress:
                        monitor.on_progress(from_message(response.progress))
                    elif response.HasField("design") and monitor.on_design:
                        monitor.on_design(from_message(response.design))
                    elif response.WhichOneof("news") in ("solve", "compare", "grow"):
                        result = getattr(response, response.WhichOneof("news"))
                        break
                else:
                    raise ServerError(f"{self.server}: the call ended without a result")
                # Let the call end by itself, so that it is not logged as cancelled.
                next(responses, None)
            finally:
                over.set()
                responses.cancel()
        return result


def request_fields(**parts: object) -> dict[str, Any]:
    """Return the messages of a request's parts, or refuse what the server would misread."""
    problems = []
    for name, part in parts.items():
        # On the wire an empty list is an absent one, and that means the default.
        lists: dict[str, Any] = {}
        if isinstance(part, Scenario) and part.restoration != Restoration.NONE:
            lists = {"failures": part.failures}
        elif isinstance(part, StudyPlan):
            axes = "restorations", "failure_sets", "demand_scales", "working_paths"
            lists = {axis: getattr(part, axis) for axis in axes}
        problems += [Problem(f"{name}.{key}", "is empty") for key in lists if not lists[key]]
    if problems:
        raise InvalidInputError(problems)
    return {name: to_message(part) for name, part in parts.items() if part is not None}
