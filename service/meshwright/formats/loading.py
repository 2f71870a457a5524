"""Read instances and designs from files."""

from pathlib import Path

from meshwright.formats.documents import parse_document
from meshwright.formats.importing import Imported, ImportOptions, Source
from meshwright.formats.refusal import refusal
from meshwright.model.design import Design
from meshwright.model.instance import Instance

__all__ = ["ImportOptions", "Imported", "Source", "import_instance", "load_design", "load_instance"]

_DEFAULTS = ImportOptions()


def read_source(path: str | Path) -> Source:
    """Return the bytes of a file."""
    try:
        return Source(str(path), Path(path).read_bytes())
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}") from None


def import_instance(content: bytes, name: str, options: ImportOptions = _DEFAULTS) -> Imported:
    """Read an instance from the bytes of a file."""
    return Imported(parse_document(content.decode("utf-8-sig"), Instance, name))


def load_instance(path: str | Path, options: ImportOptions = _DEFAULTS) -> Imported:
    """Read an instance from a file."""
    return import_instance(read_source(path).content, str(path), options)


def load_design(path: str | Path, instance: Instance) -> Design:
    """Read a design for an instance."""
    return parse_document(read_source(path).content.decode("utf-8-sig"), Design, str(path))
