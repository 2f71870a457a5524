"""The names, arguments and flags of whichever `meshwright` is imported, as plain data."""

import argparse
import dataclasses
import enum
import inspect
import re
from contextlib import suppress
from unittest import mock

import meshwright
from meshwright.cli.main import main

_BY_MACHINE = {"--solvers", "--job-solvers", "--max-threads", "--data-dir"}


def exports() -> dict[str, list[str]]:
    """Return each export's arguments with their defaults, in order, or its members."""
    return {name: _describe(getattr(meshwright, name)) for name in meshwright.__all__}


def _describe(export) -> list[str]:
    if isinstance(export, enum.EnumType):
        return [f"{member.name}={member.value}" for member in export]
    if isinstance(export, type) and issubclass(export, Exception):
        return [base.__name__ for base in export.__bases__]
    return [
        f"{'*' * (each.kind is each.KEYWORD_ONLY)}{each.name}{_default(each.default)}"
        for each in inspect.signature(export).parameters.values()
    ]


def _default(value) -> str:
    if value is inspect.Parameter.empty:
        return ""
    # A dataclass's own entry has its defaults, and it may gain fields.
    return f"={type(value).__name__}()" if dataclasses.is_dataclass(value) else f"={value!r}"


def flags() -> dict[str, list[str]]:
    """Return each command's flags, with their choices, and the defaults of the service's."""
    commands = {}
    for name in _subcommands(_parser([])):
        parser = _subcommands(_parser([name]))[name]
        commands[name] = _flags(parser, with_defaults=name in ("serve", "worker"))
        for action, own in _subcommands(parser).items():
            commands[f"{name} {action}"] = _flags(own, with_defaults=False)
    return commands


def _parser(words: list[str]) -> argparse.ArgumentParser:
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with stop as parse, suppress(SystemExit):
        main(words)
    return parse.call_args.args[0]


def _subcommands(parser) -> dict[str, argparse.ArgumentParser]:
    return next((each.choices for each in parser._actions if isinstance(each.choices, dict)), {})


def _flags(parser, with_defaults: bool) -> list[str]:
    found = []
    for action in parser._actions:
        default = re.search(r"\(default: (.*)\)$", action.help or "")
        for flag in action.option_strings:
            found.append(flag if action.nargs == 0 else f"{flag} VALUE")
            found += [f"{flag} {choice}" for choice in action.choices or ()]
            if with_defaults and default and flag not in _BY_MACHINE:
                found.append(f"{flag} defaults to {default[1]}")
    return found


def metrics(page: str) -> list[str]:
    """Return the name and the type of each of Meshwright's metrics on a /metrics page."""
    return sorted(set(re.findall(r"(?m)^# TYPE (meshwright_\w+(?<!_created) \w+)$", page)))
