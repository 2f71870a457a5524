"""`meshwright grow`: plan several years together, and say what to buy in which."""

import argparse
import time
from collections.abc import Sequence

from meshwright.cli import options
from meshwright.cli.connection import add_server_arguments, connect
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.grow_summary import summarise_schedule
from meshwright.cli.inputs import add_instance_arguments, read_instance
from meshwright.cli.outputs import add_output_argument, check_outputs, write_outputs
from meshwright.cli.progress import watched
from meshwright.cli.solve import EXIT_STATUSES
from meshwright.cli.terminal import say
from meshwright.formats.refusal import refusal
from meshwright.model.errors import InvalidInputError
from meshwright.model.growth import GrowthPlan, Period, Schedule
from meshwright.model.instance import Instance
from meshwright.model.progress import Monitor
from meshwright.model.validation import (
    growth_problems,
    instance_problems,
    limits_problems,
    scenario_problems,
)
from meshwright.report.figures import few


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)
    add_output_argument(parser, "schedule")
    parser.add_argument(
        "--verbose", "-v", action="store_true", help="show the solver's log as it runs"
    )
    add_growth_arguments(parser)
    options.add_scenario_arguments(parser)
    options.add_limit_arguments(parser)
    add_server_arguments(parser)


def add_growth_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a growth plan."""
    group = parser.add_argument_group("the years")
    group.add_argument(
        "--scales",
        type=_periods,
        required=True,
        metavar="LIST",
        help="each year's traffic: a factor on today's, a matrix's id, or ID*FACTOR; "
        "such as 1,1.3,1.69",
    )
    group.add_argument(
        "--discount",
        type=float,
        default=0.0,
        metavar="RATE",
        help="how much less a year's delay makes a cost count, such as 0.08 for 8%% (default: 0)",
    )


def growth_from(arguments: argparse.Namespace, instance: Instance) -> GrowthPlan:
    """Return the plan that the flags give. A word that is a matrix's id names it, even "2027"."""
    matrices = [matrix.id for matrix in instance.matrices]
    return GrowthPlan(
        tuple(_period(word, matrices) for word in arguments.scales), arguments.discount
    )


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Plan here or on a server, write the schedule, and summarise it."""
    check_outputs(arguments.output, Schedule, arguments.instance)
    if arguments.verbose and arguments.server is not None:
        raise refusal("--verbose", "shows the log of a solve on this machine: leave out --server")
    imported = read_instance(arguments)
    instance, plan = imported.instance, growth_from(arguments, imported.instance)
    scenario, limits = options.scenario_from(arguments, imported), options.limits_from(arguments)
    problems = instance_problems(instance) + scenario_problems(instance, scenario)
    if problems := problems + growth_problems(instance, scenario, plan) + limits_problems(limits):
        raise InvalidInputError(problems)

    def work(monitor: Monitor) -> Schedule:
        if remote := connect(arguments):
            with remote:
                return remote.grow(instance, plan, scenario, limits, monitor)
        from meshwright.planning.growth import grow

        return grow(instance, plan, scenario, limits, monitor)

    started = time.monotonic()
    schedule = watched(work, verbose=arguments.verbose)
    seconds = time.monotonic() - started
    written = write_outputs(arguments.output, schedule, instance)
    say(summarise_schedule(instance, schedule, scenario, seconds) + written)
    return EXIT_STATUSES[schedule.status]


def _periods(text: str) -> list[str]:
    words = [word.strip() for word in text.split(",")]
    if not all(words):
        raise argparse.ArgumentTypeError(f"expected an entry for each year, not {text!r}")
    return words


def _period(word: str, matrices: Sequence[str]) -> Period:
    if word in matrices:
        return Period(matrix=word)
    matrix, _, factor = (part.strip() for part in word.rpartition("*"))
    try:
        return Period(float(factor), matrix)
    except ValueError:
        known = f"it has {few(matrices, 5)}" if matrices else "it has none"
        cause = f'"{word}" is neither a factor nor a matrix of the network; {known}'
        raise refusal("--scales", cause) from None
