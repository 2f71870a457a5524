"""What the load test asks, and how it checks every answer."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from meshwright.audit import audit
from meshwright.formats.loading import load_instance
from meshwright.formats.messages import from_message
from meshwright.model.design import Design, Status
from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from meshwright.planning.plan import plan
from meshwright.server.remote import request_fields
from meshwright.v1.planner_service_pb2 import SolveRequest, SolveResponse
from tests.oracle.oracle import optimum

EXAMPLES = Path(__file__).parents[2] / "examples"
ONE_THREAD = Limits(threads=1)


@dataclass(frozen=True)
class Case:
    """A question, and a design of the right cost."""

    instance: Instance
    scenario: Scenario
    answer: Design

    @property
    def request(self) -> bytes:
        """The SolveRequest, which is also a StartSolveRequest."""
        fields = request_fields(instance=self.instance, scenario=self.scenario)
        return SolveRequest(**fields).SerializeToString()

    def wrong(self, responses: Iterable[bytes]) -> int:
        """Count the SolveResponses that are not an audited, proven design of the right cost."""

        @cache
        def is_right(response: bytes) -> bool:
            design = from_message(SolveResponse.FromString(response).design)
            agrees = abs(design.cost - self.answer.cost) <= 1e-6 * self.answer.cost
            proven = design.status is Status.OPTIMAL
            return proven and agrees and not audit(self.instance, self.scenario, design)

        return sum(not is_right(response) for response in responses)

    def solve_for(self, seconds: float) -> float:
        """Solve it here, at least once and for so long, and return the solves a second."""
        began, solves = time.perf_counter(), 0
        while not solves or time.perf_counter() - began < seconds:
            plan(self.instance, self.scenario, ONE_THREAD)
            solves += 1
        return solves / (time.perf_counter() - began)


def small_case() -> Case:
    """Five sites, with the cost from the tests' oracle."""
    instance = load_instance(EXAMPLES / "ring.json").instance
    scenario = Scenario(Restoration.STUB_RELEASE, (FailureKind.LINKS, FailureKind.NODES))
    return Case(instance, scenario, optimum(instance, scenario))


def batch_case() -> Case:
    """Twelve sites and about a second, with the cost from a solve outside the service."""
    instance, scenario = (
        load_instance(EXAMPLES / "iberia-leased.json").instance,
        Scenario(Restoration.NONE),
    )
    return Case(instance, scenario, plan(instance, scenario, ONE_THREAD))
