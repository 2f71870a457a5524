"""Shorthands for the tests of readers and writers."""

from pathlib import Path

import pytest

from meshwright.formats.loading import Imported, ImportOptions, import_instance
from meshwright.formats.tables.archive import pack
from meshwright.model.errors import InvalidInputError

SAMPLES = Path(__file__).parent / "samples"
DEGREE_KM = 111.195
"""One degree of a great circle: 2π × 6371.0088 km / 360."""


def sample(name: str) -> str:
    return (SAMPLES / name).read_text(encoding="utf-8")


def read(content: str | bytes, **options) -> Imported:
    """Import under a name that says nothing of the format."""
    raw = content.encode() if isinstance(content, str) else content
    return import_instance(raw, "network", ImportOptions(**options))


def refused(content: str | bytes, **options) -> str:
    """Return the message with which a file is refused."""
    with pytest.raises(InvalidInputError) as raised:
        read(content, **options)
    return str(raised.value)


def warned(imported: Imported, words: str) -> bool:
    return any(words in warning for warning in imported.warnings)


def folder(**tables: str | bytes) -> bytes:
    """Return the sample's CSV folder as an archive, with some tables replaced."""
    files = {file.name: file.read_bytes() for file in (SAMPLES / "tables").iterdir()}
    for name, content in tables.items():
        raw = content.encode() if isinstance(content, str) else content
        files[f"{name.replace('_', '-')}.csv"] = raw
    return pack(files)
