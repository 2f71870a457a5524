"""CSV files, with any of the usual delimiters."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

from meshwright.formats.limits import MAX_CELLS, TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal
from meshwright.formats.tables.columns import HEADER_ROWS, heading, renames_of
from meshwright.formats.tables.layouts import HEADINGS
from meshwright.formats.tables.sheet import Cell, Medium, Page, Sheet, Value
from meshwright.formats.values import spelt

_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 200_000
_EXCEL_HINT = re.compile(r'"?sep=([^\n"])"?[,;\t]*\n', re.IGNORECASE)
# A spreadsheet runs text that starts like this as a formula; an apostrophe before it stops that.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_SPACE_AFTER_QUOTE = re.compile(r'("[^"]*+")(?: ++(?=[,;|\t\n]|$))?')


def read_csv(text: str, reading: Reading, headings: Collection[str] = HEADINGS) -> Sheet:
    """Return a file's cells. The delimiter is the one that shows most `headings`."""
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = hint[1], text[hint.end() - 1 :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, headings))
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise refusal(reading.name, TOO_MANY_CELLS)
    lines = io.StringIO(_SPACE_AFTER_QUOTE.sub(r"\1", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[tuple[int, Sequence[Cell]]] = []
    line = 1
    try:
        for fields in reader:
            if any(cells := [_unescaped(field.strip()) for field in fields]):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"cannot be read as a table, perhaps for a quote that is not closed: {error}"
        raise refusal(reading.line(line), cause) from None
    usual_mark = "." if delimiter == "," else ""
    renames = renames_of(reading)
    return Sheet(reading.stem, reading.name, rows, Medium.CSV, delimiter, usual_mark, renames)


def _fit(sample: str, delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row for row in islice(filter(any, reader), HEADER_ROWS) if len(row) > 1]
    except csv.Error:
        return -1, 0
    known = max((sum(heading(cell) in headings for cell in row) for row in rows), default=0)
    equally_wide = max(Counter(map(len, rows)).values(), default=0)
    return known if known > 1 else 0, equally_wide


def _unescaped(field: str) -> str:
    if field.startswith('="') and field.endswith('"') and field.count('"') == 2:
        return field[2:-1].strip()  # how exports keep a leading zero from Excel
    return field[1:] if field.startswith("'") and _FORMULA.match(field) else field


def csv_bytes(page: Page) -> bytes:
    """Return a table as UTF-8, with the byte-order mark by which Excel knows that."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(page.header)
    writer.writerows(map(_field, row) for row in page.rows)
    return text.getvalue().encode("utf-8-sig")


def _field(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else spelt(value)
