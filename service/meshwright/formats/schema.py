"""The fields of the model's dataclasses, as documents and messages see them."""

import dataclasses
import re
import types
import typing
from collections.abc import Mapping
from enum import Enum, auto
from functools import cache
from typing import Any

from meshwright.model.scenario import Limits

INT32_RANGE = range(-(2**31), 2**31)
KEY_FIGURES = {"capacity", "value", "longitude", "latitude"}
"""Fields where 0 is a figure like any other, and not a way to say "none"."""


class Duration(float):
    """Marks seconds that travel as a `google.protobuf.Duration`."""


class Shape(Enum):
    """How many values a field holds."""

    ONE = auto()
    LIST = auto()
    MAP = auto()


@dataclasses.dataclass(frozen=True, slots=True)
class Field:
    """One field. `kind` is the type of its value, or of each value in its list or map."""

    name: str
    shape: Shape
    kind: type
    default: Any
    is_record: bool
    is_enum: bool

    @property
    def required(self) -> bool:
        """Whether the dataclass cannot be built without it."""
        return self.default is dataclasses.MISSING


def fields_of(record: type) -> tuple[Field, ...]:
    """Return the fields of a dataclass, in order."""
    return _fields_of(record)


@cache
def _fields_of(record: type) -> tuple[Field, ...]:
    hints = typing.get_type_hints(record)
    if record is Limits:
        hints["time_limit"] = Duration
    return tuple(_describe(field, hints[field.name]) for field in dataclasses.fields(record))


def _describe(field: dataclasses.Field[Any], hint: Any) -> Field:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    shape, kind = Shape.ONE, hint
    if origin is tuple:
        shape, kind = Shape.LIST, arguments[0]
    elif origin is Mapping:
        shape, kind = Shape.MAP, arguments[1]
    elif origin is types.UnionType:
        kind = arguments[0]
    factory = field.default_factory
    default = field.default if factory is dataclasses.MISSING else factory()
    is_record = dataclasses.is_dataclass(kind)
    return Field(field.name, shape, kind, default, is_record, issubclass(kind, Enum))


def enum_prefix(kind: type) -> str:
    """Return what the protobuf names of an enum's values start with, such as FAILURE_KIND_."""
    return re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).upper() + "_"


@cache
def enum_members(kind: type[Enum]) -> dict[str, Enum]:
    """Return an enum's members by protobuf name. Their numbers count from 1, in this order."""
    return {enum_prefix(kind) + member.name: member for member in kind}


def enum_name(member: Enum) -> str:
    """Return the protobuf name of an enum member."""
    return enum_prefix(type(member)) + member.name


def join_path(parent: str, name: str) -> str:
    """Return the path of a field within the record at `parent`."""
    return f"{parent}.{name}" if parent and name else parent or name
