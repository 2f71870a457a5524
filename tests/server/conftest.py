"""One real server for all the tests of this folder."""

import pytest

from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs
from tests.server.processes import Services


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    limits = {"max_nodes": 30, "max_message_mb": 8, "max_job_seconds": 600, "max_threads": 1}
    limits |= {"max_waiting_calls": 1, "max_queued_jobs": 5, "max_study_cells": 8}
    with Services() as services:
        yield services.start("serve", data_dir=tmp_path_factory.mktemp("jobs"), **limits).ready()


@pytest.fixture
def remote(server):
    with Remote(server.address) as connection:
        yield connection


@pytest.fixture
def jobs(remote):
    client = RemoteJobs(remote, patience=0)
    yield client
    for operation in list(client.all()):
        client.delete(operation.name)
