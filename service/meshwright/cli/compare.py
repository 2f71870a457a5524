"""`meshwright compare`: the cost of concepts, failures, demand scales and working paths."""

import argparse
import time
from collections.abc import Callable
from enum import StrEnum
from typing import TypeVar

from meshwright.cli import options
from meshwright.cli.compare_summary import summarise_study
from meshwright.cli.connection import add_server_arguments, connect
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, read_instance
from meshwright.cli.outputs import add_output_argument, check_outputs, write_outputs
from meshwright.cli.progress import watched
from meshwright.cli.terminal import say
from meshwright.formats.loading import Imported
from meshwright.model.design import Status
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Restoration, Routing, WorkingPaths
from meshwright.model.study import FailureSet, Study, StudyPlan

Choice = TypeVar("Choice", bound=StrEnum)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)
    add_output_argument(parser, "study")
    add_plan_arguments(parser)
    options.add_limit_arguments(parser)
    add_server_arguments(parser)


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a study's axes, and of the conditions that all its cells share."""
    axes = parser.add_argument_group("the table's axes (limits hold for each cell)")
    axes.add_argument(
        "--restoration",
        type=_choices(Restoration),
        action="extend",
        metavar="NAMES",
        help=f"all, or some of {','.join(Restoration)} (default: link,path,stub-release)",
    )
    axes.add_argument(
        "--failures",
        type=options.failure_kinds,
        action="append",
        metavar="KINDS",
        help="kinds to survive together, such as links,nodes; repeat it for more rows "
        "(default: nodes, links, and both)",
    )
    axes.add_argument(
        "--scale", type=_numbers, action="extend", metavar="XS", help="(default: 0.5,1,2)"
    )
    axes.add_argument(
        "--working-paths",
        type=_choices(WorkingPaths),
        action="extend",
        metavar="NAMES",
        help=f"all, or some of {','.join(WorkingPaths)}; "
        "beside joint, each shows its extra cost (default: joint)",
    )
    options.add_condition_arguments(parser)


def plan_from(arguments: argparse.Namespace, imported: Imported) -> StudyPlan:
    """Return the plan that the flags give. A model file, or ECMP, has one concept by default."""
    default, base = StudyPlan(), options.conditions_from(arguments, imported)
    is_implied = imported.scenario is not None or base.routing is Routing.ECMP
    concepts = (base.restoration,) if is_implied else default.restorations
    return StudyPlan(
        tuple(arguments.restoration or concepts),
        tuple(map(FailureSet, arguments.failures or ())) or default.failure_sets,
        tuple(arguments.scale or default.demand_scales),
        tuple(arguments.working_paths or default.working_paths),
        base,
    )


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Make the study here or on a server, write it, and print its table and findings."""
    check_outputs(arguments.output, Study, arguments.instance)
    imported = read_instance(arguments)
    instance = imported.instance
    plan, limits = plan_from(arguments, imported), options.limits_from(arguments)

    def work(monitor: Monitor) -> Study:
        if remote := connect(arguments):
            with remote:
                return remote.compare(instance, plan, limits, monitor)
        from meshwright.analysis.study import compare

        return compare(instance, plan, limits, monitor)

    started = time.monotonic()
    study = watched(work, "Comparing")
    lines = [*summarise_study(instance, study), "", f"Took {time.monotonic() - started:.1f} s."]
    say(lines + write_outputs(arguments.output, study, instance))
    statuses = {cell.status for cell in study.cells}
    if statuses & {Status.OPTIMAL, Status.FEASIBLE}:
        return ExitStatus.OK
    return ExitStatus.INFEASIBLE if statuses == {Status.INFEASIBLE} else ExitStatus.NO_DESIGN


def _choices(kind: type[Choice]) -> Callable[[str], list[Choice]]:
    def read(text: str) -> list[Choice]:
        names = list(kind) if text == "all" else [name.strip() for name in text.split(",")]
        for name in names:
            if name not in list(kind):
                raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(kind)}")
        return [kind(name) for name in names]

    return read


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no list such as 0.5,1,2") from None
