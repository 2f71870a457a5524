"""The first compilation of the kernels, on two cores: Numba compiles on one."""

import functools
import gc
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from meshwright_pricing.signatures import all_kernels, signature
from meshwright_pricing.support.cache import cache_folder, ready_marker

OnProgress = Callable[[int, int], None]
"""Called with the number of kernels that are ready, and the number of all."""


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compile_once(on_progress: OnProgress | None = None, but: Collection[str] = ()) -> None:
    """Compile the kernels that this install has not, so that no time limit is spent on it."""
    if ready_marker().exists():
        return
    missing = [name for name in _kernels() if not _marker(name).exists()]
    if wanted := [name for name in missing if name not in but]:
        with _without_collection():
            _compile_in_two_processes(wanted, on_progress)
            for name in wanted:
                _load(name)
    if wanted == missing:
        ready_marker().touch()


def warm_up(on_progress: OnProgress | None = None) -> None:
    """Load every kernel, compiling those that are not cached, so that no request waits for it."""
    compile_once(on_progress)
    with _without_collection():
        for kernel in _kernels().values():
            kernel.compile(signature(kernel))


@functools.cache
def _kernels() -> dict[str, Any]:
    return {kernel.py_func.__name__: kernel for kernel in all_kernels()}


def _marker(name: str) -> Path:
    return ready_marker().with_stem(f"{ready_marker().stem}-{name}")


def _load(name: str) -> None:
    _kernels()[name].compile(signature(_kernels()[name]))
    _marker(name).touch()


def _compile_in_two_processes(names: list[str], on_progress: OnProgress | None) -> None:
    """Each works through the list from one end, until they meet. What is missed is no harm."""
    ready, lock = [0], threading.Lock()

    def note(finished: Iterable[object]) -> None:
        for _ in finished:
            with lock:
                ready[0] += 1
                if on_progress:
                    on_progress(ready[0], len(names))

    if on_progress:
        on_progress(0, len(names))
    with tempfile.TemporaryDirectory(dir=cache_folder()) as claims:
        other = _other_process(claims, names) if min(available_cores(), len(names)) > 1 else None
        if other is None:
            note(_compile_unclaimed(Path(claims), names))
            return
        with other:
            listener = threading.Thread(target=note, args=[other.stdout], daemon=True)
            listener.start()
            try:
                note(_compile_unclaimed(Path(claims), names))
                listener.join()
            finally:
                other.kill()
                listener.join()


def _compile_unclaimed(claims: Path, names: Iterable[str]) -> Iterator[str]:
    for name in names:
        try:
            (claims / name).mkdir()
        except FileExistsError:
            return
        _load(name)
        yield name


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


def _other_process(claims: str, names: list[str]) -> "subprocess.Popen[str] | None":
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache_folder()),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, claims, *names],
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
    for done in _compile_unclaimed(Path(sys.argv[1]), reversed(sys.argv[2:])):
        print(done, flush=True)
    os._exit(0)  # Tearing down the compiler's objects would only keep the parent waiting.
