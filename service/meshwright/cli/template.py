"""`meshwright template`: a filled-in workbook or CSV folder to start from."""

import argparse
import shlex
from pathlib import Path

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import print_warnings
from meshwright.formats.catalogs import UNITS
from meshwright.formats.refusal import printable, refusal
from meshwright.formats.saving import check_writable, save
from meshwright.formats.template import template_instance
from meshwright.model.instance import Instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "output", metavar="OUT", help="a new .xlsx or .json file, or a new folder for CSV files"
    )
    parser.add_argument(
        "--catalog",
        choices=list(UNITS),
        default="sdh",
        help="the illustrative catalogue to fill in (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Write the template, but never over what a planner has filled in."""
    check_writable(arguments.output, Instance)
    target = Path(arguments.output)
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise refusal(printable(arguments.output), "exists already. Choose another name")
    print_warnings(*save(arguments.output, template_instance(arguments.catalog)))
    name = printable(shlex.quote(arguments.output))
    print(f"Wrote {name}. Put your own network in it, then run: meshwright solve {name}")
    return ExitStatus.OK
