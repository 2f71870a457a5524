"""Dispatch to one command. Only its module is imported, so that start-up stays quick.

A command module has `add_arguments(parser)` and `run(arguments) -> ExitStatus`.
"""

import argparse
import gc
import importlib
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.terminal import complain
from meshwright.model.errors import InvalidInputError, Problem, SolverFaultError

COMMANDS = {
    "solve": "find the cheapest design that survives the failures",
    "evaluate": "tell whether given equipment survives, and with what margin",
    "grow": "plan several years together: what to buy, where and when",
    "compare": "compare restoration concepts, failures, demand scales and working paths",
    "report": "write a design, evaluation, study or schedule as one HTML page",
    "validate": "list every problem in an instance",
    "convert": "turn a network or a design from one file format into another",
    "template": "write a filled-in workbook or CSV folder to start from",
    "serve": "run the gRPC service",
    "worker": "run jobs from a shared database",
    "jobs": "submit, list, watch, fetch and cancel jobs on a server",
}

FLAGS = {
    "scenario.restoration": "--restoration",
    "scenario.routing": "--routing",
    "scenario.failures": "--failures",
    "scenario.working_paths": "--working-paths",
    "scenario.demand_scale": "--scale",
    "scenario.given_paths": "--given-paths",
    "scenario.existing": "--existing",
    "scenario.max_utilisation": "--max-utilisation",
    "plan.restorations": "--restoration",
    "plan.failure_sets": "--failures",
    "plan.demand_scales": "--scale",
    "plan.working_paths": "--working-paths",
    "plan.base.routing": "--routing",
    "plan.periods": "--scales",
    "plan.discount": "--discount",
    "limits.time_limit": "--time-limit",
    "limits.gap": "--gap",
    "limits.threads": "--threads",
}
"""The flag behind each field that a problem may name."""

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _ShowVersion(argparse.Action):
    """Like argparse's own, but looks the version up only when it is asked for."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print("meshwright", version("meshwright"))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the user a result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        return int(arguments.run(arguments))
    except InvalidInputError as error:
        complain(map(_with_flag, error.problems))
        return ExitStatus.BAD_INPUT
    except SolverFaultError as error:
        complain(f"meshwright failed: {error}".split("\n"))
        return ExitStatus.FAULT
    except KeyboardInterrupt:
        complain(["Interrupted without a result."])
        return ExitStatus.INTERRUPTED
    except Exception:
        import traceback

        complain(traceback.format_exc().split("\n")[:-1])
        complain(["meshwright failed: this is a fault in the program, not in your input."])
        return ExitStatus.FAULT


def run_as_program() -> NoReturn:
    """Be the `meshwright` command."""
    # Collecting among all that Numba loads slows a small solve.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    sys.exit(status)


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="meshwright", description="Plan survivable telecom networks.", allow_abbrev=False
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = importlib.import_module(f"meshwright.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(words)


def _with_flag(problem: Problem) -> str:
    flag = next((flag for field, flag in FLAGS.items() if problem.field.startswith(field)), None)
    return f"{problem.field} ({flag}): {problem.description}" if flag else str(problem)
