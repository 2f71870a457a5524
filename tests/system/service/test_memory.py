"""Oversized requests are refused, and the server's own memory stays within its bound."""

from meshwright.server.remote import Remote
from tests.server.calling import serves
from tests.server.networks import triangle
from tests.server.processes import eventually
from tests.system.service import oversized
from tests.system.service.callers import connected, tokens_file
from tests.system.service.oversized import RUN_LIVE, SOLVE, WATCH_HEALTH, peak_mebibytes, send


def test_a_caller_without_a_token_gets_only_small_messages(services, tmp_path):
    flags = {"data_dir": tmp_path, "job_solvers": 0, "tokens_file": tokens_file(tmp_path)}
    server, name = services.start("serve", **flags).ready(), oversized.long_service_name()
    at_rest = peak_mebibytes(server)
    assert send(server.address, WATCH_HEALTH, name, 1, gzip=True) == {"RESOURCE_EXHAUSTED": 1}
    assert send(server.address, WATCH_HEALTH, name, 6, gzip=False) == {"RESOURCE_EXHAUSTED": 6}
    assert send(server.address, SOLVE, name, 2, gzip=False) == {"UNAUTHENTICATED": 2}
    assert peak_mebibytes(server) < at_rest + 100, "less than one of those messages"
    for reason in "REQUEST_TOO_LARGE", "TOO_MUCH_IN_FLIGHT", "TOKEN_UNKNOWN":
        assert eventually(lambda reason=reason: server.events("calls refused", reason=reason))
    with connected(server) as (alice, *_):
        assert serves(alice)
        assert alice.solve(triangle()).cost == 300


def test_requests_are_parsed_by_children_and_few_are_held_at_once(services, tmp_path):
    server = services.start("serve", data_dir=tmp_path, job_solvers=0).ready()
    at_rest = peak_mebibytes(server)
    nodes = oversized.empty_nodes(2_000_000)  # 200 MiB when parsed
    for gzip in True, False:
        assert send(server.address, RUN_LIVE, nodes, 1, gzip) == {"INVALID_ARGUMENT": 1}
    assert peak_mebibytes(server) < at_rest + 50

    codes = send(server.address, SOLVE, b"\xff" * 100 * 2**20, 6, gzip=False)
    assert codes["INVALID_ARGUMENT"] >= 1, "one was read, and is no SolveRequest"
    assert codes["INVALID_ARGUMENT"] + codes["RESOURCE_EXHAUSTED"] == 6
    assert peak_mebibytes(server) < 500
    assert server.metric("meshwright_request_bytes") == 0
    with Remote(server.address) as remote:
        assert remote.solve(triangle()).cost == 300
