"""A child process that carries out tasks, as its parent sees it."""

import asyncio
import os
import pickle
import signal
import socket
import sys
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace

import psutil

from meshwright.jobs.run import Run, SolverCrashedError, SolverLostError
from meshwright.jobs.settings import MEBIBYTE
from meshwright.jobs.status import ErrorReason
from meshwright.jobs.tasks import FRAME_HEADER, Begin, Stop, pack


class SolverProcess:
    """One child, and the run that it is busy with."""

    def __init__(
        self,
        process: asyncio.subprocess.Process,
        streams: tuple[asyncio.StreamReader, asyncio.StreamWriter],
    ) -> None:
        self.pid = process.pid
        self.run: Run | None = None
        self._process = process
        self._reader, self._writer = streams
        self._outbox: asyncio.Queue[bytes] = asyncio.Queue()
        self._sending = asyncio.create_task(self._send())
        self._told_to_stop = False
        self._killed_for: SolverLostError | None = None

    @classmethod
    async def start(cls, role: str) -> "SolverProcess":
        """Start a fresh interpreter: forking is unsafe once gRPC runs."""
        ours, theirs = socket.socketpair()
        # The child reads callers' files, and has no need of tokens or the database's password.
        secret = ("MESHWRIGHT_TOKEN", "MESHWRIGHT_DATABASE_URL", "PGPASSWORD")
        environment = {key: os.environ[key] for key in os.environ if not key.startswith(secret)}
        with theirs:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "meshwright.jobs.solving"),
                *(str(theirs.fileno()), role),
                stdin=asyncio.subprocess.DEVNULL,
                stdout=sys.stderr,
                env={"OPENBLAS_NUM_THREADS": "1", **environment},
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C in the terminal is for the parent alone
            )
        return cls(process, await asyncio.open_connection(sock=ours))

    async def frames(self) -> AsyncIterator[object]:
        """Yield what the child says, until it dies or is killed."""
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while self._killed_for is None:
                header = await self._reader.readexactly(FRAME_HEADER.size)
                frame = pickle.loads(await self._reader.readexactly(*FRAME_HEADER.unpack(header)))
                if self._killed_for is None:
                    yield frame

    def begin(self, run: Run) -> None:
        """Hand the run to the child."""
        task = run.task
        run.stop(
            f"stopped at the server's limit of {task.max_seconds:g} seconds",
            after=task.max_seconds - task.seconds_spent,
        )
        run.started_at = time.monotonic()
        self.run, self._told_to_stop = run, False
        seconds = run.stop_at - run.started_at
        begin = Begin(replace(task, request=b""), seconds, run.warning, len(task.request))
        self._outbox.put_nowait(pack(begin))
        self._outbox.put_nowait(task.request)

    def supervise(self, max_bytes: int) -> None:
        """Hold the child to its run's time and to the memory cap."""
        run, now = self.run, time.monotonic()
        if run is None or self._killed_for is not None:
            return
        if self.resident_bytes() > max_bytes:
            cause = f"the solver passed the server's memory cap of {max_bytes // MEBIBYTE} MiB"
            self.kill(SolverLostError(ErrorReason.SOLVER_OUT_OF_MEMORY, cause))
        elif now >= run.kill_at:
            cause = run.warning or "the solver did not stop in time, and was killed"
            self.kill(SolverLostError(ErrorReason.OUT_OF_TIME, cause))
        elif now >= run.stop_at and not self._told_to_stop:
            self._told_to_stop = True
            self._outbox.put_nowait(pack(Stop(run.warning)))

    def resident_bytes(self) -> int:
        """Return the child's memory in use."""
        try:
            return psutil.Process(self.pid).memory_info().rss
        except psutil.NoSuchProcess:
            return 0

    def kill(self, cause: SolverLostError) -> None:
        """End the child. Its run, if it has one, fails with `cause`."""
        self._killed_for = self._killed_for or cause
        if self._process.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    async def bury(self) -> SolverLostError:
        """Wait for the child's end, and return its cause."""
        self._sending.cancel()
        self._writer.close()
        status = await self._process.wait()
        how = f"of signal {-status}" if status < 0 else f"with exit status {status}"
        return self._killed_for or SolverCrashedError(
            ErrorReason.SOLVER_DIED, f"the solver process died {how}", retry_seconds=1.0
        )

    async def _send(self) -> None:
        with suppress(ConnectionError):
            while True:
                await self._write(await self._outbox.get())

    async def _write(self, content: bytes) -> None:
        """Write piece by piece: the transport copies what the socket does not take at once."""
        for start in range(0, len(content), MEBIBYTE):
            self._writer.write(content[start : start + MEBIBYTE])
            await self._writer.drain()
