"""`meshwright jobs`: submit, list, watch, fetch, cancel and delete operations on a server."""

import argparse
import os
import re
from collections.abc import Callable
from typing import Any

from meshwright.cli import options
from meshwright.cli.compare import add_plan_arguments, plan_from
from meshwright.cli.connection import add_server_arguments, connect
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.grow import add_growth_arguments, growth_from
from meshwright.cli.inputs import add_instance_arguments, print_warnings, read_instance
from meshwright.cli.job_lines import REFERENCE, cell_table, job_table, result_lines, state_line
from meshwright.cli.outputs import add_output_argument, check_outputs, write_outputs
from meshwright.cli.solve import EXIT_STATUSES
from meshwright.cli.terminal import complain, say
from meshwright.formats.loading import load_design, load_instance
from meshwright.formats.refusal import refusal
from meshwright.model.design import Design
from meshwright.model.growth import Schedule
from meshwright.model.study import Study
from meshwright.server.remote_jobs import RemoteJobs

Action = Callable[[RemoteJobs, argparse.Namespace], ExitStatus]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    server = os.environ.get("MESHWRIGHT_SERVER") or "127.0.0.1:50051"

    def action(name: str, act: Action, named: bool = False) -> argparse.ArgumentParser:
        summary = (act.__doc__ or "").rstrip(".")
        own = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(act=act)
        if named:
            own.add_argument("name", type=_full_name, help="as `submit` or `list` gave it")
        add_server_arguments(own, server)
        return own

    solve, study = action("submit", _submit), action("submit-study", _submit_study)
    grow = action("submit-grow", _submit_grow)
    for submit in solve, study, grow:
        add_instance_arguments(submit)
        submit.add_argument(
            "--request-id", default="", metavar="ID", help="the same id gives the same job"
        )
        options.add_limit_arguments(submit)
    solve.add_argument("--start", metavar="DESIGN", help="a design to improve on")
    options.add_scenario_arguments(solve)
    add_plan_arguments(study)
    add_growth_arguments(grow)
    options.add_scenario_arguments(grow)

    listing = action("list", _list)
    listing.add_argument("--unfinished", action="store_true", help="leave out those that are done")
    listing.add_argument("--all-callers", action="store_true", help="everyone's, for an operator")
    action("watch", _watch, named=True)
    fetch = action("fetch", _fetch, named=True)
    fetch.add_argument("--wait", action="store_true", help="wait until the job is done")
    fetch.add_argument(
        "--cell", type=_cell, metavar="N", help="of a study, get this cell's design; see `cells`"
    )
    add_output_argument(fetch, "result")
    fetch.add_argument("--instance", metavar="FILE", help="the network, for any output but JSON")
    action("cells", _cells, named=True)
    action("cancel", _cancel, named=True)
    action("delete", _delete, named=True)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Carry out the action."""
    remote = connect(arguments)
    assert remote is not None, "--server has a default"
    with remote:
        act: Action = arguments.act
        return act(RemoteJobs(remote), arguments)


def _submit(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """Start a solve, and print its name."""
    imported = read_instance(arguments)
    instance, start = imported.instance, None
    if arguments.start is not None:
        start = load_design(arguments.start, instance, print_warnings)
    scenario, limits = options.scenario_from(arguments, imported), options.limits_from(arguments)
    say([jobs.start_solve(instance, scenario, limits, start, arguments.request_id).name])
    return ExitStatus.OK


def _submit_study(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """Start a study, and print its name."""
    imported = read_instance(arguments)
    plan, limits = plan_from(arguments, imported), options.limits_from(arguments)
    say([jobs.start_study(imported.instance, plan, limits, arguments.request_id).name])
    return ExitStatus.OK


def _submit_grow(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """Start planning several periods together, and print the job's name."""
    imported = read_instance(arguments)
    instance, plan = imported.instance, growth_from(arguments, imported.instance)
    scenario, limits = options.scenario_from(arguments, imported), options.limits_from(arguments)
    say([jobs.start_grow(instance, plan, scenario, limits, arguments.request_id).name])
    return ExitStatus.OK


def _list(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """List your jobs, the newest first."""
    operations = jobs.all("done = false" if arguments.unfinished else "", arguments.all_callers)
    say(job_table(operations, with_callers=arguments.all_callers))
    return ExitStatus.OK


def _watch(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """Show a job's progress until it is done."""
    return _conclude(jobs.result(_follow(jobs, arguments.name, say)))


def _fetch(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """Get a job's result."""
    check_outputs(arguments.output, Design, *filter(None, [arguments.instance]))
    instance = None if arguments.instance is None else load_instance(arguments.instance).instance
    operation = _follow(jobs, arguments.name) if arguments.wait else jobs.get(arguments.name)
    if not operation.done:
        complain([state_line(operation), "Pass --wait, or cancel it to get the best so far."])
        return ExitStatus.NO_DESIGN
    if arguments.cell is None:
        result = jobs.result(operation)
    else:
        index = None if arguments.cell == REFERENCE else int(arguments.cell)
        result = jobs.cell_design(arguments.name, index)
    write_outputs(arguments.output, result, instance)
    return _conclude(result)


def _cells(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """List the cells of a finished study, with their numbers for `fetch --cell`."""
    operation = jobs.get(arguments.name)
    study = jobs.result(operation) if operation.done else None
    if not isinstance(study, Study):
        raise refusal(arguments.name, "is not a finished study")
    say(cell_table(study))
    return ExitStatus.OK


def _cancel(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """End a job, and keep its best result."""
    jobs.cancel(arguments.name)
    say([state_line(_follow(jobs, arguments.name))])
    return ExitStatus.OK


def _delete(jobs: RemoteJobs, arguments: argparse.Namespace) -> ExitStatus:
    """Remove a job and its result from the server."""
    jobs.delete(arguments.name)
    return ExitStatus.OK


def _follow(jobs: RemoteJobs, name: str, show: Callable[[list[str]], None] | None = None) -> Any:
    shown = ""
    try:
        for news in jobs.watch(name):
            if show and (line := state_line(news.operation)) != shown:
                show([shown := line])
    except KeyboardInterrupt:
        complain([f"{name} stays on the server."])
        raise
    return news.operation


def _conclude(result: Design | Study | Schedule) -> ExitStatus:
    say(result_lines(result))
    parts = result.cells if isinstance(result, Study) else [result]
    statuses = {EXIT_STATUSES[part.status] for part in parts}
    return ExitStatus.OK if ExitStatus.OK in statuses else max(statuses)


def _cell(text: str) -> str:
    if text != REFERENCE and not re.fullmatch("[0-9]{1,9}", text):
        raise argparse.ArgumentTypeError(f"must be a cell's number or {REFERENCE}, not {text!r}")
    return text


def _full_name(name: str) -> str:
    return name if "/" in name else f"operations/{name}"
