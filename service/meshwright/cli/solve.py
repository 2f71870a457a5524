"""`meshwright solve`: find the cheapest design that survives the failures."""

import argparse
import tempfile
import time
from pathlib import Path

from meshwright.cli import options
from meshwright.cli.connection import add_server_arguments, connect
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, print_warnings, read_instance
from meshwright.cli.progress import watched
from meshwright.cli.summary import summarise
from meshwright.cli.terminal import say
from meshwright.formats.loading import load_design
from meshwright.formats.refusal import refusal
from meshwright.formats.saving import check_writable, save
from meshwright.model.design import Design, Status
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.validation import instance_problems, limits_problems, scenario_problems

EXIT_STATUSES = {
    Status.OPTIMAL: ExitStatus.OK,
    Status.FEASIBLE: ExitStatus.OK,
    Status.INFEASIBLE: ExitStatus.INFEASIBLE,
    Status.NO_DESIGN_FOUND: ExitStatus.NO_DESIGN,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)
    parser.add_argument(
        "--output",
        "-o",
        metavar="DESIGN",
        help="write the design here, in the format of the suffix",
    )
    parser.add_argument("--start", metavar="DESIGN", help="a design to improve on")
    options.add_scenario_arguments(parser)
    options.add_limit_arguments(parser)
    add_server_arguments(parser)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Solve here or on a server, write the design, and summarise it."""
    if arguments.output is not None:
        _check_output(arguments.output, arguments.instance)
    imported = read_instance(arguments)
    instance = imported.instance
    scenario, limits = options.scenario_from(arguments, imported), options.limits_from(arguments)
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    if problems := problems + limits_problems(limits):
        raise InvalidInputError(problems)
    start = None
    if arguments.start is not None:
        start = load_design(arguments.start, instance, print_warnings)

    def solve(monitor: Monitor) -> Design:
        if remote := connect(arguments):
            with remote:
                return remote.solve(instance, scenario, limits, monitor, start)
        from meshwright.planning.plan import plan

        return plan(instance, scenario, limits, monitor, start)

    started = time.monotonic()
    design = watched(solve, is_local=arguments.server is None)
    seconds = time.monotonic() - started
    if arguments.output is not None:
        _write(arguments.output, design, instance)
    written = [] if arguments.output is None else ["", f"Written to {arguments.output}"]
    say(summarise(instance, design, seconds) + written)
    return EXIT_STATUSES[design.status]


def _check_output(output: str, source: str) -> None:
    check_writable(output, Design)
    if Path(output).is_file() and Path(source).exists() and Path(output).samefile(source):
        raise refusal(output, "is the instance itself; give --output another name")


def _write(output: str, design: Design, instance: Instance) -> None:
    """Write the design, or else keep it elsewhere: it may have taken an hour to find."""
    try:
        print_warnings(*save(output, design, instance))
    except InvalidInputError as error:
        rescue = Path(tempfile.mkdtemp(prefix="meshwright-"), "design.json")
        save(rescue, design, instance)
        kept = Problem("", f"The design is in {rescue} instead.")
        raise InvalidInputError([*error.problems, kept]) from None
