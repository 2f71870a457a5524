"""1+1 for directed traffic, growth, and a study's designs: planning.py HOST:PORT NETWORK_FILE"""

import sys
from pathlib import Path

from meshwright_client import CallError, Client
from meshwright_client.v1 import planner_service_pb2 as api
from meshwright_client.v1.growth_pb2 import GrowthPlan, Period
from meshwright_client.v1.importing_pb2 import Source
from meshwright_client.v1.scenario_pb2 import RESTORATION_DEDICATED, ROUTING_SINGLE_PATH, Scenario
from meshwright_client.v1.study_pb2 import StudyPlan

address, path = sys.argv[1:]

with Client(address) as client:
    file = Source(name=path, content=Path(path).read_bytes())
    instance = client.import_instance(api.ImportInstanceRequest(file=file)).instance

    plan = GrowthPlan(periods=[Period(scale=0), Period(scale=1)], discount=0.25)
    now = client.grow(api.GrowRequest(instance=instance, plan=plan)).schedule
    job = client.start_grow(api.StartGrowRequest(instance=instance, plan=plan))
    if later := client.wait(job).schedule:
        print(f"growth: {now.cost:.0f} as a call, {later.cost:.0f} as a job")

    instance.directed = True
    instance.matrices.add(id="night", values={instance.demands[0].id: 8})
    scenario = Scenario(restoration=RESTORATION_DEDICATED, routing=ROUTING_SINGLE_PATH)
    axes = StudyPlan(restorations=[RESTORATION_DEDICATED], demand_scales=[1], base=scenario)
    study = client.start_study(api.StartStudyRequest(instance=instance, plan=axes))
    client.wait(study)
    design = client.get_cell_design(api.GetCellDesignRequest(name=study, cell=1)).design
    night = design.matrices[0].working[0]
    print(f"1+1: {design.cost:.0f}; at night {night.flow:.0f}")
    print(f"links of the pair: {len(night.links) + len(night.backup_links)}")

    newest = next(client.operations(results=False))
    print(f"listed: {newest.metadata.solves_done} solves, {'a' if newest.study else 'no'} result")
    try:
        client.get("operations/unknown")
    except CallError as error:
        print(f"refused: {error.reason}")
