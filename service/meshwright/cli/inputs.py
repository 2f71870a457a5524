"""The arguments that name an instance, shared by every command that reads one."""

import argparse
import sys

from meshwright.formats.loading import Imported, load_instance


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    """Add INSTANCE and the options for reading it."""
    parser.add_argument("instance", metavar="INSTANCE", help="the network")


def read_instance(arguments: argparse.Namespace) -> Imported:
    """Read the instance that the arguments name, and print its warnings."""
    imported = load_instance(arguments.instance)
    for warning in imported.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return imported
