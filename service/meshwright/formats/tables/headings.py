"""Settle which heading is which column, and account for those that are none."""

import difflib
from collections.abc import Container, Mapping, Sequence

from meshwright.formats.draft import Draft
from meshwright.formats.refusal import quoted, some
from meshwright.formats.tables.columns import (
    IGNORE,
    Header,
    Layout,
    Match,
    heading,
    renamed,
)
from meshwright.formats.tables.figures import DASHES
from meshwright.formats.tables.numbers import is_number
from meshwright.formats.tables.sheet import Cell, Sheet, cell_at, text_of
from meshwright.formats.values import keyword

_ENDS = ("source", "target")
_MISSPELT = 0.82
"""A heading that is at least this like a column's name is taken for a slip."""


class Headings:
    """The header of a table. `chosen` holds the one heading of each column."""

    def __init__(self, sheet: Sheet, layout: Layout, header: Header, draft: Draft) -> None:
        self._sheet, self._layout, self._draft = sheet, layout, draft
        self._number, self.cells = sheet.rows[header.index]
        self._rows = [row for row in sheet.rows[header.index :] if row[1] != self.cells]
        self.chosen = {name: self._choose(matches) for name, matches in header.matches.items()}

    def place(self, at: int) -> str:
        """Return the place of a heading."""
        return self._sheet.place(self._number, at)

    def text(self, at: int) -> str:
        """Return a heading as it is written."""
        return text_of(cell_at(self.cells, at))

    def _cells(self, at: int) -> list[Cell]:
        return [cell_at(cells, at) for _, cells in self._rows]

    def _choose(self, matches: Sequence[Match]) -> Match:
        """Return the only heading with a claim. Between two that differ there is no guessing."""
        rivals = [match for match in matches if match.standing == matches[0].standing]
        if len(rivals) == 1:
            return rivals[0]
        column = self._layout.columns[rivals[0].column]
        holds = is_number if column.numeric else lambda cell: cell not in DASHES
        best, *others = [m for m in rivals if any(map(holds, self._cells(m.position)))] or rivals[
            :1
        ]
        for other in others:
            one, two = self.text(best.position), self.text(other.position)
            is_repeat = heading(one) == heading(two)
            # A second name for a record changes no figure, and references show which is meant.
            is_label = not (column.numeric or column.name in _ENDS or is_repeat)
            cells = self._cells(best.position), self._cells(other.position)
            if is_label or (cells[0] == cells[1] and best.remarks == other.remarks):
                continue
            way_out = f"Say which it is, as in --column {quoted(f'{two}={column.name}')}"
            self._draft.problems.add(
                self.place(other.position),
                f"there are two columns {quoted(two)} and {quoted(one)} for {column.name}. "
                + ("Rename one" if keyword(one) == keyword(two) else way_out),
            )
        return best

    def report_the_rest(self, positions: Mapping[str, int], asides: Container[int]) -> None:
        """Name the columns that are not used, and the cells under no heading but in `asides`."""
        reading = self._draft.reading.of(self._sheet.name)
        absent = {keyword(name): name for name in self._layout.columns if name not in positions}
        used = set(positions.values())
        unused = []
        for at, cell in enumerate(self.cells):
            word = renamed(cell, self._sheet.renames)
            is_ignored = bool(word) and keyword(self._sheet.renames[word]) == IGNORE
            if word and (at in used or is_ignored):
                reading.applied.add(f"--column {word}")
            if at in used or cell == "":
                continue
            alike = difflib.get_close_matches(heading(cell), absent, n=1, cutoff=_MISSPELT)
            if is_ignored:
                reading.note(f"{self._sheet.column(at)} {quoted(self.text(at))} is ignored")
            elif alike and not self._layout.match(cell, self._sheet.renames):
                self._draft.problems.add(
                    self.place(at),
                    f'{quoted(cell)} is not a known column. Is it "{absent[alike[0]]}"? Correct '
                    f"it, or say --column {quoted(f'{cell}={IGNORE}')}",
                )
            else:
                unused.append(self.text(at) or self._sheet.column(at))
        if unused:
            names = ", ".join(map(quoted, dict.fromkeys(unused[:30]))) + ", ..." * (
                len(unused) > 30
            )
            reading.warn(f"columns not used: {names}. --column HEADING=FIELD takes one")
        self._report_strays(max(used, default=0), asides)

    def _report_strays(self, last_used: int, asides: Container[int]) -> None:
        blank = {at for at, cell in enumerate(self.cells) if cell == ""}
        width = len(self.cells)
        stray = [
            (self._sheet.place(number, at), at, cell)
            for number, cells in self._rows
            if (blank or len(cells) > width) and number not in asides
            for at, cell in enumerate(cells)
            if cell != "" and (at in blank or at >= width)
        ]
        delimiter = self._sheet.delimiter
        for place, at, cell in stray:
            # In CSV this is the sign of a delimiter inside a value, which shifts the others.
            if delimiter and at > last_used:
                advice = f"Put a value that contains {quoted(delimiter)} in quotes"
                self._draft.problems.add(place, f"{quoted(cell)} is under no heading. {advice}")
        if stray:
            self._draft.reading.of(stray[0][0]).warn(
                f"cells under no heading are not used: {some(text_of(c) for *_, c in stray)}"
            )
