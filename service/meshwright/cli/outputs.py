"""The files behind --output: checked before the work, and never the loss of its result."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from meshwright.cli.inputs import print_warnings
from meshwright.formats.refusal import refusal
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.instance import Instance
from meshwright.report.saving import Result, check_writable, save


def add_output_argument(parser: argparse.ArgumentParser, what: str) -> None:
    """Add --output, which gives a list of names. `what` is a noun, such as "design"."""
    parser.add_argument(
        "--output",
        "-o",
        action="append",
        default=[],
        metavar="FILE",
        help=f"write the {what} here: .json, .xlsx, or .html for the report; may be repeated",
    )


def check_outputs(outputs: Sequence[str], kind: type[Result], *inputs: str) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    for output in outputs:
        check_writable(output, kind)
        for source in inputs:
            if Path(output).is_file() and Path(source).exists() and Path(output).samefile(source):
                raise refusal(output, "is an input of this command; give --output another name")


def write_outputs(outputs: Sequence[str], result: Result, instance: Instance | None) -> list[str]:
    """Write every file that can be written, and return the lines that say so.

    If one cannot, the result is kept elsewhere: it may have taken an hour to find.
    """
    written: list[str] = []
    problems: list[Problem] = []
    # JSON goes first: it holds everything, should a fault stop the others.
    for output in sorted(dict.fromkeys(outputs), key=lambda name: not name.endswith(".json")):
        try:
            print_warnings(*save(output, result, instance))
            written.append(f"Written to {output}")
        except InvalidInputError as error:
            problems += error.problems
    if problems:
        noun = type(result).__name__.lower()
        rescue = Path(tempfile.mkdtemp(prefix="meshwright-"), f"{noun}.json")
        save(rescue, result, instance)
        notes = [*written, f"The {noun} is in {rescue} instead."]
        raise InvalidInputError([*problems, *(Problem("", note) for note in notes)])
    return ["", *written] if written else []
