"""`meshwright worker`: run jobs from a shared database."""

import argparse
from typing import NoReturn

from meshwright.cli.service_flags import add_settings, settings_from
from meshwright.jobs.logs import configure_logs
from meshwright.jobs.settings import JobSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_settings(parser, "jobs and running", JobSettings, without={"data_dir"})


def run(arguments: argparse.Namespace) -> NoReturn:
    """Work until SIGTERM or Ctrl-C."""
    settings = settings_from(arguments, JobSettings)
    configure_logs(settings.log_level)
    from meshwright.server.lifetime import run_to_the_end, work

    run_to_the_end(lambda shutdown: work(settings, shutdown))
