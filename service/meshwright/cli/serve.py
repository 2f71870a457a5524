"""`meshwright serve`: run the gRPC service."""

import argparse
from typing import NoReturn

from meshwright.cli.service_flags import add_settings, settings_from
from meshwright.jobs.logs import configure_logs
from meshwright.jobs.settings import JobSettings, RequestCaps
from meshwright.server.settings import CallerLimits, ServerSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_settings(parser, "calls and access", ServerSettings)
    add_settings(parser, "jobs and running", JobSettings)
    add_settings(parser, "the largest request", RequestCaps)
    add_settings(parser, "the most for one caller (0: no limit)", CallerLimits)


def run(arguments: argparse.Namespace) -> NoReturn:
    """Serve until SIGTERM or Ctrl-C."""
    kinds = ServerSettings, JobSettings, RequestCaps, CallerLimits
    settings, jobs, caps, each = (settings_from(arguments, kind) for kind in kinds)
    configure_logs(jobs.log_level)
    from meshwright.server.lifetime import run_to_the_end
    from meshwright.server.serving import Server

    run_to_the_end(lambda shutdown: Server(settings, jobs, caps, each).run(shutdown))
