"""What a table holds beside its records: titles, totals, footnotes, hidden and merged cells."""

import re
from collections.abc import Collection, Iterable, Sequence

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, some
from meshwright.formats.tables.numbers import is_number
from meshwright.formats.tables.sheet import Cell, Line, Sheet, filled, text_of
from meshwright.formats.values import keyword

_TOTAL_WORD = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt(?:summe)?|insgesamt|totaux|totale|totaal"
    r"|average|avg|mean|count|σ"
)
_TOTAL = re.compile(rf"\W*(?:{_TOTAL_WORD})\W*(?:\(.*\))?", re.IGNORECASE)
_WITH_TOTAL = re.compile(rf"\W*(?:{_TOTAL_WORD})\b|.* (?:sub)?total\W*$", re.IGNORECASE)
_NOTE_MARK = re.compile(
    r"[*†‡¹²³]|#(?!\w+$)|//|\(?\d{1,2}\) |\[\d{1,2}\] "
    r"|(?:notes?|nb|n\.b\.|sources?|remarks?|legend|comments?) ?\d? ?:",
    re.IGNORECASE,
)
_WORDS_OF_PROSE = 5


def is_total(cell: Cell) -> bool:
    """Whether a cell says "Total" or the like, and no more."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def mentions_total(cell: Cell) -> bool:
    """Whether a cell may label a total, as "Total North" does."""
    return isinstance(cell, str) and len(cell) < 200 and bool(_WITH_TOTAL.match(cell))


def reads_as_note(cells: Sequence[Cell]) -> bool:
    """Whether a row is marked as a note, or is prose. CSV parts a sentence at its commas."""
    texts = filled(cells)
    if not texts or not all(isinstance(cell, str) for cell in texts):
        return False
    if not any(keyword(text) for text in texts):
        return True  # a rule, such as "-----"
    words = sum(len(str(text).split()) for text in texts)
    is_prose = words >= _WORDS_OF_PROSE + len(texts) - 1 or str(texts[-1]).endswith(":")
    if not (is_prose or is_marked(texts[0])):
        return False
    return len(texts) == 1 or not any(map(is_number, texts[1:]))


def is_marked(cell: Cell) -> bool:
    """Whether a cell starts as a footnote does."""
    return isinstance(cell, str) and bool(_NOTE_MARK.match(cell))


def sentence(cells: Iterable[Cell]) -> str:
    """Return a row as one text."""
    return ", ".join(filter(None, map(text_of, cells)))


def report_preamble(sheet: Sheet, rows: Sequence[Line], reading: Reading) -> list[str]:
    """Say what stands above a header, and return it. More than a title is worth a warning."""
    others = []
    for number, cells in rows:
        first, *more = filled(cells)
        if more or is_number(first) or not isinstance(first, str):
            others.append((number, cells))
        else:
            reading.of(sheet.place(number)).note(f"{quoted(first)} is a title")
    report_skipped(sheet, others, "what stands above the header is not used", reading)
    return [sentence(cells) for _, cells in rows]


def report_skipped(sheet: Sheet, rows: Sequence[Line], why: str, reading: Reading) -> None:
    """Warn of rows that are no records."""
    if rows:
        place = f"{sheet.name}, {sheet.span(number for number, _ in rows)}"
        reading.of(place).warn(f"{why}: {some(sentence(cells) for _, cells in rows)}")


def report_looks(
    sheet: Sheet, numbers: Sequence[int], columns: Collection[int], reading: Reading
) -> None:
    """Warn where the rows and columns that are read differ from what the planner sees."""
    looks = sheet.looks

    def warn(rows: Collection[int], text: str) -> None:
        if among := [number for number in numbers if number in rows] if rows else []:
            reading.of(f"{sheet.name}, {sheet.span(among)}").warn(text)

    warn(looks.hidden_rows, "hidden rows count like the others. Delete those that should not")
    warn(looks.struck_rows, "cells that are struck through count. Delete those that should not")
    merged = {number for number, column in looks.copies if column in columns}
    warn(merged, "a merged cell counts in full in each row and column that it spans")
    hidden = [at for at in sorted(columns) if any(at in span for span in looks.hidden_columns)]
    if hidden:
        reading.of(sheet.name).warn(f"hidden columns count: {', '.join(map(sheet.column, hidden))}")
    if looks.is_hidden:
        reading.of(sheet.name).warn("is hidden, and counts like the other sheets")
