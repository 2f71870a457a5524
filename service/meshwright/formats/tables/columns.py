"""The columns that a table may have, and finding them under the headings that people use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from meshwright.formats.tables.sheet import Cell, Sheet
from meshwright.formats.values import keyword

HEADER_ROWS = 30
"""The header is looked for in this many rows that are not empty."""
_LONGEST_HEADING = 80
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True, slots=True)
class Column:
    """A column. `aliases` are other headings for it, best first.

    Columns of the same `quantity` must be in the same unit.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    numeric: bool = False
    quantity: str = ""
    help: str = ""


@dataclass(frozen=True, slots=True)
class Header:
    """The position of the header among a sheet's rows, and of each column found in it."""

    index: int
    positions: dict[str, int]


def heading(cell: Cell) -> str:
    """Return a heading as a keyword, without a unit such as "(km)"."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING:
        return ""
    return keyword(_UNIT.sub("", cell))


def unit_in(cell: Cell) -> str:
    """Return the unit in a heading's brackets, or ""."""
    found = _UNIT.search(str(cell))
    return found[1].strip() if found else ""


class Layout:
    """The columns of one kind of table."""

    def __init__(self, *columns: Column) -> None:
        self.columns = {column.name: column for column in columns}
        self.required = [column.name for column in columns if column.required]
        self.headings = {
            keyword(alias): (rank, column.name)
            for column in columns
            for rank, alias in enumerate((column.name, *column.aliases))
        }

    def _match(self, cells: Sequence[Cell]) -> dict[str, int]:
        found = [
            (*self.headings[word], position)
            for position, cell in enumerate(cells)
            if (word := heading(cell)) in self.headings
        ]
        return {name: position for _, name, position in sorted(found, reverse=True)}

    def header(self, sheet: Sheet) -> Header:
        """Return the row near the top that is most like this table's header."""
        rows = enumerate(sheet.rows[:HEADER_ROWS])
        headers = [Header(index, self._match(cells)) for index, (_, cells) in rows]
        return max(
            headers,
            key=lambda header: (not self.missing(header), len(header.positions)),
            default=Header(0, {}),
        )

    def missing(self, header: Header) -> list[str]:
        """Return the required columns that a header lacks."""
        return [name for name in self.required if name not in header.positions]

    def fits(self, sheet: Sheet, *any_of: str) -> bool:
        """Whether a sheet has the required columns, and one of `any_of` if those are given."""
        header = self.header(sheet)
        telling = not any_of or any(name in header.positions for name in any_of)
        return telling and not self.missing(header)
