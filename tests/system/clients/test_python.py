"""The calls of the Python clients that the example leaves out, beside `meshwright` itself."""

import asyncio
import importlib
import socket
from contextlib import closing

import grpc
import pytest

from meshwright.formats.loading import load_instance
from meshwright.formats.messages import to_message
from meshwright.v1 import planner_service_pb2 as api
from tests.system.clients.building import CLIENTS
from tests.system.clients.unreliable import EARLY_COST, Unreliable

ONE_CELL = {
    "restorations": ["RESTORATION_PATH"],
    "failure_sets": [{"kinds": ["FAILURE_KIND_LINKS"]}],
    "demand_scales": [1],
}


@pytest.fixture
def library(monkeypatch):
    """The client, in a process that has loaded the server's stubs too."""
    monkeypatch.syspath_prepend(CLIENTS / "python")
    return importlib.import_module("meshwright_client")


@pytest.fixture
def instance(triangle):
    return to_message(load_instance(triangle).instance)


def test_the_blocking_client(library, planner, instance):
    with library.Client(planner.address) as client:
        assert not client.validate_instance(api.ValidateInstanceRequest(instance=instance)).problems
        bare = api.EvaluateRequest(
            instance=instance, design={"links": [{"id": "AB", "design": "line"}]}
        )
        assert client.evaluate(bare).evaluation.breakages[0].lost == pytest.approx(5)
        study = client.compare(api.CompareRequest(instance=instance, plan=ONE_CELL)).study
        assert study.cells[0].relative_cost == pytest.approx(300)

        job = api.StartStudyRequest(instance=instance, plan=ONE_CELL, request_id="mine")
        name = client.start_study(job)
        assert client.start_study(job) == name
        assert client.wait(name).study.cells[0].cost == client.get(name).study.cells[0].cost == 300
        assert name in [update.name for update in client.operations()]
        client.delete(name)
        with pytest.raises(library.CallError, match="NOT_FOUND"):
            client.wait(name)


def test_the_asynchronous_client_over_a_bad_connection(library, planner, instance):
    async def use(address):
        async with library.AsyncClient(address) as client:
            assert (await client.solve(api.SolveRequest(instance=instance))).design.cost == 300
            name = await client.start_solve(api.StartSolveRequest(instance=instance))
            costs = [update.design.cost async for update in client.watch(name) if update.design]
            assert costs == [EARLY_COST, 300]
            await client.cancel(name)
            assert (await client.wait(name)).design == (await client.get(name)).design
            assert name in [update.name async for update in client.operations()]
            await client.delete(name)
            instance.demands[0].value = -1
            with pytest.raises(library.CallError) as refusal:
                await client.solve(api.SolveRequest(instance=instance))
            assert refusal.value.field_errors[0].field == "instance.demands[0].value"

    with closing(Unreliable(planner.address)) as proxy:
        asyncio.run(use(proxy.address))


@pytest.mark.parametrize(("retries", "timeout"), [(1, None), (1000, 1.0)])
def test_retries_end_with_their_count_or_the_timeout(library, retries, timeout):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        client = library.Client(f"127.0.0.1:{deaf.getsockname()[1]}", retries=retries)
        with client, pytest.raises(library.CallError) as failure:
            client.get("operations/any", timeout)
    assert failure.value.code is grpc.StatusCode.UNAVAILABLE


def test_a_token_leaves_the_machine_only_over_tls(library):
    headers = library.channel.call_headers  # decides before there is a channel
    assert headers("planner.example:443", library.Tls(), "secret")
    assert headers("[::1]:50051", None, "secret")
    with pytest.raises(ValueError, match="only over TLS"):
        headers("planner.example:50051", None, "secret")
