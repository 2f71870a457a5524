"""The file behind --output: checked before the work, and never the loss of its result."""

import tempfile
from pathlib import Path

from meshwright.cli.inputs import print_warnings
from meshwright.formats.refusal import refusal
from meshwright.formats.saving import Saved, check_writable, save
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.instance import Instance


def check_output(output: str, kind: type[Saved], *inputs: str) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    check_writable(output, kind)
    for source in inputs:
        if Path(output).is_file() and Path(source).exists() and Path(output).samefile(source):
            raise refusal(output, "is an input of this command; give --output another name")


def write_output(output: str, result: Saved, instance: Instance) -> None:
    """Write the result, or else keep it elsewhere: it may have taken an hour to find."""
    try:
        print_warnings(*save(output, result, instance))
    except InvalidInputError as error:
        noun = type(result).__name__.lower()
        rescue = Path(tempfile.mkdtemp(prefix="meshwright-"), f"{noun}.json")
        save(rescue, result, instance)
        kept = Problem("", f"The {noun} is in {rescue} instead.")
        raise InvalidInputError([*error.problems, kept]) from None
