"""Write tables as an .xlsx workbook."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from meshwright.formats.tables.sheet import Page, Value
from meshwright.formats.values import tidy

_MOST_ROWS = 1_048_574
"""What a sheet holds between a header and a row of totals."""
_MOST_CHARACTERS = 32_767
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WIDTHS = (10, 90)


def workbook_bytes(pages: Sequence[Page]) -> tuple[bytes, list[str]]:
    """Return a workbook with a sheet for each page, and warnings of what it cannot hold."""
    book = openpyxl.Workbook(write_only=True)
    warnings = []
    for page in pages:
        # A table that is too long for one sheet goes on in the next.
        for part, first in enumerate(range(0, len(page.rows) or 1, _MOST_ROWS), 1):
            sheet = book.create_sheet(page.title if part == 1 else f"{page.title} {part}")
            _fill(sheet, page.header, page.rows[first : first + _MOST_ROWS])
        if page.totals and page.rows:
            sheet.append([_heading(sheet, value) for value in _totals(page)])
        texts = (value for row in page.rows for value in row if isinstance(value, str))
        if any(text != _fit(text) for text in texts):
            warnings.append(f'"{page.title}" has text that a cell cannot hold, and that is altered')
    content = io.BytesIO()
    book.save(content)
    return content.getvalue(), warnings


def _fit(text: str) -> str:
    return _FORBIDDEN.sub("\ufffd", text)[:_MOST_CHARACTERS]


def _fill(sheet: Any, header: Sequence[str], rows: Sequence[Sequence[Value]]) -> None:
    for at, column in enumerate(zip(header, *rows[:200], strict=True), 1):
        widest = max(len(value) if isinstance(value, str) else 0 for value in column) + 4
        width = min(max(widest, _WIDTHS[0]), _WIDTHS[1])
        sheet.column_dimensions[get_column_letter(at)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    sheet.append([_heading(sheet, _fit(heading)) for heading in header])
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _heading(sheet: Any, value: Value) -> object:
    cell = WriteOnlyCell(sheet, value)
    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE5F0")
    return cell


def _totals(page: Page) -> list[Value]:
    """Return figures and not formulas, which have no value until a spreadsheet has opened them."""
    totals: list[Value] = ["Total", *[None] * (len(page.header) - 1)]
    for at in page.totals:
        figures = (row[at] for row in page.rows)
        totals[at] = tidy(math.fsum(one for one in figures if isinstance(one, int | float)))
    return totals


def _cell(sheet: Any, value: Value) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str) or not value:
        return None if value == "" else value
    if value[0] not in "=+-@#":
        return _fit(value)
    # openpyxl would store "=1+1" as a formula and "#N/A" as an error.
    cell: Any = WriteOnlyCell(sheet, _fit(value))
    cell.data_type = "s"
    cell.quotePrefix = True  # stays text when the user edits the cell
    return cell
