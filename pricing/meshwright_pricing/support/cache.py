"""Where compiled kernels are kept, also when the install is read-only."""

import ast
import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


@functools.cache
def fingerprint(source: Path) -> str:
    """Hash a module with all that it imports: Numba misses changes to callees in other files."""
    reached, waiting = {source}, [source]
    while waiting:
        found = _imports(waiting.pop()) - reached
        reached |= found
        waiting += found
    texts = [file.read_bytes() for file in sorted(reached)]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


@functools.cache
def _imports(source: Path) -> set[Path]:
    """Return the package's files that a module imports, in any form."""
    names: list[Path] = []
    # Kernels see only the imports at the top, so the slow parser is spared the rest.
    head = source.read_text(encoding="utf-8").partition("\n\n\n")[0]
    for statement in ast.parse(head).body:
        if isinstance(statement, ast.Import):
            names += [_PACKAGE.parent.joinpath(*each.name.split(".")) for each in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            root = source.parents[statement.level - 1] if statement.level else _PACKAGE.parent
            module = root.joinpath(*(statement.module or "").split("."))
            names += [module, *(module / each.name for each in statement.names)]
    inside = [name for name in names if name.is_relative_to(_PACKAGE)]
    files = [file for name in inside for file in (name.with_suffix(".py"), name / "__init__.py")]
    return {file for file in files if file.is_file()}


@functools.cache
def cache_folder() -> Path:
    """Return the first writable cache folder, seeded from a read-only one that precedes it."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    preferred = Path(chosen) if chosen else _PACKAGE / "__pycache__" / "kernels"
    if _is_writable(preferred):
        return preferred
    folder = _user_folder() or _temporary_folder()
    if preferred.is_dir() and os.access(preferred, os.R_OK | os.X_OK):
        for source in preferred.rglob("*.nb?"):
            copy = folder / source.relative_to(preferred)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                # Another process may be reading the folder: show it whole files only.
                partial = copy.with_suffix(f".{os.getpid()}")
                shutil.copyfile(source, partial)
                partial.replace(copy)
    return folder


@functools.cache
def ready_marker() -> Path:
    """Return the file that exists once all kernels of this install have been compiled."""
    stamps = [(file.name, file.stat().st_mtime) for file in sorted(_PACKAGE.rglob("*.py"))]
    digest = hashlib.sha256(repr((stamps, str(_PACKAGE), sys.version)).encode()).hexdigest()
    return cache_folder() / f"ready-{digest[:16]}.nbr"


def _user_folder() -> Path | None:
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    except RuntimeError:
        return None
    folder = home / "meshwright" / "kernels"
    return folder if _is_writable(folder) else None


def _temporary_folder() -> Path:
    # Cached code is executed, so a folder that someone else could write to will not do.
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"meshwright-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    folder = Path(tempfile.mkdtemp(prefix="meshwright-kernels-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
