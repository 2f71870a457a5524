"""The messages mirror the model, and both agree with protobuf's own JSON."""

import pytest
from google.protobuf import json_format
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from meshwright.formats.documents import dump_document, parse_document
from meshwright.formats.messages import MESSAGE_TYPES, from_message, to_message
from meshwright.formats.schema import Shape, enum_members, enum_prefix, fields_of
from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import GrowthPlan, Schedule
from meshwright.model.instance import Demand, Instance
from meshwright.model.progress import Progress
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from meshwright.model.study import Study, StudyPlan
from meshwright.v1 import instance_pb2, scenario_pb2
from tests.messages.samples import records


@pytest.mark.parametrize("kind", MESSAGE_TYPES, ids=lambda kind: kind.__name__)
def test_a_message_has_the_fields_of_its_dataclass(kind):
    descriptors = dict(MESSAGE_TYPES[kind].DESCRIPTOR.fields_by_name)
    if kind is Progress:
        del descriptors["gap"]
    assert set(descriptors) == {field.name for field in fields_of(kind)}
    for field in fields_of(kind):
        descriptor = descriptors[field.name]
        assert descriptor.is_repeated == (field.shape is not Shape.ONE)
        if field.is_enum:
            numbered = [enum_prefix(field.kind) + "UNSPECIFIED", *enum_members(field.kind)]
            assert {v.number: v.name for v in descriptor.enum_type.values} == dict(
                enumerate(numbered)
            )
        elif field.shape is Shape.ONE and field.kind in (int, float):
            assert descriptor.has_presence == (field.default != 0), "absent and 0 must not blur"


@pytest.mark.parametrize(
    "kind", [Instance, Design, Evaluation, Study, StudyPlan, Limits, Schedule, GrowthPlan]
)
@settings(max_examples=12, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_messages_and_documents_agree_with_protobufs_json(kind, data):
    value = data.draw(records(kind))
    message = to_message(value)
    assert from_message(type(message).FromString(message.SerializeToString())) == value
    assert from_message(json_format.Parse(dump_document(value), type(message)())) == value
    assert parse_document(json_format.MessageToJson(message), kind) == value
    numbered = json_format.MessageToJson(message, use_integers_for_enums=True)
    assert parse_document(numbered, kind) == value


def test_absent_takes_the_default_and_zero_stays_zero():
    assert from_message(scenario_pb2.Scenario()) == Scenario(Restoration.PATH, (FailureKind.LINKS,))
    assert from_message(scenario_pb2.Scenario(demand_scale=0)).demand_scale == 0
    assert from_message(instance_pb2.Demand()).restored_share == 1
    assert from_message(instance_pb2.Demand(restored_share=0)).restored_share == 0


def test_unknown_fields_and_enum_numbers_are_all_refused():
    scenario = scenario_pb2.Scenario(restoration=99, failures=[1, 0])
    scenario.given_paths.add().MergeFromString(b"\xf8\x01\x01")  # field 31 = 1
    with pytest.raises(InvalidInputError) as refused:
        from_message(scenario, "scenario")
    found = {problem.field: problem.description for problem in refused.value.problems}
    assert list(found) == [
        "scenario.restoration",
        "scenario.failures[1]",
        "scenario.given_paths[0]",
    ]
    assert "field number 31" in found["scenario.given_paths[0]"]


def test_a_count_beyond_32_bits_is_bad_input():
    with pytest.raises(InvalidInputError):
        to_message(Demand("d", "A", "B", hop_limit=2**31))
