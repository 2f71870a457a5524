"""Part a sheet that holds several tables, one below the other."""

import re
from collections.abc import Sequence
from dataclasses import replace

from meshwright.formats.tables import layouts
from meshwright.formats.tables.columns import HEADER_ROWS, heading, renamed
from meshwright.formats.tables.numbers import is_number
from meshwright.formats.tables.sheet import Cell, Line, Sheet, filled, text_of

_LAYOUTS = list(layouts.INSTANCE_TABLES.values())
_WITHOUT_DIGITS = re.compile(r"[^\d(\[]*+(?:[(\[]|$)")
SITE_LIKE = re.compile(r"(?:node|site|city|location|pop|router|station|office)[abz12]")
"""Headings that people also give to sites as names."""


def stacked_tables(sheet: Sheet) -> list[Sheet]:
    """Return a sheet's tables, each from its title or header to the row before the next."""
    rows = sheet.rows
    words = {
        cell
        for cell in {cell for _, cells in rows for cell in cells}
        if isinstance(cell, str) and _WITHOUT_DIGITS.match(cell)
        if heading(cell) in layouts.HEADINGS or renamed(cell, sheet.renames)
    }
    starts = [0]
    last_header: Sequence[Cell] = ()
    for index, (number, cells) in enumerate(rows):
        if words.isdisjoint(cells):
            continue
        start = _start_of_titles(rows, index, max(starts[-1], index - HEADER_ROWS))
        if cells == last_header and start == index:
            continue  # a printout repeats its header on each page
        is_set_off = index == 0 or start < index or rows[index - 1][0] < number - 1
        if _is_header(cells, sheet, is_set_off):
            above = replace(sheet, rows=rows[starts[-1] : min(start, starts[-1] + HEADER_ROWS)])
            if _holds_records(above):
                starts.append(start)
            last_header = cells
    ends = [*starts[1:], len(rows)]
    return [replace(sheet, rows=rows[start:end]) for start, end in zip(starts, ends, strict=True)]


def caption(sheet: Sheet) -> str:
    """Return the text that stands alone in a table's first row, or ""."""
    first, *more = filled(sheet.rows[0][1])
    return "" if more else text_of(first)


def _is_header(cells: Sequence[Cell], sheet: Sheet, is_set_off: bool) -> bool:
    has_number = any(map(is_number, cells))
    for layout in _LAYOUTS:
        found = layout.matches(cells, sheet.renames)
        if len(found) < 2 or any(name not in found for name in layout.required):
            continue
        if found.keys() == {"source", "target"}:
            if any(SITE_LIKE.fullmatch(heading(cell)) for cell in cells):
                continue
            return is_set_off or not has_number
        if is_set_off or not has_number or len(found) > 2:
            return True
    return False


def _start_of_titles(rows: Sequence[Line], header: int, limit: int) -> int:
    """Return where the lone texts begin that stand above a header and apart from the last table."""
    start = header
    while start - 1 > limit and _is_lone_text(rows[start - 1][1]):
        start -= 1
    gaps = (at for at in range(start, header + 1) if at and rows[at - 1][0] < rows[at][0] - 1)
    # Without a gap, only the last one can be told from a node that has no coordinates.
    return next(gaps, max(start, header - 1))


def _is_lone_text(cells: Sequence[Cell]) -> bool:
    first, *more = filled(cells)
    return isinstance(first, str) and not more


def _holds_records(sheet: Sheet) -> bool:
    for layout in _LAYOUTS:
        header = layout.header(sheet)
        is_telling = len(header.matches) > 1 and not layout.missing(header)
        if is_telling and header.index < len(sheet.rows) - 1:
            return True
    return False
