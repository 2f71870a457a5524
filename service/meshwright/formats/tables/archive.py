"""Zip archives: a workbook is one, and a folder of CSV files travels as one."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from meshwright.formats.importing import Source
from meshwright.formats.limits import MAX_CELLS, MAX_MEMBERS, MAX_UNPACKED_BYTES, TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal, some
from meshwright.formats.tables.csv_files import read_csv
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.text import decode

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_TABLES = (".csv", ".tsv")
_DOCUMENTS = (".xml", ".n2p", ".json", ".geojson")
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_NOTES = ("readme", "license", "notes")
_SNDLIB = re.compile(rb"\?SNDlib|^DEMANDS \(", re.MULTILINE)


def files_to_read(names: Iterable[str]) -> list[str]:
    """Return a folder's tables, or without any its documents. Text files can be either."""
    names = list(names)
    return _ending_in(names, ".txt", *(_TABLES if _ending_in(names, *_TABLES) else _DOCUMENTS))


def workbooks_among(names: Iterable[str]) -> list[str]:
    """Return a folder's workbooks, which are not read but may have been meant to."""
    return _ending_in(names, *_WORKBOOKS)


def _ending_in(names: Iterable[str], *suffixes: str) -> list[str]:
    """Leave out editors' leftovers too."""
    files = ((name, PurePosixPath(name)) for name in names)
    return [n for n, file in files if file.suffix.lower() in suffixes and file.name[0] not in ".~"]


def pack(files: Mapping[str, bytes]) -> bytes:
    """Return a zip archive, the same bytes for the same files."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def read_archive(content: bytes, reading: Reading) -> list[Sheet] | list[Source]:
    """Return the sheets of a workbook, the CSV files in an archive, or else its other files."""
    members = _unpack(content, reading)
    if "[Content_Types].xml" in members:
        from meshwright.formats.tables.workbook import read_workbook

        return read_workbook(members, reading)
    if "content.xml" in members:
        raise refusal(reading.name, "is an OpenDocument file. Save it as .xlsx")
    if workbooks := workbooks_among(members):
        reading.warn(f"workbooks in a folder are not read: {some(workbooks)}")
    names = files_to_read(members)
    files = {name: Source(f"{reading.name.rstrip('/')}/{name}", members[name]) for name in names}
    native = [name for name in _ending_in(names, ".txt") if _SNDLIB.search(members[name])]
    documents = _ending_in(names, *_DOCUMENTS) + native
    if documents and not _ending_in(names, *_TABLES) and not _has_text_tables(names, native):
        if others := sorted(set(names).difference(documents)):
            reading.warn(f"files not used: {some(others)}")
        return [files[name] for name in sorted(documents)]
    sheets: list[Sheet] = []
    cells = 0
    for name in _ending_in(names, ".txt", *_TABLES):
        file = reading.of(files[name].name)
        sheets.append(read_csv(decode(members[name], file), file))
        cells += sum(len(row) for _, row in sheets[-1].rows)
        if cells > MAX_CELLS:
            raise refusal(reading.name, TOO_MANY_CELLS)
    if not sheets:
        raise refusal(reading.name, "holds no CSV files, such as nodes.csv and links.csv")
    return sheets


def _has_text_tables(names: Iterable[str], native: Iterable[str]) -> bool:
    texts = set(_ending_in(names, ".txt")).difference(native)
    return any(not PurePosixPath(name).stem.lower().startswith(_NOTES) for name in texts)


def _unpack(content: bytes, reading: Reading) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if size <= MAX_UNPACKED_BYTES and len(members) <= MAX_MEMBERS:
                # Reading with a size stops there, even if the archive understates it.
                return {one.filename: archive.open(one).read(one.file_size + 1) for one in members}
    except _DAMAGE as error:
        raise refusal(reading.name, f"is a damaged workbook or zip archive: {error!r}") from None
    limits = f"{MAX_UNPACKED_BYTES // 10**6} MB or {MAX_MEMBERS} files"
    raise refusal(reading.name, f"unpacks to more than the limit of {limits}")
