"""A sheet read under a layout: rows whose cells are taken by column and checked.

Every filled cell ends up in one of three places: in a record, in a warning, or among the
reading's origins as a title, a heading or a column that the user set aside.
"""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, starmap
from operator import itemgetter
from typing import Any, assert_never

from meshwright.formats.draft import Draft
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import asides
from meshwright.formats.tables.angles import Angles
from meshwright.formats.tables.body import sift
from meshwright.formats.tables.columns import Header, Kind, Layout
from meshwright.formats.tables.figures import DASHES, Figures, rate_in, units_in_notes
from meshwright.formats.tables.headings import Headings
from meshwright.formats.tables.lists import counts_in
from meshwright.formats.tables.numbers import Numbers, UnfitCellError
from meshwright.formats.tables.sheet import Cell, Line, Sheet, Unreadable, cell_at, text_of
from meshwright.formats.units import Quantity
from meshwright.formats.values import MAX_COUNT

_OTHER_UNITS = ("°", "deg", "degrees", "%")
_LABELLED = (Quantity.TRAFFIC, Quantity.MONEY)
_FLAGS = dict.fromkeys(("yes", "y", "true", "x", "1", "ja", "wahr", "oui", "vrai"), True)
_FLAGS |= dict.fromkeys(("", "-", "no", "n", "false", "0", "nein", "falsch", "non", "faux"), False)


def checked_header(sheet: Sheet, layout: Layout, header: Header | None = None) -> Header:
    """Return a table's header, or refuse the sheet with what the header lacks."""
    header = header or layout.header(sheet)
    if missing := layout.missing(header) or ([] if header.matches else list(layout.columns)):
        number, cells = sheet.rows[header.index] if sheet.rows else (1, ())
        found = some(text for cell in cells if (text := text_of(cell))) or "nothing"
        cause = f"expected a header with {some(missing)}, but found {found}"
        raise refusal(sheet.place(number), f"{cause}. --column HEADING=FIELD names a column")
    return header


