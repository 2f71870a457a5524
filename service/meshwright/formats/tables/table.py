"""A sheet read under a layout: rows whose cells are taken by column and checked."""

import difflib
import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from meshwright.formats.draft import Draft
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables.columns import Layout, heading, unit_in
from meshwright.formats.tables.numbers import Numbers, UnfitCellError
from meshwright.formats.tables.sheet import Cell, Sheet, Unreadable, cell_at, text_of
from meshwright.formats.values import MAX_COUNT, clean_name, keyword

_FLAGS = dict.fromkeys(("yes", "y", "true", "x", "1", "ja", "wahr", "oui", "vrai"), True)
_FLAGS |= dict.fromkeys(("", "-", "no", "n", "false", "0", "nein", "falsch", "non", "faux"), False)
_KILOMETRES = ("", "km", "inkm", "kilometres", "kilometers")


class Table:
    """The rows under a sheet's header. Their problems go to the draft."""

    def __init__(self, sheet: Sheet, layout: Layout, draft: Draft) -> None:
        header = layout.header(sheet)
        if missing := layout.missing(header):
            number, cells = sheet.rows[header.index] if sheet.rows else (1, ())
            found = some(text for cell in cells if (text := text_of(cell))) or "nothing"
            cause = f"expected a header with {some(missing)}, but found {found}"
            raise refusal(sheet.place(number), cause)
        self.sheet, self.layout, self.draft = sheet, layout, draft
        self.positions = header.positions
        self._header_number, self._header = sheet.rows[header.index]
        # A printout repeats its header on each page.
        self._rows = [row for row in sheet.rows[header.index :] if row[1] != self._header]
        self._check_headings()
        self._check_units()
        self._check_cells_without_heading()
        numeric = [at for name, at in self.positions.items() if layout.columns[name].numeric]
        self.numbers = Numbers(
            (cell_at(cells, at) for _, cells in self._rows for at in numeric),
            draft.reading.options.decimal_mark,
            sheet.usual_mark,
        )

    def __iter__(self) -> Iterator["Row"]:
        for number, cells in self._rows:
            if any(cell_at(cells, at) != "" for at in self.positions.values()):
                yield Row(self, number, cells)

    def _check_headings(self) -> None:
        used = {heading(self._header[at]) for at in self.positions.values()}
        absent = {keyword(name): name for name in self.layout.columns if name not in self.positions}
        unused = []
        for at, cell in enumerate(self._header):
            if at in self.positions.values() or cell == "":
                continue
            place = self.sheet.place(self._header_number, at)
            if heading(cell) in used:
                self.draft.problems.add(place, f"there are two columns {quoted(cell)}")
            elif alike := difflib.get_close_matches(heading(cell), absent, n=1, cutoff=0.82):
                cause = f'{quoted(cell)} is not a known column. Is it "{absent[alike[0]]}"?'
                self.draft.problems.add(place, cause)
            else:
                unused.append(text_of(cell))
        if unused:
            self.draft.reading.of(self.sheet.name).warn(f"columns not used: {some(unused)}")

    def _check_units(self) -> None:
        for name, at in self.positions.items():
            unit, quantity = unit_in(self._header[at]), self.layout.columns[name].quantity
            place = self.sheet.place(self._header_number, at)
            if name == "length_km" and keyword(unit) not in _KILOMETRES:
                self.draft.problems.add(place, f"lengths must be in km, not in {quoted(unit)}")
            if unit and quantity:
                first = self.draft.units.setdefault(quantity, unit)
                if keyword(first) != keyword(unit):
                    self.draft.reading.of(place).warn(
                        f"the unit is {quoted(unit)} here and {quoted(first)} elsewhere, but "
                        "numbers are not converted"
                    )

    def _check_cells_without_heading(self) -> None:
        stray = [
            (self.sheet.place(number, at), at, cell)
            for number, cells in self._rows
            for at, cell in enumerate(cells)
            if cell != "" and cell_at(self._header, at) == ""
        ]
        for place, at, cell in stray:
            # In CSV this is the sign of a delimiter inside a value, which shifts the others.
            if self.sheet.delimiter and at > max(self.positions.values()):
                advice = f"Put a value that contains {quoted(self.sheet.delimiter)} in quotes"
                self.draft.problems.add(place, f"{quoted(cell)} is under no heading. {advice}")
        if stray:
            self.draft.reading.of(stray[0][0]).warn("cells under no heading are not used")


