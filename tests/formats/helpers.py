"""Shorthands for the tests of readers and writers."""

import io
from pathlib import Path

import openpyxl
import pytest

from meshwright.cli.main import main
from meshwright.formats.loading import Imported, ImportOptions, Source, import_instance
from meshwright.formats.tables.archive import pack
from meshwright.model.errors import InvalidInputError

SAMPLES = Path(__file__).parent / "samples"
RING = "From,To,km\nArlo,Brek,29\nBrek,Cusk,42\nCusk,Arlo,57"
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


def book(change=None, **sheets) -> bytes:
    """Return a workbook of CSV-like texts or lists of rows, after `change` has had its way."""
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title.replace("_", " "))
        for row in (
            [line.split(",") for line in rows.split("\n")] if isinstance(rows, str) else rows
        ):
            sheet.append(
                [float(c) if str(c).replace(".", "").isdigit() else c or None for c in row]
            )
    if change:
        change(made)
    content = io.BytesIO()
    made.save(content)
    return content.getvalue()


def files(**tables: str) -> bytes:
    """Return CSV files as an archive."""
    return pack({f"{name.replace('_', ' ')}.csv": text.encode() for name, text in tables.items()})


def source(text: str | bytes, name: str = "other") -> Source:
    return Source(name, text.encode() if isinstance(text, str) else text)


def run(*words) -> int:
    return main([str(word) for word in words])
