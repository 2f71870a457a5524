"""The files that `convert`, `template` and `validate` write: OUT, and each --output."""

import argparse
import os

from meshwright.formats.refusal import printable, refusal
from meshwright.formats.saving import Saved, check_writable


def add_targets(parser: argparse.ArgumentParser, what: str, has_out: bool = True) -> None:
    """Add --output, and OUT, for which it may stand in."""
    if has_out:
        # With nargs="?", Python 3.11 would not take OUT after an option.
        parser.add_argument("out", metavar="OUT", help=what).required = False
    parser.add_argument(
        "--output",
        "-o",
        action="append",
        default=[],
        metavar="FILE",
        help=f"{'as OUT' if has_out else what}; may be repeated",
    )


def checked_targets(
    arguments: argparse.Namespace, kind: type[Saved], source: str = ""
) -> list[str]:
    """Return the names to write, if each can be written and none is the file to read."""
    out = vars(arguments).get("out")
    targets = list(dict.fromkeys(arguments.output if out is None else [out, *arguments.output]))
    if "out" in arguments and not targets:
        raise refusal("OUT", "is missing. Name the file to write")
    for target in targets:
        check_writable(target, kind)
        if source and os.path.realpath(target) == os.path.realpath(source):
            raise refusal(printable(target), "is the file to read. Write to another one")
    return targets
