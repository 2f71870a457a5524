"""Solve, watch, cancel, and read a field error: example.py HOST:PORT NETWORK_FILE [CA.pem]"""

import os
import sys
from pathlib import Path

from meshwright_client import CallError, Client, Tls
from meshwright_client.v1 import planner_service_pb2 as api
from meshwright_client.v1.design_pb2 import Status
from meshwright_client.v1.importing_pb2 import Source
from meshwright_client.v1.scenario_pb2 import RESTORATION_STUB_RELEASE, Scenario

address, path, *authority = sys.argv[1:]
tls = Tls(Path(authority[0]).read_bytes()) if authority else None

with Client(address, tls=tls, token=os.environ.get("MESHWRIGHT_TOKEN", "")) as client:
    file = Source(name=path, content=Path(path).read_bytes())
    instance = client.import_instance(api.ImportInstanceRequest(file=file)).instance
    scenario = Scenario(restoration=RESTORATION_STUB_RELEASE)

    design = client.solve(api.SolveRequest(instance=instance, scenario=scenario), timeout=60).design
    print(f"solved: {Status.Name(design.status)} at {design.cost:.0f}")

    job = api.StartSolveRequest(instance=instance, scenario=scenario)
    for update in client.watch(client.start_solve(job)):
        if update.design:
            print(f"{'finished' if update.done else 'improved'}: {update.design.cost:.0f}")

    name = client.start_solve(job)
    client.cancel(name)
    if best := client.wait(name).design:
        print(f"cancelled: {Status.Name(best.status)}")

    instance.links[0].target = "Atlantis"
    try:
        client.solve(api.SolveRequest(instance=instance))
    except CallError as error:
        if not error.field_errors:
            raise
        for field, description in error.field_errors:
            print(f"refused: {field}: {description}")
