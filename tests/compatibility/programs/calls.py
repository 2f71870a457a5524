"""Makes every call of `meshwright_client` 0.1.0: calls.py HOST:PORT NETWORK_FILE"""

import asyncio
import sys
from pathlib import Path

from meshwright_client import AsyncClient, CallError, Client
from meshwright_client.v1 import planner_service_pb2 as api

address, path = sys.argv[1:]
PLAN = {
    "restorations": ["RESTORATION_PATH"],
    "failure_sets": [{"kinds": ["FAILURE_KIND_LINKS"]}],
    "demand_scales": [1],
}

with Client(address) as client:
    file = {"name": path, "content": Path(path).read_bytes()}
    instance = client.import_instance(api.ImportInstanceRequest(file=file), 60).instance
    assert not client.validate_instance(api.ValidateInstanceRequest(instance=instance)).problems
    design = client.solve(api.SolveRequest(instance=instance), 60).design
    assert design.cost == 333
    assert client.evaluate(
        api.EvaluateRequest(instance=instance, design=design)
    ).evaluation.survives
    assert (
        client.compare(api.CompareRequest(instance=instance, plan=PLAN)).study.cells[0].cost == 333
    )

    solve = client.start_solve(api.StartSolveRequest(instance=instance, start=design))
    assert list(client.watch(solve, 60, designs=True))[-1].design.cost == 333
    study = client.start_study(api.StartStudyRequest(instance=instance, plan=PLAN))
    assert client.wait(study, 60).study.reference.cost == 118
    client.cancel(solve)
    listed = {update.name: update for update in client.operations(60)}
    assert listed[solve].design == client.get(solve).design, "a listing holds the results"
    for name in solve, study:
        client.delete(name)

    stray = api.SolveRequest(instance=instance)
    stray.instance.links[0].target = "Atlantis"
    for call, argument, code, fields in [
        (client.solve, stray, "INVALID_ARGUMENT", ["instance.links[0].target"]),
        (client.get, solve, "NOT_FOUND", []),
    ]:
        try:
            call(argument)
        except CallError as error:
            assert (error.code.name, [each.field for each in error.field_errors]) == (code, fields)
        else:
            raise AssertionError(f"{code} was due")


async def without_blocking():
    async with AsyncClient(address) as client:
        assert (await client.solve(api.SolveRequest(instance=instance))).design.cost == 333


asyncio.run(without_blocking())
