"""The calls that store nothing, on a real server."""

from dataclasses import replace

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from meshwright.formats.documents import dump_document
from meshwright.formats.messages import from_message, to_message
from meshwright.model.design import Design, Status
from meshwright.model.equipment import LinkChoice
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Demand
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from meshwright.model.study import FailureSet, StudyPlan
from meshwright.server import probe
from meshwright.v1 import planner_service_pb2 as api
from tests.server.calling import assert_best_so_far, refused, serves, solve_request
from tests.server.networks import endless, triangle
from tests.server.processes import eventually

BAD = replace(triangle(), demands=(Demand("d", "A", "Z", -1),))
BAD_FIELDS = ["instance.demands[0].target", "instance.demands[0].value"]


def test_solve_proves_the_cost_known_by_hand(remote):
    design = remote.solve(triangle())
    assert (design.status, design.cost) == (Status.OPTIMAL, 300)
    assert remote.solve(triangle(), Scenario(Restoration.NONE), start=design).cost == 100


def test_infeasible_is_a_result(remote):
    design = remote.solve(replace(triangle(), links=triangle().links[:1]), monitor=Monitor())
    assert design.status is Status.INFEASIBLE
    assert design.reasons[0].demands == ("AB",)


def test_evaluate_and_compare(remote):
    one_link = Design(links=(LinkChoice("AB", modules={"ten": 1}),))
    assert remote.evaluate(triangle(), one_link, Scenario(Restoration.NONE)).survives
    assert not remote.evaluate(triangle(), one_link, monitor=Monitor()).survives
    plan = StudyPlan((Restoration.PATH,), (FailureSet((FailureKind.LINKS,)),), (1, 2))
    for monitor in None, Monitor():
        study = remote.compare(triangle(), plan, monitor=monitor)
        assert [cell.cost for cell in study.cells] == [300, 600]


def test_bad_input_lists_every_field(remote):
    request = solve_request(BAD, limits=Limits(time_limit=601, gap=-1, threads=2))
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.Solve(request)
    assert refusal.fields == [*BAD_FIELDS, "limits.gap", "limits.threads", "limits.time_limit"]
    with pytest.raises(InvalidInputError, match=r"^demands\[0\].target: there is no node"):
        remote.solve(BAD, monitor=Monitor())
    with pytest.raises(InvalidInputError, match=r"scenario\.failures: is empty"):
        remote.solve(triangle(), Scenario(failures=()))


def test_what_a_later_release_might_send_is_refused(remote):
    request = solve_request(triangle())
    request.scenario.restoration = 99
    request.MergeFromString(b"\xf8\x01\x01")  # field 31 = 1
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.Solve(request)
    assert refusal.fields == ["", "scenario.restoration"]
    with refused("INVALID_ARGUMENT"):
        remote.channel.unary_unary("/meshwright.v1.PlannerService/Solve")(b"\xff")


def test_validate_answers_with_all_problems_however_many(remote):
    def problems(instance):
        request = api.ValidateInstanceRequest(instance=to_message(instance))
        return [problem.field for problem in remote.planner.ValidateInstance(request).problems]

    assert problems(triangle()) == []
    assert problems(BAD) == BAD_FIELDS
    many = replace(BAD, demands=tuple(Demand(f"{n}", "A", "Ž" * 200) for n in range(2000)))
    assert len(problems(many)) == 2000
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.Solve(solve_request(many))
    assert refusal.message.startswith("2000 problems")


def test_import_reads_bytes_and_never_a_path(remote, tmp_path):
    content = dump_document(triangle()).encode("utf-16")
    request = api.ImportInstanceRequest(file={"name": "x", "content": content})
    assert from_message(remote.planner.ImportInstance(request).instance) == triangle()
    (tmp_path / "there.json").write_bytes(content)
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.ImportInstance(
            api.ImportInstanceRequest(file={"name": str(tmp_path / "there.json")})
        )
    assert refusal.fields == ["file.content"]


def test_import_takes_columns_and_matrices_and_validate_names_slips(remote):
    def traffic(name, value):
        return {"name": name, "content": f"From,To,Traffic\na,b,{value}".encode()}

    options = {"demands": traffic("day", 4), "matrices": [traffic("night", 2)]}
    options |= {"columns": {"Tail": "source"}, "directions": "DIRECTIONS_KEEP"}
    links = {"name": "links", "content": b"Tail,To\na,b\nc,d"}
    answer = remote.planner.ImportInstance(api.ImportInstanceRequest(file=links, options=options))
    (matrix,) = answer.instance.matrices
    assert (matrix.id, dict(matrix.values), answer.instance.directed) == ("night", {"a-b": 2}, True)
    assert '  source from column 1 "Tail"' in answer.origins
    request = api.ValidateInstanceRequest(instance=answer.instance)
    assert '"c", "d"' in remote.planner.ValidateInstance(request).warnings[0]


