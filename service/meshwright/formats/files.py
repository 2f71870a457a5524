"""The file system: bounded reads, and writes that never leave half a file."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from meshwright.formats.importing import Source
from meshwright.formats.limits import MAX_FILE_BYTES, check_size
from meshwright.formats.refusal import printable, refusal
from meshwright.model.errors import InvalidInputError


def failure(path: str | Path, verb: str, error: OSError) -> InvalidInputError:
    """Return the error that a path cannot be read or written."""
    return refusal(printable(str(path)), f"cannot be {verb}: {error.strerror or error}")


def read_source(path: str | Path) -> Source:
    """Return the bytes of a file or a pipe, or the files of a folder as one archive."""
    try:
        if Path(path).is_dir():
            from meshwright.formats.tables.archive import pack

            return Source(str(path), pack(_tables_in(Path(path))))
        check_size(str(path), Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            content = b""
            # Asking for the limit at once would set that much memory aside for any file.
            while len(content) <= MAX_FILE_BYTES and (more := file.read(len(content) + 2**16)):
                content += more
    except OSError as error:
        raise failure(path, "read", error) from None
    check_size(str(path), len(content))
    return Source(str(path), content)


def _tables_in(folder: Path) -> dict[str, bytes]:
    from meshwright.formats.tables.archive import files_to_read, workbooks_among

    names = [file.name for file in sorted(folder.iterdir()) if file.is_file()]
    files = [folder / name for name in files_to_read(names)]
    check_size(str(folder), sum(file.stat().st_size for file in files))
    unread = dict.fromkeys(map(printable, workbooks_among(names)), b"")
    return {printable(file.name): file.read_bytes() for file in files} | unread


def write_file(path: str | Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(content)  # a pipe or a terminal
        else:
            _replace({Path(path): content})
    except OSError as error:
        raise failure(path, "written", error) from None


def write_folder(path: str | Path, files: Mapping[str, bytes]) -> None:
    """Put files into a folder, and replace none until all are on the disk."""
    try:
        Path(path).mkdir(exist_ok=True)
        _replace({Path(path, name): content for name, content in files.items()})
    except OSError as error:
        raise failure(path, "written", error) from None


def _replace(files: Mapping[Path, bytes]) -> None:
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            target = Path(os.path.realpath(path))
            draft = drafts[target] = target.with_name(f".{os.urandom(8).hex()}.part")
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
