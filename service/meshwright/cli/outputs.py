"""The files behind --output: checked before the work, and never the loss of its result."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from meshwright.cli.inputs import print_warnings
from meshwright.cli.terminal import complain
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
    for output in dict.fromkeys(outputs):
        try:
            print_warnings(*save(output, result, instance))
            written.append(f"Written to {output}")
        except InvalidInputError as error:
            problems += error.problems
        except Exception:
            complain([*written, _rescue(result, instance)])
            raise
    if problems:
        notes = [*written, _rescue(result, instance)]
        raise InvalidInputError([*problems, *(Problem("", note) for note in notes)])
    return ["", *written] if written else []


def _rescue(result: Result, instance: Instance | None) -> str:
    noun = type(result).__name__.lower()
    path = Path(tempfile.mkdtemp(prefix="meshwright-"), f"{noun}.json")
    save(path, result, instance)
    return f"The {noun} is in {path} instead."
