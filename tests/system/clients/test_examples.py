"""Each client's example against a real server, directly and over a bad connection."""

import os
import re
from contextlib import closing

import grpc
import pytest

from meshwright.v1 import planner_service_pb2 as api
from tests.system.clients import building
from tests.system.clients.unreliable import EARLY_COST, EARLY_REVISION, RETRY_HINT, Unreliable
from tests.system.service.test_access import AUTHORITY, Identity

STORY = re.compile(
    r"solved: (STATUS_)?OPTIMAL at 300\n"
    r"(improved: \d+\n)*finished: 300\n"
    r"cancelled: (STATUS_)?(OPTIMAL|FEASIBLE|NO_DESIGN_FOUND)\n"
    r'refused: instance\.links\[0\]\.target: .*"Atlantis".*\n'
)
TOKEN = "a-token-for-this-test"


@pytest.fixture(scope="module", params=["python", "typescript", "go"])
def examples(request, tmp_path_factory):
    return getattr(building, f"{request.param}_examples")(tmp_path_factory.mktemp(request.param))


@pytest.fixture
def example(examples):
    return examples["example"]


def test_growth_carriers_fields_cell_designs_summaries_and_reasons(examples, planner, triangle):
    assert building.run(*examples["planning"], planner.address, triangle).splitlines() == [
        "growth: 240 as a call, 240 as a job",  # nothing in the first year, then 300 / 1.25
        "1+1: 300; at night 8",
        "links of the pair: 3",
        "listed: 4 solves, no result",
        "refused: OPERATION_NOT_FOUND",
    ]


def test_solve_watch_cancel_and_a_field_error(example, planner, triangle):
    assert STORY.fullmatch(building.run(*example, planner.address, triangle))


def test_retries_resumption_and_large_answers_over_tls(example, planner, triangle, tmp_path):
    identity, authority = Identity("localhost", AUTHORITY), tmp_path / "ca.pem"
    authority.write_bytes(AUTHORITY.certificate)
    tls = grpc.ssl_server_credentials([(identity.key, identity.certificate)])
    with closing(Unreliable(planner.address, tls)) as proxy:
        env = os.environ | {"MESHWRIGHT_TOKEN": TOKEN}
        address = proxy.address.replace("127.0.0.1", "localhost")
        output = building.run(*example, address, triangle, authority, env=env)
    assert STORY.fullmatch(output)
    assert output.count(f"improved: {EARLY_COST}") == 1
    calls = proxy.calls
    assert {call["token"] for method in calls.values() for call in method} == {f"Bearer {TOKEN}"}

    refused, repeated, _invalid_and_not_repeated = calls["Solve"]
    assert repeated["time"] - refused["time"] >= RETRY_HINT

    starts = (api.StartSolveRequest.FromString(call["request"]) for call in calls["StartSolve"])
    lost, again, other = (start.request_id for start in starts)
    assert "" != lost == again != other

    watches = (api.WatchOperationRequest.FromString(c["request"]) for c in calls["WatchOperation"])
    revisions = [watch.known_design_revision for watch in watches]
    assert revisions == [0, EARLY_REVISION, EARLY_REVISION, 0]
