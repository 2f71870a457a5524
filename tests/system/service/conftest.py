"""Processes for one test, and a PostgreSQL for all."""

import pytest

from tests.server.processes import Services
from tests.system.service.postgres import PASSWORD, Postgres


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as cluster:
        yield cluster


@pytest.fixture
def shared(postgres):
    """The flags of processes that share a new database."""
    return {"database_url": postgres.new_database(), "lease_seconds": 3}


@pytest.fixture
def services():
    with Services() as started:
        yield started
    for service in started.started:
        log = "".join(service.lines)
        print(f"--- {service.role} {service.process.pid}\n{log[-8000:]}")
        assert PASSWORD not in log
        assert all(line.startswith("{") for line in service.lines), "every line is structured"
