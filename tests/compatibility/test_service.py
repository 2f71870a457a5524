"""Today's server, on the release's SQLite store and called by the release's client."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

from meshwright.server.remote import Remote
from tests.compatibility import surface
from tests.compatibility.stores import STORED, assert_carried_on, dump
from tests.server.processes import PATIENCE, Services


def test_the_store_the_client_and_the_metrics_of_the_release(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as store:
        store.executescript(dump("sqlite"))
    with Services() as services:
        server = services.start("serve", data_dir=tmp_path).ready()
        with Remote(server.address) as remote:
            assert_carried_on(server, remote)

        program = STORED.parent / "programs/calls.py"
        subprocess.run(
            [sys.executable, program, server.address, STORED / "instance.json"],
            env=os.environ | {"PYTHONPATH": str(STORED / "client.zip")},
            timeout=PATIENCE,
            check=True,
        )
        released = json.loads((STORED / "surface.json").read_text())["metrics"]
        assert set(released) <= set(surface.metrics(server.page("/metrics")[1]))
