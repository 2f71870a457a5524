"""Real `meshwright serve` and `meshwright worker` processes on loopback, read by their logs."""

import http.client
import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil
from prometheus_client.parser import text_string_to_metric_families

PATIENCE = 60.0
FIRST_START_PATIENCE = 600.0  # the kernels may have to compile


def eventually(condition: Callable[[], Any], seconds: float = PATIENCE) -> Any:
    """Return the condition's first true value."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > end:
            raise TimeoutError(f"still false after {seconds} s: {condition}")
        time.sleep(0.05)
    return value


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_gone(process: psutil.Process) -> bool:
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def command(*words: object) -> list[str]:
    return [sys.executable, "-m", "meshwright", *map(str, words)]


class Service:
    """A server or a worker. Keyword arguments are its flags."""

    def __init__(self, role: str, **flags: object) -> None:
        flags = {"metrics_listen": "127.0.0.1:0", "job_solvers": 1} | flags
        if role == "serve":
            flags = {"listen": "127.0.0.1:0", "solvers": 1, "checkers": 1} | flags
        words = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
        clean = {key: value for key, value in os.environ.items() if "MESHWRIGHT_" not in key}
        self.role, self.flags = role, flags
        self.lines: list[str] = []
        self._popen = subprocess.Popen(
            command(role, *words), stderr=subprocess.PIPE, text=True, env=clean
        )
        self.process = psutil.Process(self._popen.pid)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        with self._popen.stderr as log:
            for line in log:
                self.lines.append(line)

    def events(self, event: str, **facts: object) -> list[dict]:
        """Return the log entries of this event that have these facts."""
        entries = (json.loads(line) for line in self.lines[:] if f'"event": "{event}"' in line)
        return [entry for entry in entries if facts.items() <= entry.items()]

    def _started(self) -> dict:
        def entry() -> list[dict]:
            found = self.events("listening" if self.role == "serve" else "working")
            assert found or self._popen.poll() is None, "".join(self.lines)
            return found

        return eventually(entry, FIRST_START_PATIENCE)[0]

    @property
    def address(self) -> str:
        return self._started()["address"]

    @property
    def name(self) -> str:
        """Its name among the processes of the store."""
        return self._started()["worker"]

    @property
    def status_address(self) -> str:
        return self._started()["metrics"]

    def page(self, path: str) -> tuple[int, str]:
        connection = http.client.HTTPConnection(self.status_address, timeout=PATIENCE)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def is_healthy(self) -> bool:
        return self.page("/healthz")[0] == 200

    def metric(self, name: str, **labels: str) -> float:
        """Return the sum of the samples of this name that have these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.page("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def ready(self) -> "Service":
        """Wait until every child is warm."""
        children = sum(self.flags.get(pool, 0) for pool in ("solvers", "checkers", "job_solvers"))
        eventually(
            lambda: self.is_healthy() and self.metric("meshwright_solvers") >= children,
            FIRST_START_PATIENCE,
        )
        return self

    def solver(self, pool: str) -> psutil.Process:
        """Return the pool's newest child."""
        return psutil.Process(self.events("solver ready", pool=pool)[-1]["solver"])

    def resident_bytes(self) -> int:
        return sum(part.memory_info().rss for part in (self.process, *self.process.children()))

    def terminate(self) -> int:
        """Send SIGTERM, and return the exit status once it and all its children are gone."""
        return self._end(self._popen.terminate)

    def kill(self) -> None:
        """Send SIGKILL to it alone, and see that its children go with it."""
        self._end(self._popen.kill)

    def _end(self, send_signal: Callable[[], None]) -> int:
        children = []
        with suppress(psutil.NoSuchProcess):
            children = self.process.children(recursive=True)
        send_signal()
        status = self._popen.wait(PATIENCE)
        eventually(lambda: all(map(is_gone, children)), 20)
        self._reader.join(PATIENCE)
        return status


class Services:
    """Starts services, and leaves none behind."""

    def __init__(self) -> None:
        self.started: list[Service] = []

    def __enter__(self) -> "Services":
        return self

    def __exit__(self, *_: object) -> None:
        for service in self.started:
            service.kill()

    def start(self, role: str, **flags: object) -> Service:
        self.started.append(Service(role, **flags))
        return self.started[-1]
