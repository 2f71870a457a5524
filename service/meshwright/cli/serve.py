"""`meshwright serve`: run the gRPC service."""

import argparse
from typing import NoReturn

from meshwright.cli.service_flags import add_settings, settings_from
from meshwright.jobs.logs import configure_logs
from meshwright.jobs.settings import JobSettings, RequestCaps
from meshwright.server.settings import ServerSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_settings(parser, "calls and access", ServerSettings)
    add_settings(parser, "jobs and running", JobSettings)
    add_settings(parser, "the largest request", RequestCaps)


def run(arguments: argparse.Namespace) -> NoReturn:
    """Serve until SIGTERM or Ctrl-C."""
    settings, jobs, caps = (
        settings_from(arguments, kind) for kind in (ServerSettings, JobSettings, RequestCaps)
    )
    configure_logs(jobs.log_level)
    from meshwright.server.lifetime import run_to_the_end
    from meshwright.server.serving import Server

    run_to_the_end(lambda shutdown: Server(settings, jobs, caps).run(shutdown))