def test_limits_on_size(server, remote):
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.Solve(solve_request(endless(31)))
    assert refusal.message == "instance.nodes: has 31 entries, but this server allows at most 30"
    large = solve_request(triangle("x" * 3 * 2**20))
    with refused("RESOURCE_EXHAUSTED"):
        remote.planner.Solve(large)
    assert eventually(lambda: server.events("calls refused", reason="REQUEST_TOO_LARGE"))
    with refused("RESOURCE_EXHAUSTED") as refusal:
        remote.planner.Solve(large, compression=grpc.Compression.Gzip)
    assert (refusal.reason, refusal.retry_seconds) == ("REQUEST_TOO_LARGE", 0)
    with pytest.raises(InvalidInputError, match="plan: has 27 cells"):
        remote.compare(triangle())


@pytest.mark.parametrize("compression", [grpc.Compression.Gzip, grpc.Compression.Deflate])
def test_compressed_requests_are_understood(remote, compression):
    request = solve_request(triangle("x" * 1000))
    assert remote.planner.Solve(request, compression=compression).design.cost == 300
    live = remote.planner.RunLive(
        iter([api.RunLiveRequest(solve=request)]), compression=compression
    )
    assert list(live)[-1].solve.design.cost == 300
    watch = health_pb2_grpc.HealthStub(remote.channel).Watch
    answers = watch(health_pb2.HealthCheckRequest(service="x" * 1000), compression=compression)
    assert next(answers).status == health_pb2.HealthCheckResponse.SERVICE_UNKNOWN
    answers.cancel()


def test_a_live_call_must_open_with_work(remote):
    for requests in [], [api.RunLiveRequest(stop=True)]:
        with refused("INVALID_ARGUMENT"):
            list(remote.planner.RunLive(iter(requests)))


def test_evaluate_takes_the_designs_own_scenario_only_when_asked(remote):
    design = remote.solve(triangle(), Scenario(Restoration.NONE))
    request = api.EvaluateRequest(instance=to_message(triangle()), design=to_message(design))
    assert not remote.planner.Evaluate(request).evaluation.survives
    request.as_designed = True
    assert remote.planner.Evaluate(request).evaluation.survives
    request.design.ClearField("scenario")
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.Evaluate(request)
    assert refusal.fields == ["as_designed"]
    request.scenario.demand_scale = 2
    with refused("INVALID_ARGUMENT") as refusal:
        remote.planner.Evaluate(request)
    assert refusal.fields == ["scenario"]


def test_a_design_beyond_grpcs_default_size_arrives(remote):
    design = remote.solve(triangle("x" * 2**20))
    assert to_message(design).ByteSize() > 4 * 2**20
    assert design.cost == 300


def test_a_deadline_gives_a_result_not_an_error(remote):
    response = remote.planner.Solve(solve_request(endless()), timeout=3)
    assert from_message(response.design).status in (Status.FEASIBLE, Status.NO_DESIGN_FOUND)
    assert "deadline" in response.warnings[0]


def test_stopping_gives_the_best_design_so_far(remote):
    seen, progress = [], []
    monitor = Monitor(progress.append, lambda design: (seen.append(design), monitor.stop.set()))
    assert_best_so_far(remote.solve(endless(), monitor=monitor), at_most=seen[0].cost)
    assert progress[-1].cost is not None


def test_a_busy_server_refuses_the_excess_and_cancelling_frees_it(server, remote):
    def waiting():
        return server.metric("meshwright_waiting_calls", pool="calls")

    eventually(lambda: server.metric("meshwright_solvers", pool="calls", state="idle"))
    running = remote.planner.Solve.future(solve_request(endless()))
    eventually(lambda: server.metric("meshwright_solvers", pool="calls", state="busy"))
    with refused("INVALID_ARGUMENT"):
        remote.planner.Solve(solve_request(BAD))
    eventually(lambda: not waiting())
    queued = remote.planner.Solve.future(solve_request(triangle()))
    eventually(waiting)
    with refused("RESOURCE_EXHAUSTED") as refusal:
        remote.planner.Solve(solve_request(triangle()))
    assert refusal.retry_seconds > 0
    assert serves(remote)
    running.cancel()
    assert queued.result(60).design.cost == 300
    assert server.metric("meshwright_calls_total", method="Solve", code="CANCELLED") >= 1


def test_health_and_reflection(server, remote):
    eventually(lambda: serves(remote, "meshwright.v1.PlannerService"))
    assert serves(remote, "google.longrunning.Operations")
    assert probe.main([server.status_address]) == 0
    reflected = ProtoReflectionDescriptorDatabase(remote.channel)
    for service in reflected.get_services():
        assert reflected.FindFileContainingSymbol(service).service
    for detail in "google.rpc.ErrorInfo", "meshwright.v1.OperationMetadata":
        assert reflected.FindFileContainingSymbol(detail).message_type

    newer = remote.channel.stream_stream(
        "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
    )
    (answer,) = newer(
        iter([reflection_pb2.ServerReflectionRequest(list_services="").SerializeToString()])
    )
    listed = reflection_pb2.ServerReflectionResponse.FromString(answer).list_services_response
    assert "grpc.reflection.v1.ServerReflection" in [service.name for service in listed.service]
