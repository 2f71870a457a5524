"""The job stores that the release left behind when it was killed, and what must become of them."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from meshwright.model.design import Status
from meshwright.model.errors import InvalidInputError
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs, metadata_of
from meshwright.v1.planner_service_pb2 import ListOperationSummariesRequest, StartSolveRequest
from tests.compatibility.programs.library import NETWORK
from tests.server.calling import assert_best_so_far, outcome
from tests.server.processes import Service, eventually

STORED = Path(__file__).parent / "stored"


def dump(database: str) -> str:
    """Return the SQL that makes the store, for "sqlite" or "postgresql"."""
    return gzip.decompress((STORED / f"jobs.{database}.sql.gz").read_bytes()).decode()


def queued_request() -> StartSolveRequest:
    """Return the request of the queued solve, as the release sent it."""
    with closing(sqlite3.connect(":memory:")) as store:
        store.executescript(dump("sqlite"))
        (content,) = store.execute(
            "SELECT content FROM meshwright_payloads JOIN meshwright_operations ON id = operation"
            " WHERE slot = 'request' AND sequence = 4"
        ).fetchone()
    request = StartSolveRequest.FromString(content)
    request.request_id = "queued"
    return request


def assert_carried_on(server: Service, remote: Remote) -> None:
    jobs = RemoteJobs(remote)
    names = {metadata_of(operation).request_id: operation.name for operation in jobs.all()}
    assert list(names) == ["cancelled", "queued study", "queued", "running", "study", "solved"]
    listing, request = (
        remote.planner.ListOperationSummaries,
        ListOperationSummariesRequest(page_size=4),
    )
    request.page_token = listing(request).next_page_token
    assert [each.name for each in listing(request).operations] == [names["study"], names["solved"]]
    assert jobs.result(jobs.get(names["solved"])).cost == 333
    assert jobs.result(jobs.get(names["study"])).cells[0].cost == 333
    with pytest.raises(InvalidInputError, match="a release that kept no designs"):
        jobs.cell_design(names["study"], 0)
    assert jobs.result(jobs.get(names["cancelled"])).status is Status.NO_DESIGN_FOUND

    resumed = eventually(lambda: server.events("job started", operation=names["running"]))[0]
    assert resumed["attempt"] == 2
    jobs.cancel(names["running"])
    assert_best_so_far(outcome(jobs, names["running"]), at_most=resumed["from_cost"])
    assert outcome(jobs, names["queued"]).cost == 333
    study = outcome(jobs, names["queued study"])
    assert (study.reference.cost, study.cells[0].cost) == (118, 333)
    assert jobs.cell_design(names["queued study"], 0).working
    assert remote.planner.StartSolve(queued_request()).name == names["queued"]
    assert outcome(jobs, jobs.start_solve(NETWORK).name).cost == 333
