"""Write instances and results to files."""

import os
import uuid
from pathlib import Path

from meshwright.formats.documents import dump_document
from meshwright.formats.refusal import refusal
from meshwright.model.design import Design
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance
from meshwright.model.study import Study


def check_writable(path: str | Path) -> None:
    """Refuse a path that cannot be written, before time is spent on what goes into it."""
    folder = Path(path).parent
    if not folder.is_dir():
        raise refusal(str(path), f'cannot be written: there is no folder "{folder}"')
    if not os.access(folder, os.W_OK):
        raise refusal(str(path), f'cannot be written: the folder "{folder}" is read-only')


def write_file(path: str | Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    draft = Path(path).with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise refusal(str(path), f"cannot be written: {error.strerror}") from None


def save(
    path: str | Path,
    value: Instance | Design | Evaluation | Study,
    instance: Instance | None = None,
) -> tuple[str, ...]:
    """Write a value, and return warnings about what the format cannot hold."""
    write_file(path, dump_document(value).encode())
    return ()
