"""Write stored/ with the release whose folder is the argument. README.md has the command."""

import gzip
import json
import re
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import meshwright
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs
from tests.compatibility import surface
from tests.compatibility.programs.library import BARE, NETWORK, PLAN
from tests.compatibility.stores import STORED
from tests.server.calling import outcome, stored_cost
from tests.server.networks import endless
from tests.server.processes import Services
from tests.system.service.postgres import Postgres


def record_files() -> None:
    design = meshwright.solve(NETWORK)
    for suffix in "json", "xlsx":
        meshwright.save(STORED / f"instance.{suffix}", NETWORK)
        meshwright.save(STORED / f"design.{suffix}", design, NETWORK)
    meshwright.save(STORED / "bare.json", meshwright.solve(NETWORK, BARE))
    meshwright.save(STORED / "evaluation.json", meshwright.evaluate(NETWORK, design))
    meshwright.save(STORED / "study.json", meshwright.compare(NETWORK, PLAN))


def record_client(release: Path) -> None:
    root = release / "clients/python"
    with zipfile.ZipFile(STORED / "client.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(root.glob("meshwright_client/**/*.py")):
            archive.write(path, path.relative_to(root))


def fill_store(**flags) -> list[str]:
    """Kill a server that has jobs in every state, and return its metrics."""
    with Services() as services:
        server = services.start("serve", **flags).ready()
        with Remote(server.address) as remote:
            jobs = RemoteJobs(remote)
            outcome(jobs, jobs.start_solve(NETWORK, request_id="solved").name)
            outcome(jobs, jobs.start_study(NETWORK, PLAN, request_id="study").name)
            stored_cost(jobs, jobs.start_solve(endless(), request_id="running").name)
            jobs.start_solve(NETWORK, request_id="queued")
            jobs.start_study(NETWORK, PLAN, request_id="queued study")
            cancelled = jobs.start_solve(NETWORK, request_id="cancelled").name
            jobs.cancel(cancelled)
            outcome(jobs, cancelled)
        return surface.metrics(server.page("/metrics")[1])


def write_dump(database: str, sql: str) -> None:
    sql = re.sub(r"'[\w.-]+-\d+-[0-9a-f]{6}'", "'host-1-abcdef'", sql)  # the worker's name
    (STORED / f"jobs.{database}.sql.gz").write_bytes(gzip.compress(sql.encode(), mtime=0))


def main(release: Path) -> None:
    assert Path(meshwright.__file__).is_relative_to(release), "put the release on PYTHONPATH"
    record_files()
    record_client(release)
    with tempfile.TemporaryDirectory() as folder:
        metrics = fill_store(data_dir=folder)
        with closing(sqlite3.connect(Path(folder, "jobs.sqlite"))) as store:
            write_dump("sqlite", "\n".join(store.iterdump()))
    with Postgres() as postgres:
        url = postgres.new_database()
        fill_store(database_url=url)
        sql = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", url], text=True)
        write_dump("postgresql", re.sub(r"(?m)^\\.*$", "", sql))  # without psql's own commands
    names = {"exports": surface.exports(), "flags": surface.flags(), "metrics": metrics}
    (STORED / "surface.json").write_text(json.dumps(names, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
