"""`meshwright validate`: list every problem in an instance."""

import argparse

from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, read_instance
from meshwright.cli.summary import describe_instance
from meshwright.cli.terminal import say
from meshwright.model.errors import InvalidInputError
from meshwright.model.validation import instance_problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Read the instance and check it."""
    instance = read_instance(arguments).instance
    if problems := instance_problems(instance):
        raise InvalidInputError(problems)
    remark = "" if instance.demands else " A solve needs demands: give them with --demands."
    say([describe_instance(instance), f"The instance is valid.{remark}"])
    return ExitStatus.OK
