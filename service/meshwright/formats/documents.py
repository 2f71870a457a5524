"""JSON documents: the proto3 JSON form of the model's messages, with the proto field names."""

import json
from enum import Enum
from typing import Any, TypeVar

from meshwright.formats.document_reader import read_record
from meshwright.formats.json_text import parse_json
from meshwright.formats.schema import KEY_FIGURES, Duration, Field, Shape, enum_name, fields_of
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.instance import Instance
from meshwright.model.validation import instance_problems

T = TypeVar("T")


def parse_document(text: str, kind: type[T], source: str = "") -> T:
    """Read a model value of the given kind. `source` names the file in messages.

    Raises:
        InvalidInputError: With every problem of form, each under its field's path. An instance
            that has some gets its problems of content listed too, to save a second round.
    """
    value, problems = read_record(parse_json(text, source), kind)
    if not problems:
        return value
    if isinstance(value, Instance):
        problems += _problems_of_content(value, problems)
    raise InvalidInputError(
        Problem(": ".join(filter(None, (source, problem.field))), problem.description)
        for problem in problems
    )


def dump_document(value: object) -> str:
    """Return the document of a model value. Records without parts stand on one line each."""
    return _lay_out(_record_tree(value), "") + "\n"


def _problems_of_content(instance: Instance, of_form: list[Problem]) -> list[Problem]:
    """Return those that cannot be mere consequences of something that could not be read."""
    damaged = {problem.field.partition(".")[0] for problem in of_form}
    lists_damaged = any("." not in problem.field for problem in of_form)
    if lists_damaged or not instance.nodes:
        return []
    referred_to: list[Any] = [*instance.nodes, *instance.links, *instance.catalog.cards]
    found = instance_problems(instance) if all(item.id for item in referred_to) else []
    return [problem for problem in found if problem.field.partition(".")[0] not in damaged]


def _record_tree(record: object) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for field in fields_of(type(record)):
        value = getattr(record, field.name)
        if not _is_shown(record, field, value):
            continue
        if field.shape is Shape.LIST:
            tree[field.name] = [_value_tree(field, item) for item in value]
        elif field.shape is Shape.MAP:
            tree[field.name] = {key: _value_tree(field, item) for key, item in value.items()}
        else:
            tree[field.name] = _value_tree(field, value)
    return tree


def _is_shown(record: object, field: Field, value: Any) -> bool:
    """Instances leave defaults out, to stay short. Results state each figure, even a 0."""
    if isinstance(record, Instance) and field.name in ("nodes", "links", "demands"):
        return True
    if type(record).__module__ == Instance.__module__:
        return bool(value != field.default) or field.name in KEY_FIGURES
    if field.shape is Shape.ONE and field.kind is not str:
        return value is not None
    return len(value) > 0


def _value_tree(field: Field, value: Any) -> Any:
    if field.is_record:
        return _record_tree(value)
    if isinstance(value, Enum):
        return enum_name(value)
    if field.kind is Duration:
        return f"{value:.9f}".rstrip("0").rstrip(".") + "s"
    if field.kind is float:
        return _number_tree(float(value))
    return field.kind(value)


def _number_tree(number: float) -> float | str:
    if number - number != 0:
        return json.dumps(number)  # proto3 JSON spells NaN and the infinities as strings
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _lay_out(tree: Any, indent: str) -> str:
    inner = indent + "  "
    if _is_record_list(tree):
        lines = ",\n".join(inner + _lay_out(item, inner) for item in tree)
        return f"[\n{lines}\n{indent}]"
    if isinstance(tree, dict) and tree and (not indent or _has_record_list(tree)):
        lines = ",\n".join(f'{inner}"{key}": {_lay_out(item, inner)}' for key, item in tree.items())
        return f"{{\n{lines}\n{indent}}}"
    return json.dumps(tree, ensure_ascii=False)


def _is_record_list(tree: Any) -> bool:
    return isinstance(tree, list) and bool(tree) and isinstance(tree[0], dict)


def _has_record_list(tree: dict[str, Any]) -> bool:
    return any(
        _is_record_list(item) or (isinstance(item, dict) and _has_record_list(item))
        for item in tree.values()
    )
