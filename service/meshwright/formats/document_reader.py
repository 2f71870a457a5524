"""A JSON tree to a model value, by the rules of proto3 JSON, listing every problem on the way."""

import difflib
import json
import re
from collections.abc import Iterable
from enum import Enum
from functools import cache
from typing import Any, TypeVar

from meshwright.formats.json_text import ObjectWithRepeats
from meshwright.formats.schema import (
    INT32_RANGE,
    KEY_FIGURES,
    Duration,
    Field,
    Shape,
    enum_members,
    enum_prefix,
    fields_of,
    join_path,
)
from meshwright.model.errors import Problem

T = TypeVar("T")

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?|NaN|-?Infinity")
_DURATION = re.compile(r"-?[0-9]{1,12}(\.[0-9]{1,9})?s")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LONGEST_QUOTE = 60


class _UnfitError(Exception):
    """A single value is not of its field's type."""


def read_record(tree: Any, kind: type[T]) -> tuple[T, list[Problem]]:
    """Return the value, with defaults wherever something is wrong, and the problems."""
    reader = _Reader()
    return reader.record(tree, kind, ""), reader.problems


class _Reader:
    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def record(self, tree: Any, kind: type, path: str) -> Any:
        spellings = _spellings(kind)
        values: dict[str, Any] = {}
        for key, item in self._members(tree, path).items():
            field = spellings.get(key)
            if field is None:
                hint = _suggestion(key, [field.name for field in fields_of(kind)])
                self._report(join_path(path, _printable(key)), f"is not a known field; {hint}")
            elif field.name in values:
                self._report(join_path(path, field.name), "is given twice, in two spellings")
            else:
                values[field.name] = self._field(item, field, join_path(path, field.name))
        for field in fields_of(kind):
            # The record's own default may depend on its other fields.
            if values.get(field.name) is None and not field.required:
                values.pop(field.name, None)
            elif values.get(field.name) is None:
                values[field.name] = self._absent(field, path)
        return kind(**values)

    def _absent(self, field: Field, path: str) -> Any:
        if field.is_enum:
            self._report(join_path(path, field.name), "is missing")
            return None
        return field.kind()

    def _members(self, tree: Any, path: str) -> dict[str, Any]:
        if not isinstance(tree, dict):
            self._report(path, f"must be an object in {{ }}, not {_describe(tree)}")
            return {}
        if isinstance(tree, ObjectWithRepeats):
            for key in tree.repeated:
                self._report(join_path(path, _printable(key)), "is given more than once")
        return tree

    def _field(self, tree: Any, field: Field, path: str) -> Any:
        # In proto3 JSON null is the default, but it is also how scripts write an unknown number.
        if tree is None and field.name not in KEY_FIGURES:
            return None
        if field.shape is Shape.ONE:
            return None if _is_unspecified(tree, field) else self._value(tree, field, path)
        if field.shape is Shape.MAP:
            members = self._members(tree, path)
            if any(map(_SURROGATE.search, members)):
                self._report(path, "has a key that is not valid Unicode")
            return {
                key: self._value(item, field, f"{path}[{_quote(key)}]") or 0
                for key, item in members.items()
            }
        if not isinstance(tree, list):
            self._report(path, f"must be a list in [ ], not {_describe(tree)}")
            return None
        items = [self._value(item, field, f"{path}[{index}]") for index, item in enumerate(tree)]
        return tuple(item for item in items if item is not None) or None

    def _value(self, tree: Any, field: Field, path: str) -> Any:
        if field.is_record:
            return self.record(tree, field.kind, path)
        try:
            return _enum(tree, field.kind) if field.is_enum else _SCALARS[field.kind](tree)
        except _UnfitError as error:
            self._report(path, str(error))
            return None

    def _report(self, path: str, description: str) -> None:
        self.problems.append(Problem(path, description))


@cache
def _spellings(kind: type) -> dict[str, Field]:
    """Return the fields by their proto names and by their camelCase JSON names."""
    return {
        spelling: field
        for field in fields_of(kind)
        for spelling in (field.name, re.sub("_(.)", lambda found: found[1].upper(), field.name))
    }


def _text(tree: Any) -> str:
    if not isinstance(tree, str):
        raise _UnfitError(f"must be text in double quotes, not {_describe(tree)}")
    if not tree.isascii() and _SURROGATE.search(tree):
        raise _UnfitError("is not valid Unicode")
    return tree


def _number(tree: Any) -> float:
    if type(tree) not in (int, float) and not (isinstance(tree, str) and _NUMBER.fullmatch(tree)):
        raise _UnfitError(f"must be a number such as 1234.5, not {_describe(tree)}")
    try:
        return float(tree)
    except OverflowError:
        raise _UnfitError("is too large a number") from None


def _count(tree: Any) -> int:
    number = _number(tree)
    if not number.is_integer():
        raise _UnfitError(f"must be a whole number, not {_describe(tree)}")
    if int(number) not in INT32_RANGE:
        raise _UnfitError(f"is out of range: a count is at most {INT32_RANGE[-1]}")
    return int(number)


def _flag(tree: Any) -> bool:
    if not isinstance(tree, bool):
        raise _UnfitError(f"must be true or false, not {_describe(tree)}")
    return tree


def _duration(tree: Any) -> float:
    if not (isinstance(tree, str) and _DURATION.fullmatch(tree)):
        raise _UnfitError(f'must be a duration such as "60s", not {_describe(tree)}')
    return float(tree[:-1])


_SCALARS: dict[type, Any] = {
    str: _text,
    float: _number,
    int: _count,
    bool: _flag,
    Duration: _duration,
}


def _is_unspecified(tree: Any, field: Field) -> bool:
    if not field.is_enum or type(tree) not in (int, str):
        return False
    return tree in (0, enum_prefix(field.kind) + "UNSPECIFIED")


def _enum(tree: Any, kind: Any) -> Enum:
    members = enum_members(kind)
    if isinstance(tree, str) and tree in members:
        return members[tree]
    if type(tree) is int and 1 <= tree <= len(members):
        return list(members.values())[tree - 1]
    prefix = enum_prefix(kind)
    word = tree.upper().replace("-", "_").removeprefix(prefix) if isinstance(tree, str) else ""
    hint = _suggestion(word, [name.removeprefix(prefix) for name in members], prefix)
    raise _UnfitError(f"{_describe(tree)} is not a known value; {hint}")


def _suggestion(word: str, known: Iterable[str], prefix: str = "") -> str:
    by_lower_case = {name.lower(): prefix + name for name in known}
    close = difflib.get_close_matches(word[:_LONGEST_QUOTE].strip().lower(), by_lower_case, n=1)
    if close:
        return f'did you mean "{by_lower_case[close[0]]}"?'
    return "use one of " + ", ".join(by_lower_case.values())


def _describe(tree: Any) -> str:
    if isinstance(tree, dict | list):
        return "an object" if isinstance(tree, dict) else "a list"
    return _quote(tree) if isinstance(tree, str) else json.dumps(tree)[:_LONGEST_QUOTE]


def _quote(text: str) -> str:
    short = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return json.dumps(short, ensure_ascii=not short.isprintable())


def _printable(key: str) -> str:
    return key if key.isidentifier() and len(key) <= _LONGEST_QUOTE else _quote(key)
