"""`meshwright evaluate`: tell whether given equipment survives, and with what margin."""

import argparse
import math
from dataclasses import replace

from meshwright.cli import options
from meshwright.cli.connection import add_server_arguments, connect
from meshwright.cli.evaluate_summary import summarise_evaluation
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, print_warnings, read_instance
from meshwright.cli.outputs import add_output_argument, check_outputs, write_outputs
from meshwright.cli.progress import watched
from meshwright.cli.terminal import complain, say
from meshwright.formats.loading import load_design
from meshwright.formats.refusal import refusal
from meshwright.model.design import Design, Status
from meshwright.model.equipment import Equipment
from meshwright.model.evaluation import Evaluation
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits
from meshwright.model.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)
    what = "the equipment, with or without paths. Without it, the network's own live equipment"
    # With nargs="?", Python 3.11 would not take DESIGN after an option.
    parser.add_argument("design", metavar="DESIGN", help=what).required = False
    add_output_argument(parser, "evaluation")
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="stop then with what is proven so far"
    )
    parser.add_argument(
        "--as-designed",
        action="store_true",
        help="take the scenario that the design records; other flags change it",
    )
    options.add_scenario_arguments(parser)
    add_server_arguments(parser)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Evaluate here or on a server, write the result, and summarise it."""
    source = arguments.instance if arguments.design is None else arguments.design
    check_outputs(arguments.output, Evaluation, arguments.instance, source)
    imported = read_instance(arguments)
    instance = imported.instance
    if arguments.design is None:
        live = imported.existing or Equipment()
        design = Design(Status.FEASIBLE, nodes=live.nodes, links=live.links)
    else:
        design = load_design(arguments.design, instance, print_warnings)
    if not (design.nodes or design.links or any(e.installed_capacity for e in instance.links)):
        raise refusal(source, "has no equipment, and the instance has none installed")
    if arguments.as_designed:
        if design.scenario is None:
            raise refusal(
                source, "records no scenario for --as-designed; give the scenario's flags"
            )
        imported = replace(imported, scenario=design.scenario)
    scenario, limits = options.scenario_from(arguments, imported), Limits(arguments.time_limit)
    if design.scenario and design.scenario != scenario and not _has_scenario_flags(arguments):
        print_warnings(
            f"{arguments.design} was made for another scenario. "
            "Add --as-designed to evaluate it under that one"
        )

    def work(monitor: Monitor) -> Evaluation | None:
        if remote := connect(arguments):
            with remote:
                return remote.evaluate(instance, design, scenario, limits, monitor)
        from meshwright.analysis.evaluation import OutOfTimeError, evaluate

        try:
            return evaluate(instance, design, scenario, limits, monitor)
        except OutOfTimeError:
            return None

    evaluation = watched(work, "Evaluating")
    if evaluation is None:
        complain(["No verdict was reached in the time given."])
        return ExitStatus.NO_DESIGN
    _warn_of_stated_capacities(source, design, evaluation)
    written = write_outputs(arguments.output, evaluation, instance)
    say(summarise_evaluation(instance, scenario, evaluation) + written)
    return ExitStatus.OK if evaluation.survives else ExitStatus.INFEASIBLE


def _has_scenario_flags(arguments: argparse.Namespace) -> bool:
    flags = "as_designed", "restoration", "failures", "scale"
    return any(getattr(arguments, flag) for flag in flags)


def _warn_of_stated_capacities(name: str, design: Design, evaluation: Evaluation) -> None:
    true = {load.link: load.capacity for load in evaluation.link_loads}
    wrong = [
        link.id
        for link in design.links
        if link.capacity and not math.isclose(link.capacity, true[link.id], rel_tol=1e-6)
    ]
    if wrong:
        print_warnings(
            f'{name}: for {counted(len(wrong), "link")}, first "{wrong[0]}", the stated capacity '
            "is not what the equipment gives. The equipment counts"
        )
