"""Settings from flags, or else from MESHWRIGHT_* variables, or else their defaults."""

import argparse
import math
import os
from collections.abc import Container
from dataclasses import Field, fields
from typing import Any

from meshwright.model.errors import InvalidInputError, Problem

_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def add_settings(
    parser: argparse.ArgumentParser, title: str, kind: type, without: Container[str] = ()
) -> None:
    """Add a flag for each field of a settings dataclass."""
    parser.epilog = "Each flag can be set in the environment: --log-level is MESHWRIGHT_LOG_LEVEL."
    group = parser.add_argument_group(title)
    for field in fields(kind):
        meaning = field.metadata["help"]
        if field.name in without:
            continue
        if field.type is bool:
            group.add_argument(_flag(field), action="store_const", const="true", help=meaning)
            continue
        if field.default != "":
            meaning += f" (default: {field.default})".replace("%", "%%")
        group.add_argument(_flag(field), metavar=field.metadata["metavar"], help=meaning)


def settings_from(arguments: argparse.Namespace, kind: Any) -> Any:
    """Return the settings dataclass, or refuse every value that is unfit."""
    values, problems = {}, []
    for field in fields(kind):
        if not hasattr(arguments, field.name):
            continue
        source, text = _flag(field), getattr(arguments, field.name)
        if text is None:
            source = f"MESHWRIGHT_{field.name.upper()}"
            text = os.environ.get(source) or None
        try:
            if text is not None:
                values[field.name] = _value(field, text)
        except ValueError as error:
            problems.append(Problem(source, f"must be {error}, but is {text!r}"))
    if problems:
        raise InvalidInputError(problems)
    return kind(**values)


def _flag(field: Field[Any]) -> str:
    return "--" + field.name.replace("_", "-")


def _value(field: Field[Any], text: str) -> Any:
    if field.type is str:
        return text
    if field.type is bool:
        if text.lower() not in _TRUTHS:
            raise ValueError("true or false")
        return _TRUTHS[text.lower()]
    least, whole = field.metadata["least"], field.type is int
    try:
        number = int(text) if whole else float(text)
    except ValueError:
        number = math.nan
    if not least <= number < 1e9:
        raise ValueError(f"a {'whole ' * whole}number of {least:g} or more")
    return number