class Table:
    """The records under a sheet's header. Their problems go to the draft.

    With `known`, the names that other tables vouch for, totals and notes are left out.
    """

    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        draft: Draft,
        known: Container[str] | None = None,
        header: Header | None = None,
    ) -> None:
        header = checked_header(sheet, layout, header)
        self.sheet, self.layout, self.draft = sheet, layout, draft
        self.headings = Headings(sheet, layout, header, draft)
        self.positions = {name: match.position for name, match in self.headings.chosen.items()}
        reading = draft.reading
        notes = asides.report_preamble(sheet, sheet.rows[: header.index], reading)
        # A printout repeats its header on each page.
        rows = [row for row in sheet.rows[header.index :] if row[1] != self.headings.cells]
        units = rows.pop(0)[1] if rows and self._is_row_of_units(rows[0][1]) else ()
        body = sift(sheet, rows, layout, self.positions, known)
        self._rows: list[Line] = body.records
        asides.report_skipped(sheet, body.totals, "totals are left out", reading)
        asides.report_skipped(sheet, body.notes, "notes are left out", reading)
        self.headings.report_the_rest(self.positions, {n for n, _ in body.totals + body.notes})
        numbers = [number for number, _ in self._rows]
        asides.report_looks(sheet, numbers, set(self.positions.values()), reading)
        width = max(map(len, map(itemgetter(1), self._rows)), default=0)
        self._columns = {
            name: [cells[at] if at < len(cells) else "" for _, cells in self._rows]
            if at < width
            else [""] * len(self._rows)
            for name, at in self.positions.items()
        }
        self._filled = {n for n, cells in self._columns.items() if cells.count("") < len(cells)}
        notes += [sheet.title, *(asides.sentence(cells) for _, cells in body.notes)]
        self.figures = self._figures(units, notes)
        if self._rows:
            self._note_origins(numbers)

    def __iter__(self) -> Iterator["Row"]:
        return starmap(partial(Row, self), self._rows)

    def column(self, name: str) -> Sequence[Cell]:
        """Return a column's cells."""
        return self._columns[name]

    def texts(self, name: str) -> Sequence[str]:
        """Return `Row.text` of each row. Most long columns need no look at each cell."""
        cells = self._columns.get(name, [""] * len(self._rows))
        plain = [cell for cell in cells if type(cell) is str and cell.isascii()]
        if len(plain) == len(cells) and not (self.layout.columns[name].required and "" in plain):
            return plain
        return [row.text(name) for row in self]

    def plain_amounts(self, name: str) -> Sequence[float | None]:
        """Return each cell that is an amount as it stands, and None for those that need reading."""
        figures = self.figures[name]
        if not (isinstance(figures, Figures) and figures.keeps_plain):
            return [None] * len(self._rows)
        cells = self._columns[name]
        return [cell if type(cell) is float and 0 <= cell < math.inf else None for cell in cells]

    def filled(self, names: Iterable[str]) -> list[str]:
        """Return those of some columns that have any cell."""
        return [name for name in names if name in self._filled]

    def _is_row_of_units(self, cells: Sequence[Cell]) -> bool:
        said = {name: cell_at(cells, at) for name, at in self.positions.items()}
        texts = {
            name: text_of(cell).strip("()[]") for name, cell in said.items() if cell not in DASHES
        }
        return bool(texts) and all(
            text in _OTHER_UNITS or rate_in(text, self.layout.columns[name])
            for name, text in texts.items()
        )

    def _figures(self, units: Sequence[Cell], notes: Sequence[str]) -> dict[str, Figures | Angles]:
        reading = self.draft.reading
        reading.applied.add("--decimal-mark")
        columns = [column for column in self.layout.columns.values() if column.numeric]
        cells = {c.name: self._columns[c.name] for c in columns if c.name in self.positions}
        cells = {name: column if name in self._filled else [] for name, column in cells.items()}
        every = chain.from_iterable(cells.values())
        numbers = Numbers(every, reading.options.decimal_mark, self.sheet.usual_mark)
        figures: dict[str, Figures | Angles] = {}
        for name, column_cells in cells.items():
            column, match = self.layout.columns[name], self.headings.chosen[name]
            place = self.headings.place(match.position)
            remarks = self._remarks(name, units, notes if column_cells else ())
            kind = Angles if column.kind in (Kind.LONGITUDE, Kind.LATITUDE) else Figures
            before = column.quantity and self.draft.units.label(column.quantity)
            figures[name] = kind(column, remarks, column_cells, numbers, place, self.draft)
            after = column.quantity and self.draft.units.label(column.quantity)
            if after != before and column.quantity in _LABELLED and not match.remarks:
                reading.of(place).warn(
                    f"gives {quoted(after)} as the unit of all {column.quantity}"
                )
        return figures

    def _remarks(self, name: str, units: Sequence[Cell], notes: Sequence[str]) -> list[str]:
        """Return what names a column's unit: its heading, the row below that, or else a note."""
        match = self.headings.chosen[name]
        below = text_of(cell_at(units, match.position)).strip("()[]")
        remarks = [*match.remarks, *([] if below in DASHES else [below])]
        if remarks or self.headings.text(match.position).lower().endswith(("km", "ms")):
            return remarks
        if noted := units_in_notes(notes, self.layout.columns[name]):
            self.draft.reading.of(self.headings.place(match.position)).warn(
                f"is taken to be in {some(noted)}, as a title or note says"
            )
        return noted

    def _note_origins(self, numbers: Sequence[int]) -> None:
        reading = self.draft.reading
        reading.of(self.sheet.name).note(self.sheet.span(numbers))
        for name in sorted(self._filled, key=self.positions.__getitem__):
            at = self.positions[name]
            unit = self.figures[name].unit if name in self.figures else ""
            taken = f"{self.sheet.column(at)} {quoted(self.headings.text(at))}"
            reading.origins.append(f"  {name} from {taken}" + f", {unit}" * bool(unit))


class Row:
    """A row. A cell with a problem is noted and read as empty, so that reading goes on."""

    __slots__ = ("cells", "number", "table")

    def __init__(self, table: Table, number: int, cells: Sequence[Cell]) -> None:
        self.table, self.number, self.cells = table, number, cells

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
        return "" if at is None or at >= len(self.cells) else self.cells[at]

    def has(self, column: str) -> bool:
        """Whether the cell is filled. A dash stands for an empty one."""
        return self.cell(column) not in DASHES

    def stated(self, columns: Iterable[str]) -> dict[str, Any]:
        """Return the filled cells of some columns, each as its column's kind has it."""
        return {column: self._value(column) for column in columns if self.has(column)}

    def _value(self, column: str) -> str | float:
        match kind := self.table.layout.columns[column].kind:
            case Kind.TEXT:
                return self.text(column)
            case Kind.FLAG:
                return self.flag(column)
            case Kind.AMOUNT:
                return self.amount(column)
            case Kind.COUNT:
                return self.count(column)
            case Kind.SHARE:
                return self.amount(column, 1)
            case Kind.LONGITUDE | Kind.LATITUDE:
                return self.signed(column, 180 if kind is Kind.LONGITUDE else 90)
            case _:
                assert_never(kind)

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
        cell = self.cell(column)
        if cell in DASHES and not self.table.layout.columns[column].required:
            return 0.0
        try:
            return self.table.figures[column].read(cell, largest)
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
        """Return "name: 2; other: 1" as a mapping."""
        counts, rest = counts_in(self.text(column) if self.has(column) else "")
        if rest:
            self.complain(column, f'expected distinct "name: count; ...", but found {quoted(rest)}')
        return counts
