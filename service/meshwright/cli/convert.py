"""`meshwright convert`: a network or a design from one format into another."""

import argparse
import sys

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_import_arguments, print_warnings, read_instance
from meshwright.cli.targets import add_targets, checked_targets
from meshwright.formats.loading import load_design
from meshwright.formats.refusal import counted, printable
from meshwright.formats.saving import check_writable, save, save_model
from meshwright.formats.values import rounded
from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.instance import Instance
from meshwright.model.loads import matrix_designs
from meshwright.model.scenario import Restoration, Scenario
from meshwright.model.validation import equipment_problems, instance_problems
from meshwright.planning.bill import itemise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="a network, or with --instance a design")
    add_targets(
        parser,
        "what to write: .json, .xlsx, .geojson, SNDlib .txt or .xml, or CSV files as folder/, .zip",
    )
    parser.add_argument("--instance", help="the network that the design in FILE is for")
    parser.add_argument(
        "--write-model", metavar="FILE", help="also write the network's SNDlib model file"
    )
    add_import_arguments(parser)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Convert the file, and say what was written."""
    is_design = arguments.instance is not None
    targets = checked_targets(arguments, Design if is_design else Instance, arguments.file)
    if not is_design:
        arguments.instance = arguments.file
    imported = read_instance(arguments)
    instance = imported.instance
    _check_instance(instance)
    value = _design(arguments.file, instance) if is_design else instance
    if arguments.write_model:
        scenario = imported.scenario or Scenario(Restoration.NONE)
        check_writable(arguments.write_model)
        save_model(arguments.write_model, instance, scenario.restoration, scenario.routing)
    elif imported.scenario and not is_design:
        print_warnings(
            "an instance does not hold the model's survivability and routing: solve it with "
            f"--restoration {imported.scenario.restoration} --routing {imported.scenario.routing}"
        )
    for target in targets:
        print_warnings(*save(target, value, instance, None if is_design else imported.existing))
        # Standard output may be where the file went.
        print(f"Wrote {printable(target)}: {_contents(value)}.", file=sys.stderr)
    return ExitStatus.OK


def _check_instance(instance: Instance) -> None:
    """Refuse a broken instance, but not for unknown lengths: a workbook is where to add them."""
    links = enumerate(instance.links)
    unknown = {f"links[{at}].length_km" for at, link in links if link.length_km is None}
    problems = instance_problems(instance)
    if others := [problem for problem in problems if problem.field not in unknown]:
        raise InvalidInputError(others)
    if problems:
        print_warnings(
            f"a solve needs the length of {counted(len(problems), 'link')} first, "
            "since the equipment has a cost per km"
        )


def _design(path: str, instance: Instance) -> Design:
    design = load_design(path, instance, print_warnings)
    problems = equipment_problems(instance, design.equipment, "")
    links = {link.id for link in instance.links}
    demands = {demand.id for demand in instance.demands}
    used = []
    for view in matrix_designs(design).values():
        used += [("demand", path.demand, demands) for path in view.working]
        used += [
            ("link", e, links) for path in view.working for e in path.links + path.backup_links
        ]
        for failure in view.failures:
            used += [("link", link, links) for link in failure.failed_links]
            used += [("link", link, links) for path in failure.paths for link in path.links]
    strangers = dict.fromkeys(f'{kind} "{name}"' for kind, name, known in used if name not in known)
    problems += [Problem(path, f"the instance has no {stranger}") for stranger in strangers]
    if problems:
        raise InvalidInputError(problems)
    return itemise(instance, design) if design.found and not design.bill_of_materials else design


def _contents(value: Instance | Design) -> str:
    if isinstance(value, Design):
        return f"a design that costs {rounded(value.cost)}" if value.found else value.status
    return (
        f"{counted(len(value.nodes), 'node')}, {counted(len(value.links), 'link')}, "
        f"{counted(len(value.demands), 'demand')}, "
        f"traffic {rounded(sum(demand.value for demand in value.demands))}"
        + f" {printable(value.traffic_unit)}" * bool(value.traffic_unit)
        + f" in the first of {len(value.matrices) + 1} matrices" * bool(value.matrices)
    )
