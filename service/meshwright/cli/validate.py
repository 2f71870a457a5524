"""`meshwright validate`: show what was taken from where, and list every problem."""

import argparse

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, print_warnings, read_instance
from meshwright.cli.summary import describe_instance
from meshwright.cli.targets import add_targets, checked_targets
from meshwright.cli.terminal import say
from meshwright.formats.saving import save
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Instance
from meshwright.model.validation import instance_problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)
    add_targets(parser, "write the network here as it was read, if it is valid", has_out=False)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Read the instance and check it."""
    targets = checked_targets(arguments, Instance, arguments.instance)
    imported = read_instance(arguments)
    instance = imported.instance
    if problems := instance_problems(instance):
        raise InvalidInputError(problems)
    for target in targets:
        print_warnings(*save(target, instance, existing=imported.existing))
    lines = [describe_instance(instance)]
    if imported.origins:
        lines += ["", "Read from", *(f"  {origin}" for origin in imported.origins), ""]
    remark = "" if instance.demands else " A solve needs demands: give them with --demands."
    say([*lines, f"The instance is valid.{remark}", *(f"Written to {name}" for name in targets)])
    return ExitStatus.OK
