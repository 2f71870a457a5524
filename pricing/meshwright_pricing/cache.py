"""Where compiled kernels are kept, also when the install is read-only."""

import atexit
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from meshwright_pricing\.(\w+) import", re.MULTILINE)


@functools.cache
def fingerprint(module: str) -> str:
    """Hash a module with all that it imports: Numba misses changes to callees in other files."""
    source = (_PACKAGE / f"{module}.py").read_text(encoding="utf-8")
    imported = "".join(fingerprint(name) for name in _IMPORT.findall(source))
    return hashlib.sha256((source + imported).encode()).hexdigest()[:16]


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


def ready_marker() -> Path:
    """Return the file that exists once all kernels of this install have been compiled."""
    stamps = [(file.name, file.stat().st_mtime) for file in sorted(_PACKAGE.glob("*.py"))]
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