@dataclass(frozen=True, slots=True)
class Row:
    """A row. A cell with a problem is noted and read as empty, so that reading goes on."""

    table: Table
    number: int
    cells: Sequence[Cell]

    @property
    def place(self) -> str:
        """The file and the line or row."""
        return self.table.sheet.place(self.number)

    def complain(self, column: str, cause: str) -> None:
        """Note a problem with a cell."""
        place = self.table.sheet.place(self.number, self.table.positions.get(column))
        self.table.draft.problems.add(f"{place} ({column})", cause)

    def cell(self, column: str) -> Cell:
        """Return a cell as it is."""
        at = self.table.positions.get(column)
        return "" if at is None else cell_at(self.cells, at)

    def has(self, column: str) -> bool:
        """Whether the cell is filled. A dash stands for an empty one."""
        return self.cell(column) not in ("", "-", "–", "—")

    def text(self, column: str) -> str:
        """Return a cell as a name."""
        cell = self.cell(column)
        if isinstance(cell, Unreadable):
            self.complain(column, cell.cause)
        elif cell == "" and self.table.layout.columns[column].required:
            self.complain(column, "is empty")
        return text_of(cell)

    def signed(self, column: str, largest: float = math.inf) -> float:
        """Return a number no further from 0 than `largest`; an empty optional cell is 0."""
        if not self.has(column) and not self.table.layout.columns[column].required:
            return 0.0
        try:
            return self.table.numbers.read(self.cell(column), largest)
        except UnfitCellError as error:
            self.complain(column, str(error))
            return 0.0

    def amount(self, column: str, largest: float = math.inf) -> float:
        """Return a number from 0 to `largest`."""
        number = self.signed(column, largest)
        if not 0 <= number <= largest:
            bound = "cannot be negative" if number < 0 else f"can be at most {largest:.10g}"
            self.complain(column, f"{bound}, but is {number:.10g}")
            return 0.0
        return number

    def count(self, column: str) -> int:
        """Return a whole number that is not negative."""
        number = self.amount(column, MAX_COUNT)
        if not number.is_integer():
            self.complain(column, f"expected a whole number, but found {number:g}")
        return int(number)

    def flag(self, column: str) -> bool:
        """Return a yes or no."""
        word = self.text(column).casefold()
        if word not in _FLAGS:
            self.complain(column, f"expected yes or no, but found {quoted(word)}")
        return _FLAGS.get(word, False)

    def counts(self, column: str) -> dict[str, int]:
        """Return "name: 2; other: 1" as a mapping. A name with ";" in it stands in quotes."""
        rest = self.text(column) if self.has(column) else ""
        counts: dict[str, int] = {}
        while found := _COUNT.match(rest):
            name = _unquoted(found["name"].strip())
            if name in counts:
                break
            counts[name], rest = int(found["count"]), rest[found.end() :]
        if rest:
            self.complain(column, f'expected distinct "name: count; ...", but found {quoted(rest)}')
        return counts


_COUNT = re.compile(
    r'(?P<name>"(?:[^"\\]|\\.)*+"|[^;\n]{1,200}?) ?[:=] *+(?P<count>\d{1,9}) *+(?:[;,\n]\s*+|$)'
)


def _unquoted(name: str) -> str:
    try:
        return clean_name(str(json.loads(name))) if name.startswith('"') else name
    except ValueError:
        return name
