"""Cells as read from a worksheet or a CSV file, and as written to one."""

from collections.abc import Sequence
from dataclasses import dataclass

from meshwright.formats.values import clean_name, spelt


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that holds no value to use. That is an error only if the cell is needed."""

    cause: str


Cell = str | float | bool | Unreadable
"""An empty cell is ""."""


@dataclass(frozen=True, slots=True)
class Sheet:
    """The rows that are not empty, with their numbers.

    Attributes:
        title: The name of the worksheet, or of the file without its suffix.
        name: What messages call the sheet.
        delimiter: What parts the cells of a CSV file; "" in a workbook.
        usual_mark: The decimal mark that this kind of file has unless its numbers show another.
    """

    title: str
    name: str
    rows: list[tuple[int, Sequence[Cell]]]
    delimiter: str = ""
    usual_mark: str = ""

    def place(self, row: int, column: int | None = None) -> str:
        """Return the place of a row, or of a cell in a column counted from 0."""
        if self.delimiter:
            return f"{self.name}, line {row}" + ("" if column is None else f", column {column + 1}")
        if column is None:
            return f"{self.name}, row {row}"
        return f"{self.name}, cell {_letters(column)}{row}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_at(cells: Sequence[Cell], column: int) -> Cell:
    """Return a cell of a row, which may end before that column."""
    return cells[column] if column < len(cells) else ""


def text_of(cell: Cell) -> str:
    """Return a cell as a name, so that the number 7 is "7". What is unreadable is ""."""
    if isinstance(cell, str):
        return clean_name(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if isinstance(cell, Unreadable) else spelt(cell)


Value = str | float | bool | None


@dataclass(frozen=True, slots=True)
class Page:
    """A table to write. `main` marks the one that a lone CSV file gets."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    main: bool = False
