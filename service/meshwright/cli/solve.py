"""`meshwright solve`: find the cheapest design that survives the failures."""

import argparse
import time

from meshwright.cli import options
from meshwright.cli.connection import add_server_arguments, connect
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, print_warnings, read_instance
from meshwright.cli.outputs import add_output_argument, check_outputs, write_outputs
from meshwright.cli.progress import watched
from meshwright.cli.summary import summarise
from meshwright.cli.terminal import say
from meshwright.formats.loading import load_design
from meshwright.formats.refusal import refusal
from meshwright.model.design import Design, Status
from meshwright.model.errors import InvalidInputError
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
    add_output_argument(parser, "design")
    parser.add_argument("--start", metavar="DESIGN", help="a design to improve on")
    parser.add_argument(
        "--verbose", "-v", action="store_true", help="show the solver's log as it runs"
    )
    options.add_scenario_arguments(parser)
    options.add_limit_arguments(parser)
    add_server_arguments(parser)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Solve here or on a server, write the design, and summarise it."""
    check_outputs(arguments.output, Design, arguments.instance)
    if arguments.verbose and arguments.server is not None:
        raise refusal("--verbose", "shows the log of a solve on this machine: leave out --server")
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
    design = watched(solve, verbose=arguments.verbose)
    seconds = time.monotonic() - started
    written = write_outputs(arguments.output, design, instance)
    say(summarise(instance, design, seconds) + written)
    return EXIT_STATUSES[design.status]
