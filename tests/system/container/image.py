"""The image, built by buildah over a debootstrap base, and its processes in a chroot."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.server.processes import FIRST_START_PATIENCE, eventually, free_port

ROOT = Path(__file__).parents[3]


class Image:
    """Keeps all that buildah stores in one folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        storage = ["--storage-driver=vfs", f"--root={folder}/store", f"--runroot={folder}/run"]
        self.command = ["buildah", *storage]

    def buildah(self, *words: object) -> str:
        return subprocess.check_output([*self.command, *map(str, words)], text=True).strip()

    def build(self) -> None:
        base = self.folder / "base"
        subprocess.run(["debootstrap", "--variant=minbase", "bookworm", base], check=True)
        empty = self.buildah("from", "scratch")
        self.buildah("add", empty, base, "/")
        self.buildah("commit", "--rm", empty, "localhost/base")
        # pip in the build trusts the authorities that this machine trusts.
        settings = self.folder / "pip.conf"
        settings.write_text("[global]\ncert = /etc/host-authorities.crt\n")
        self.buildah(
            *("bud", "--isolation=chroot", "--format=docker", "--pull-never"),
            *("--build-arg=BASE=localhost/base", "--tag=localhost/meshwright"),
            f"--volume={settings}:/etc/pip.conf:ro",
            "--volume=/etc/ssl/certs/ca-certificates.crt:/etc/host-authorities.crt:ro",
            ROOT,
        )

    @property
    def config(self) -> dict:
        described = self.buildah("inspect", "--type=image", "localhost/meshwright")
        return json.loads(described)["Docker"]["config"]


class Container:
    """A copy of the image, with folders of the host as /data and /tmp.

    A chroot shares the host's network, so every port is moved to loopback.
    """

    def __init__(self, image: Image, folder: Path, **variables: str) -> None:
        self._image, self._config = image, image.config
        self.address = f"127.0.0.1:{free_port()}"
        self.data, self.tmp = folder / "data", folder / "tmp"
        for volume in self.data, self.tmp:
            volume.mkdir(parents=True)
            os.chown(volume, *map(int, self._config["User"].split(":")))
        name = image.buildah("from", "--pull-never", "localhost/meshwright")
        self.root = Path(image.buildah("mount", name))
        variables["MESHWRIGHT_LISTEN"] = self.address
        variables["MESHWRIGHT_METRICS_LISTEN"] = f"127.0.0.1:{free_port()}"
        self._run = [
            *(*image.command, "run", "--isolation=chroot"),
            *(f"--volume={self.data}:/data", f"--volume={self.tmp}:/tmp"),
            *(f"--env={key}={value}" for key, value in variables.items()),
            *(name, "--"),
        ]

    def is_healthy(self) -> bool:
        """Run the image's own health check."""
        _, *check = self._config["Healthcheck"]["Test"]
        return subprocess.run([*self._run, *check], capture_output=True).returncode == 0

    @contextmanager
    def running(self, *command: str) -> Iterator[psutil.Process]:
        """Yield the healthy main process, then see that SIGTERM ends it cleanly."""
        words = [*self._config["Entrypoint"], *(command or self._config["Cmd"])]
        with subprocess.Popen([*self._run, *words], stdin=subprocess.DEVNULL) as outer:
            try:
                eventually(
                    lambda: outer.poll() is not None or self.is_healthy(), FIRST_START_PATIENCE
                )
                family = psutil.Process(outer.pid).children(recursive=True)
                main = next(process for process in family if process.name() == "meshwright")
                yield main
                main.terminate()
                assert outer.wait(60) == 0
            finally:
                if outer.poll() is None:
                    for process in psutil.Process(outer.pid).children(recursive=True):
                        with suppress(psutil.NoSuchProcess):
                            process.kill()
