"""`meshwright template`: a filled-in workbook or CSV folder to start from."""

import argparse
import shlex
from pathlib import Path

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import print_warnings
from meshwright.cli.targets import add_targets, checked_targets
from meshwright.formats.catalogs import UNITS
from meshwright.formats.refusal import printable, refusal
from meshwright.formats.saving import holds_tables, save
from meshwright.formats.template import template_equipment, template_instance
from meshwright.model.instance import Instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_targets(parser, "a new .xlsx or .json file, or a new folder for CSV files")
    parser.add_argument(
        "--catalog",
        choices=list(UNITS),
        default="sdh",
        help="the illustrative catalogue to fill in (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Write the template, but never over what a planner has filled in."""
    targets = checked_targets(arguments, Instance)
    for target in targets:
        if Path(target).is_file() or (Path(target).is_dir() and any(Path(target).iterdir())):
            raise refusal(printable(target), "exists already. Choose another name")
    instance = template_instance(arguments.catalog)
    for target in targets:
        live = template_equipment(instance.catalog) if holds_tables(target) else None
        print_warnings(*save(target, instance, existing=live))
        name = printable(shlex.quote(target))
        print(f"Wrote {name}. Put your own network in it, then run: meshwright solve {name}")
    return ExitStatus.OK
