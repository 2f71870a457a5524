"""The flags that make up a scenario and limits, shared by the commands that solve."""

import argparse
from dataclasses import replace

from meshwright.cli.inputs import print_warnings
from meshwright.formats.loading import Imported, load_design
from meshwright.formats.refusal import refusal
from meshwright.model.scenario import (
    FailureKind,
    Limits,
    Restoration,
    Routing,
    Scenario,
    WorkingPaths,
)


def failure_kinds(text: str) -> tuple[FailureKind, ...]:
    """Read a list such as "links,nodes", as an argparse type."""
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in list(FailureKind):
            raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(FailureKind)}")
    return tuple(kind for kind in FailureKind if kind in names)


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a whole scenario."""
    group = parser.add_argument_group("what must be survived")
    group.add_argument(
        "--restoration",
        choices=[concept.value for concept in Restoration],
        metavar="NAME",
        help=f"{', '.join(Restoration)} (default: path; reservation under ecmp)",
    )
    group.add_argument(
        "--failures",
        type=failure_kinds,
        metavar="KINDS",
        help=f"one or more of {','.join(FailureKind)} (default: links)",
    )
    group.add_argument("--scale", type=float, metavar="X", help="multiply all demands by X")
    group.add_argument(
        "--working-paths",
        choices=[weight.value for weight in WorkingPaths],
        metavar="NAME",
        help=f"fix each to the shortest by {', '.join(list(WorkingPaths)[1:])} "
        "(default: joint, optimised with the rest)",
    )
    add_condition_arguments(parser)


def add_condition_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a scenario that are no axis of a study."""
    group = parser.add_argument_group("further conditions")
    group.add_argument(
        "--routing",
        choices=[rule.value for rule in Routing],
        metavar="NAME",
        help="split: over any paths; integer: in whole units; single-path: one path a demand; "
        "ecmp: as IP routers do (default: split)",
    )
    group.add_argument(
        "--given-paths", metavar="FILE", help="a design whose working paths must be kept"
    )
    group.add_argument(
        "--existing", metavar="DESIGN", help="equipment that is owned: pay only for what is added"
    )
    group.add_argument(
        "--max-utilisation",
        type=float,
        metavar="SHARE",
        help="the share of a link's capacity that may be used, such as 0.8 (default: 1)",
    )
    group.add_argument(
        "--allow-unprotected",
        action="store_true",
        help="protect all that can be protected, and list the demands that cannot",
    )


def scenario_from(arguments: argparse.Namespace, imported: Imported) -> Scenario:
    """Return the imported scenario, or the default one, changed by each flag that was given."""
    scenario = conditions_from(arguments, imported)
    return replace(
        scenario,
        restoration=Restoration(arguments.restoration or scenario.restoration),
        failures=arguments.failures or scenario.failures,
        demand_scale=scenario.demand_scale if arguments.scale is None else arguments.scale,
        working_paths=WorkingPaths(arguments.working_paths or scenario.working_paths),
    )


def conditions_from(arguments: argparse.Namespace, imported: Imported) -> Scenario:
    """Return the imported or the default scenario under the flags of `add_condition_arguments`."""
    scenario = imported.scenario or Scenario()
    if arguments.routing is not None:
        scenario = replace(scenario, routing=Routing(arguments.routing))
    if scenario.routing is Routing.ECMP and imported.scenario is None:
        scenario = replace(scenario, restoration=Restoration.RESERVATION)  # routers reconverge
    if arguments.max_utilisation is not None:
        scenario = replace(scenario, max_utilisation=arguments.max_utilisation)
    if arguments.allow_unprotected:
        scenario = replace(scenario, allow_unprotected=True)
    if arguments.given_paths is not None:
        paths = load_design(arguments.given_paths, imported.instance, print_warnings).working
        if not paths:
            raise refusal(arguments.given_paths, 'has no paths in "working" for --given-paths')
        scenario = replace(scenario, given_paths=paths)
    if arguments.existing is not None:
        owned = load_design(arguments.existing, imported.instance, print_warnings).equipment
        if not owned.nodes and not owned.links:
            raise refusal(arguments.existing, "has no equipment for --existing")
        scenario = replace(scenario, existing=owned)
    return scenario


def add_limit_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say when a solve may stop."""
    group = parser.add_argument_group("limits")
    group.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="stop then with the best so far"
    )
    group.add_argument(
        "--gap",
        type=float,
        default=0.0,
        metavar="G",
        help="stop within this share of the optimum, such as 0.01 (default: 0, a proof)",
    )
    group.add_argument(
        "--threads",
        type=int,
        default=0,
        metavar="N",
        help="cores to use; 1 gives the same design every time (default: all, up to 8)",
    )


def limits_from(arguments: argparse.Namespace) -> Limits:
    """Return the limits that the flags give."""
    return Limits(arguments.time_limit, arguments.gap, arguments.threads)
