"""Dispatch to one command. Only its module is imported, so that start-up stays quick.

A command module has `add_arguments(parser)` and `run(arguments) -> ExitStatus`.
"""

import argparse
import importlib
import sys
from collections.abc import Sequence

from meshwright.cli.exit_status import ExitStatus
from meshwright.model.errors import InvalidInputError, SolverFaultError

COMMANDS = {
    "solve": "find the cheapest design that survives the failures",
    "evaluate": "tell whether given equipment survives, and with what margin",
    "compare": "compare restoration concepts, failures, demand scales and working paths",
    "report": "write a design, study or evaluation as one HTML page",
    "validate": "list every problem in an instance",
    "convert": "turn a network or a design from one file format into another",
    "template": "write a filled-in workbook or CSV folder to start from",
    "serve": "run the gRPC service",
    "worker": "run jobs from a shared database",
    "jobs": "submit, list, watch, fetch and cancel jobs on a server",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="meshwright", description="Plan survivable telecom networks.", allow_abbrev=False
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = importlib.import_module(f"meshwright.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        return int(arguments.run(arguments))
    except InvalidInputError as error:
        print(error, file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except SolverFaultError as error:
        print(f"meshwright failed: {error}", file=sys.stderr)
        return ExitStatus.FAULT
