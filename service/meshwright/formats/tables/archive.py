"""Zip archives: a workbook is one, and a folder of CSV files travels as one."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from meshwright.formats.limits import MAX_CELLS, MAX_MEMBERS, MAX_UNPACKED_BYTES, TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal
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


def is_table(name: str) -> bool:
    """Whether a file in a folder is one of its tables, and not a note or an editor's leftover."""
    file = PurePosixPath(name)
    return file.suffix.lower() in (".csv", ".tsv", ".txt") and not file.name.startswith((".", "~"))


def pack(files: Mapping[str, bytes]) -> bytes:
    """Return a zip archive, the same bytes for the same files."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def read_archive(content: bytes, reading: Reading) -> list[Sheet]:
    """Return the sheets of a workbook, or the CSV files in any other archive."""
    members = _unpack(content, reading)
    if "[Content_Types].xml" in members:
        from meshwright.formats.tables.workbook import read_workbook

        return read_workbook(content, members, reading)
    if "content.xml" in members:
        raise refusal(reading.name, "is an OpenDocument file. Save it as .xlsx")
    sheets: list[Sheet] = []
    cells = 0
    for name in filter(is_table, members):
        file = reading.of(f"{reading.name.rstrip('/')}/{name}")
        sheets.append(read_csv(decode(members[name], file), file))
        cells += sum(len(row) for _, row in sheets[-1].rows)
        if cells > MAX_CELLS:
            raise refusal(reading.name, TOO_MANY_CELLS)
    if not sheets:
        raise refusal(reading.name, "holds no CSV files, such as nodes.csv and links.csv")
    return sheets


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
