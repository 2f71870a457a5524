"""Model values to and from their `meshwright.v1` messages, which have the same names and fields."""

import dataclasses
from functools import cache
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from meshwright.formats import importing
from meshwright.formats.schema import (
    Duration,
    Field,
    Shape,
    enum_members,
    enum_name,
    fields_of,
    join_path,
)
from meshwright.model import design, equipment, evaluation, growth, instance, paths, scenario, study
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.progress import Progress
from meshwright.v1 import (
    design_pb2,
    equipment_pb2,
    evaluation_pb2,
    growth_pb2,
    importing_pb2,
    instance_pb2,
    operation_pb2,
    paths_pb2,
    planner_service_pb2,
    scenario_pb2,
    study_pb2,
)

MESSAGE_TYPES: dict[type, type[Message]] = {
    getattr(records, name): getattr(stubs, name)
    for records, stubs in [
        (design, design_pb2),
        (equipment, equipment_pb2),
        (evaluation, evaluation_pb2),
        (growth, growth_pb2),
        (importing, importing_pb2),
        (instance, instance_pb2),
        (paths, paths_pb2),
        (scenario, scenario_pb2),
        (study, study_pb2),
    ]
    for name in stubs.DESCRIPTOR.message_types_by_name
} | {Progress: operation_pb2.Progress, Problem: planner_service_pb2.Problem}
_RECORD_TYPES = {message: record for record, message in MESSAGE_TYPES.items()}
_ONLY_IF_SET = frozenset(["metric", "routing", "routing_unit"])
"""Fields that the first release lacks. A request that does not use them keeps its bytes, and so
stays the same request for a server that stored it then."""


def to_message(value: object) -> Any:
    """Return the message for a model value.

    Raises:
        InvalidInputError: If a value does not fit its field, such as a count beyond 32 bits.
    """
    message_type = MESSAGE_TYPES[type(value)]
    try:
        return message_type(**_arguments(value))
    except (TypeError, ValueError, OverflowError) as error:
        problem = Problem(type(value).__name__.lower(), f"holds an unfit value: {error}")
        raise InvalidInputError([problem]) from error


def from_message(message: Message, path: str = "") -> Any:
    """Return the model value of a message. `path` is the message's place in its request.

    Raises:
        InvalidInputError: With every field and enum value that this release does not know.
    """
    problems: list[Problem] = []
    value = _record(message, path, problems)
    if problems:
        raise InvalidInputError(problems)
    return value


def unknown_fields(message: Message, path: str = "") -> list[Problem]:
    """Return a problem for each field of the message itself that this release does not know."""
    unknown: Any = UnknownFieldSet(message)
    if not len(unknown):
        return []
    cause = "is not known to this release of Meshwright, or has the wrong type"
    return [
        Problem(path, f"field number {number} of {message.DESCRIPTOR.name} {cause}")
        for number in sorted({field.field_number for field in unknown})
    ]


def _arguments(record: object) -> dict[str, Any]:
    arguments: dict[str, Any] = {"gap": record.gap} if isinstance(record, Progress) else {}
    for field in fields_of(type(record)):
        value = getattr(record, field.name)
        if field.name in _ONLY_IF_SET and value == field.default:
            continue
        if value is not None and (field.is_record or field.is_enum):
            convert: Any = _arguments if field.is_record else enum_name
            value = list(map(convert, value)) if field.shape is Shape.LIST else convert(value)
        elif value is not None and field.kind is Duration:
            value = {"seconds": int(value), "nanos": int((value - int(value)) * 1e9)}
        elif field.shape is Shape.MAP:
            value = dict(value)
        arguments[field.name] = value
    return arguments


def _record(message: Any, path: str, problems: list[Problem]) -> Any:
    problems += unknown_fields(message, path)
    kind, fields, arguments = _layout(message.__class__)
    arguments = dict(arguments)
    for descriptor, value in message.ListFields():
        field = fields.get(descriptor.name)
        if field is None:
            continue  # derived from the other fields, as the gap of a Progress is
        if field.shape is Shape.MAP:
            value = dict(sorted(value.items()))  # a map's order differs from process to process
        elif field.is_record or field.is_enum:
            place = join_path(path, field.name)
            if field.shape is Shape.LIST:
                value = tuple(
                    _part(item, field, f"{place}[{index}]", problems)
                    for index, item in enumerate(value)
                )
            else:
                value = _part(value, field, place, problems)
        elif field.shape is Shape.LIST:
            value = tuple(value)
        elif field.kind is Duration:
            value = value.seconds + value.nanos / 1e9
        arguments[field.name] = value
    for name, value in arguments.items():
        if value is dataclasses.MISSING:
            problems.append(Problem(join_path(path, name), "is missing"))
    return kind(**arguments)


@cache
def _layout(message_type: type[Message]) -> tuple[type, dict[str, Field], dict[str, Any]]:
    """Return the dataclass, its fields, and what stands in for the required ones when absent."""
    kind = _RECORD_TYPES[message_type]
    fields = {field.name: field for field in fields_of(kind)}
    absent = {
        field.name: dataclasses.MISSING if field.is_enum else field.kind()
        for field in fields.values()
        if field.required
    }
    return kind, fields, absent


def _part(value: Any, field: Field, path: str, problems: list[Problem]) -> Any:
    if field.is_record:
        return _record(value, path, problems)
    members = enum_members(field.kind)
    if 1 <= value <= len(members):
        return list(members.values())[value - 1]
    known = ", ".join(members)
    problems.append(Problem(path, f"{value} is not a known value; use one of {known}"))
    return None
