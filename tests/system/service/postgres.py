"""A private PostgreSQL on loopback, from the system's package."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psutil
import psycopg

from tests.server.processes import free_port

PASSWORD = "not-for-the-log"


def _programs() -> Path:
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    assert found[0], "PostgreSQL is not installed: apt-get install postgresql"
    return Path(found[0]).parent


class Postgres:
    """A cluster that lasts as long as its `with` block."""

    def __enter__(self) -> "Postgres":
        # It refuses to run as root, and its own user cannot reach pytest's folders.
        self._user = "postgres" if os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="meshwright-postgres-"))
        if self._user:
            shutil.chown(self._folder, self._user)
        self._port, self._databases = free_port(), 0
        self._run("initdb", "--username=meshwright", "--auth=trust", "--encoding=UTF8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        if (self._folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def start(self) -> None:
        options = f"-p {self._port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def crash(self) -> None:
        """Stop at once, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def new_database(self) -> str:
        """Return the URL of an empty database."""
        self._databases += 1
        self.execute(f"CREATE DATABASE jobs{self._databases}")
        return self._url(f"jobs{self._databases}")

    def connect(self) -> psycopg.Connection:
        return psycopg.connect(self._url("postgres"), autocommit=True)

    def execute(self, statement: str) -> list[tuple]:
        with self.connect() as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def cpu_seconds(self) -> float:
        """Return the processor time of all its processes, past and present."""
        pid = (self._folder / "data/postmaster.pid").read_text().split()[0]
        main = psutil.Process(int(pid))
        return sum(sum(process.cpu_times()[:4]) for process in (main, *main.children()))

    def _url(self, database: str) -> str:
        return f"postgresql://meshwright:{PASSWORD}@127.0.0.1:{self._port}/{database}"

    def _run(self, program: str, *words: str) -> None:
        subprocess.run(
            [_programs() / program, "--pgdata=data", *words],
            cwd=self._folder,
            user=self._user,
            check=True,
            stdout=subprocess.DEVNULL,
        )
