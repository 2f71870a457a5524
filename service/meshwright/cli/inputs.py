"""The arguments that name an instance, shared by every command that reads one."""

import argparse
import shlex
import sys
from pathlib import Path

from meshwright.formats.catalogs import UNITS, shipped_catalog
from meshwright.formats.importing import Coordinates, DecimalMark, Directions
from meshwright.formats.loading import Imported, ImportOptions, Source, load_instance, read_source
from meshwright.formats.refusal import printable, refusal
from meshwright.formats.sndlib.model import is_model_name

_GIVEN = {"design", "result"}
"""The arguments of commands that are given equipment, and plan none."""


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    """Add INSTANCE and the options for reading it."""
    parser.add_argument(
        "instance",
        metavar="INSTANCE",
        help="the network: .xlsx, CSV files, JSON, GeoJSON, SNDlib, GML, GraphML, Net2Plan "
        "or pyNTM",
    )
    add_import_arguments(parser)


def add_import_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options for reading an instance."""
    group = parser.add_argument_group("reading the network")
    group.add_argument(
        "--model",
        metavar="FILE",
        help="an SNDlib model: a file, or letters such as U-U-M-N-C-A-N-N",
    )
    group.add_argument(
        "--catalog",
        metavar="FILE",
        help=f"the equipment on offer: a file, or one of the illustrative {', '.join(UNITS)}",
    )
    group.add_argument(
        "--demands",
        action="append",
        default=[],
        metavar="FILE",
        help="the traffic: a list, a matrix or another network's. Repeat it, or name a folder, "
        "for several matrices that the equipment must each carry",
    )
    group.add_argument(
        "--directions",
        choices=[rule.value for rule in Directions],
        help="how traffic by direction becomes two-way demands (default: larger), or keep to plan "
        "each direction on full-duplex links",
    )
    group.add_argument(
        "--traffic-unit",
        default="",
        metavar="UNIT",
        help="convert traffic and capacity to this unit, such as Gbps",
    )
    group.add_argument(
        "--column",
        action="append",
        default=[],
        type=_assignment,
        metavar="HEADING=FIELD",
        help="what a heading or a graph's attribute means: a column's name, matrix or ignore; "
        "may be repeated",
    )
    group.add_argument(
        "--sheet",
        action="append",
        default=[],
        type=_assignment,
        metavar="TITLE=TABLE",
        help="which table a sheet is: links, demands and the like, matrix or ignore; "
        "may be repeated",
    )
    group.add_argument(
        "--layer", default="", metavar="NAME", help="the Net2Plan layer, by name or number"
    )
    group.add_argument(
        "--coordinates",
        choices=[kind.value for kind in Coordinates],
        default=Coordinates.AUTO,
        help="what the nodes' coordinates are",
    )
    group.add_argument(
        "--decimal-mark",
        choices=[mark.value for mark in DecimalMark],
        default=DecimalMark.AUTO,
        help="the decimal mark in a table's doubtful numbers, such as 1,234",
    )
    group.add_argument(
        "--encoding",
        default="",
        metavar="NAME",
        help="the code page of text that is not Unicode (default: cp1252, with a warning)",
    )


def read_instance(arguments: argparse.Namespace) -> Imported:
    """Read the instance that the arguments name, and print its warnings."""
    traffic = tuple(map(read_source, arguments.demands))
    options = ImportOptions(
        model=None if arguments.model is None else _model(arguments.model),
        catalog=None if arguments.catalog is None else _catalog(arguments.catalog),
        demands=traffic[0] if traffic else None,
        directions=arguments.directions and Directions(arguments.directions),
        coordinates=Coordinates(arguments.coordinates),
        decimal_mark=DecimalMark(arguments.decimal_mark),
        encoding=arguments.encoding,
        matrices=traffic[1:],
        columns=dict(arguments.column),
        sheets=dict(arguments.sheet),
        layer=arguments.layer,
        traffic_unit=arguments.traffic_unit,
    )
    imported = load_instance(arguments.instance, options)
    print_warnings(*imported.warnings)
    plans_anew = vars(arguments).get("existing", "") is None and not _GIVEN & vars(arguments).keys()
    if imported.existing and plans_anew:
        name = printable(shlex.quote(arguments.instance))
        print(
            f"note: this plans from nothing. To build on the live equipment, add --existing {name}",
            file=sys.stderr,
        )
    return imported


def print_warnings(*warnings: str) -> None:
    """Tell the user what a reader assumed, or what a writer left out."""
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def _assignment(text: str) -> tuple[str, str]:
    name, _, meaning = text.rpartition("=")
    if not (name.strip() and meaning.strip()):
        raise argparse.ArgumentTypeError(f"expected two names with = between them, not {text!r}")
    return name.strip(), meaning.strip()


def _model(name: str) -> Source:
    by_letters = is_model_name(name) and not Path(name).is_file()
    return Source(name, b"") if by_letters else read_source(name)


def _catalog(name: str) -> Source:
    if (shipped := name.lower()) in UNITS and not Path(name).is_file():
        print_warnings(
            f'the catalogue "{shipped}" is illustrative: its prices are invented. '
            f"It takes the traffic to be in {UNITS[shipped]}, unless a file names its unit"
        )
        return shipped_catalog(shipped)
    if name.isalnum() and not Path(name).exists():
        raise refusal("--catalog", f'"{name}" is neither a file nor one of {", ".join(UNITS)}')
    return read_source(name)
