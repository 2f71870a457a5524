"""Cells as read from a worksheet or a CSV file, and as written to one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import groupby

from meshwright.formats.values import clean_name, spelt

_MOST_RANGES = 8


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that holds no value to use. That is an error only if the cell is needed."""

    cause: str


class Measured(float):
    """A number to which its cell's format adds a unit, as in 0 "Gbps"."""

    unit: str


Cell = str | float | bool | Unreadable
"""An empty cell is ""."""
Line = tuple[int, Sequence[Cell]]
"""A row's number, and its cells."""


class Medium(Enum):
    """What holds a table. It decides what the places in messages are called."""

    WORKBOOK = auto()
    CSV = auto()
    FEATURES = auto()


@dataclass(slots=True)
class Looks:
    """What a worksheet shows otherwise than its cells say. Columns count from 0.

    Attributes:
        copies: The cells, by row and column, that repeat the first cell of a merged range.
    """

    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    struck_rows: set[int] = field(default_factory=set)
    copies: set[tuple[int, int]] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class Sheet:
    """The rows that are not empty, with their numbers.

    Attributes:
        title: The name of the worksheet, or of the file without its suffix.
        name: What messages call the sheet.
        delimiter: What parts the cells of a CSV file.
        usual_mark: The decimal mark that this kind of file has unless its numbers show another.
        renames: What the user says that headings mean, by their keywords.
    """

    title: str
    name: str
    rows: list[Line]
    medium: Medium = Medium.WORKBOOK
    delimiter: str = ""
    usual_mark: str = ""
    renames: Mapping[str, str] = field(default_factory=dict)
    looks: Looks = field(default_factory=Looks)

    def place(self, row: int, column: int | None = None) -> str:
        """Return the place of a row, or of a cell in a column counted from 0."""
        if self.medium is Medium.FEATURES:
            return f"{self.name}, feature {row}" if row else self.name
        if self.medium is Medium.CSV:
            return f"{self.name}, line {row}" + ("" if column is None else f", column {column + 1}")
        if column is None:
            return f"{self.name}, row {row}"
        return f"{self.name}, cell {_letters(column)}{row}"

    def column(self, column: int) -> str:
        """Return what a column is called, such as "column D"."""
        if self.medium is Medium.FEATURES:
            return "property"
        return f"column {column + 1 if self.medium is Medium.CSV else _letters(column)}"

    def span(self, numbers: Iterable[int]) -> str:
        """Return "row 4" or "rows 2-7, 9", for rising numbers."""
        runs = [
            [number for _, number in run]
            for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
        ]
        texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
        if len(texts) > _MOST_RANGES:
            texts[_MOST_RANGES - 1 : -1] = ["..."]
        noun = {Medium.WORKBOOK: "row", Medium.CSV: "line", Medium.FEATURES: "feature"}[self.medium]
        return f"{noun}{'s' * (sum(map(len, runs)) > 1)} {', '.join(texts)}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_at(cells: Sequence[Cell], column: int) -> Cell:
    """Return a cell of a row, which may end before that column."""
    return cells[column] if column < len(cells) else ""


def filled(cells: Iterable[Cell]) -> list[Cell]:
    """Return the cells that are not empty."""
    return [cell for cell in cells if cell != ""]


def text_of(cell: Cell) -> str:
    """Return a cell as a name, so that the number 7 is "7". What is unreadable is ""."""
    if isinstance(cell, str):
        return cell if cell.isascii() else clean_name(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if isinstance(cell, Unreadable) else spelt(cell)


Value = str | float | bool | None


@dataclass(frozen=True, slots=True)
class Page:
    """A table to write.

    Attributes:
        main: Whether this is the one that a lone CSV file gets.
        totals: The positions of the columns that a workbook sums in a last row.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    main: bool = False
    totals: Sequence[int] = ()
