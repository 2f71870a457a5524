"""The first compilation of the kernels, on two cores: Numba compiles on one."""

import gc
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from meshwright_pricing.signatures import all_kernels, signature
from meshwright_pricing.support.cache import cache_folder, ready_marker

OnProgress = Callable[[int, int], None]
"""Called with the number of kernels that are ready, and the number of all."""


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compile_once(on_progress: OnProgress | None = None) -> None:
    """Compile the kernels if this install has not, so that no time limit is spent on it."""
    if not ready_marker().exists():
        warm_up(on_progress)


def warm_up(on_progress: OnProgress | None = None) -> None:
    """Load every kernel, compiling those that are not cached, so that no request waits for it."""
    kernels = all_kernels()
    with _without_collection():
        if not ready_marker().exists():
            _compile_in_two_processes(len(kernels), on_progress)
        for kernel in kernels:
            kernel.compile(signature(kernel))
    ready_marker().touch()


def _compile_in_two_processes(count: int, on_progress: OnProgress | None) -> None:
    """Each works through the list from one end, until they meet. What is missed is no harm."""
    ready, lock = [0], threading.Lock()

    def note(finished: Iterable[object]) -> None:
        for _ in finished:
            with lock:
                ready[0] += 1
                if on_progress:
                    on_progress(ready[0], count)

    if on_progress:
        on_progress(0, count)
    with tempfile.TemporaryDirectory(dir=cache_folder()) as claims:
        other = _other_process(claims) if available_cores() > 1 else None
        if other is None:
            note(_compile_unclaimed(Path(claims), range(count)))
            return
        with other:
            listener = threading.Thread(target=note, args=[other.stdout], daemon=True)
            listener.start()
            try:
                note(_compile_unclaimed(Path(claims), range(count)))
                listener.join()
            finally:
                other.kill()
                listener.join()


def _compile_unclaimed(claims: Path, order: Iterable[int]) -> Iterator[int]:
    kernels = all_kernels()
    for index in order:
        try:
            (claims / str(index)).mkdir()
        except FileExistsError:
            return
        kernels[index].compile(signature(kernels[index]))
        yield index


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and looking them over again and again takes long."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _other_process(claims: str) -> "subprocess.Popen[str] | None":
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache_folder()),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, claims],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
    except OSError:
        return None


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    for done in _compile_unclaimed(Path(sys.argv[1]), reversed(range(len(all_kernels())))):
        print(done, flush=True)
    os._exit(0)  # Tearing down the compiler's objects would only keep the parent waiting.
