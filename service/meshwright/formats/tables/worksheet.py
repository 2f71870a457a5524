"""The cells of one worksheet, read from its XML in a single pass."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter

from meshwright.formats.limits import TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.tables.sheet import Cell, Line, Looks, Measured, Unreadable, cell_at
from meshwright.formats.xml_tree import scan_xml

_DIGITS = "0123456789"
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")
_NO_VALUE = Unreadable("is a formula without a value. Open the workbook and save it again")
_YES = ("1", "true")


@dataclass(frozen=True, slots=True)
class Style:
    """What a cell's format adds to its value."""

    is_date: bool = False
    unit: str = ""
    is_struck: bool = False


class _Tags(dict[str, str]):
    """Tags without their namespace prefixes."""

    def __missing__(self, tag: str) -> str:
        self[tag] = tag.rpartition(":")[2]
        return self[tag]


def _text(pieces: Sequence[str]) -> str:
    text = "".join(pieces)
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.strip()


def shared_texts(content: bytes, reading: Reading) -> list[str]:
    """Return the texts to which cells refer by number."""
    texts: list[str] = []
    runs: list[str] = []
    pieces: list[str] = []
    tags = _Tags()

    def end(tag: str) -> None:
        tag = tags[tag]
        if tag == "t":
            runs.append("".join(pieces))
        elif tag == "rPh":
            runs.pop()  # how Japanese is pronounced, which the cell does not show
        elif tag == "si":
            texts.append(_text(runs))
            runs.clear()

    scan_xml(content, reading, lambda _tag, _attributes: pieces.clear(), end, pieces.append)
    return texts


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    return (26 * (_column(letters[:-1]) + 1) if letters[1:] else 0) + ord(letters[-1]) - ord("A")


class Worksheet:
    """Collects the rows that are not empty. `cells_left` is what the limit still allows."""

    def __init__(
        self, texts: Sequence[str], styles: Mapping[str, Style], cells_left: int, reading: Reading
    ) -> None:
        self.rows: list[Line] = []
        self.looks = Looks()
        self.cells_left = cells_left
        self._texts, self._styles, self._reading = texts, styles, reading
        self._merged: list[str] = []

    def read(self, content: bytes) -> None:
        """Read the XML. The handlers are closures since they run millions of times."""
        tags = _Tags()
        pieces: list[str] = []
        runs: list[str] = []
        cells: list[Cell] = []
        attributes: Mapping[str, str] = {}
        number, column, is_formula = 0, -1, False

        def start(tag: str, given: dict[str, str]) -> None:
            nonlocal attributes, number, column, cells, is_formula
            tag = tags[tag]
            pieces.clear()
            if tag == "c":
                attributes, is_formula = given, False
                column = _column(given["r"].rstrip(_DIGITS)) if "r" in given else column + 1
            elif tag == "f":
                is_formula = True
            elif tag == "row":
                number, column, cells = int(given.get("r", number + 1)), -1, []
                if given.get("hidden") in _YES:
                    self.looks.hidden_rows.add(number)
            elif tag == "col" and given.get("hidden") in _YES:
                self.looks.hidden_columns.append(range(int(given["min"]) - 1, int(given["max"])))
            elif tag == "mergeCell":
                self._merged.append(given["ref"])

        def end(tag: str) -> None:
            tag = tags[tag]
            if tag == "v" or tag == "t":
                runs.append("".join(pieces))
            elif tag == "c":
                cell = self._cell(runs, attributes, is_formula, number)
                runs.clear()
                if cell != "":
                    if column == len(cells):
                        cells.append(cell)
                    else:
                        self._put(cells, column, cell)
            elif tag == "row" and cells:
                self._count(len(cells) + 1)
                self.rows.append((number, cells))
            elif tag == "rPh":
                runs.pop()

        scan_xml(content, self._reading, start, end, pieces.append)
        self.rows.sort(key=itemgetter(0))
        for reference in self._merged:
            self._fill(reference)

    def _cell(
        self, runs: Sequence[str], attributes: Mapping[str, str], is_formula: bool, row: int
    ) -> Cell:
        kind = attributes.get("t", "n")
        if not any(runs):
            return _NO_VALUE if is_formula and kind != "str" else ""
        style = self._styles.get(attributes.get("s", "0"))
        if style and style.is_struck:
            self.looks.struck_rows.add(row)
        if kind == "s":
            return self._texts[int(runs[0])]
        if kind == "d" or (kind == "n" and style and style.is_date):
            return Unreadable("holds the date or time that it shows. Format it as text or a number")
        if kind == "n" and style and style.unit:
            measured = Measured(runs[0])
            measured.unit = style.unit
            return measured
        if kind == "n":
            return float(runs[0])
        if kind == "e":
            return Unreadable(f"holds the error {quoted(runs[0])}")
        return runs[0] in _YES if kind == "b" else _text(runs)

    @staticmethod
    def _put(cells: list[Cell], column: int, cell: Cell) -> None:
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = cell

    def _count(self, cells: int) -> None:
        self.cells_left -= cells
        if self.cells_left < 0:
            raise refusal(self._reading.name, TOO_MANY_CELLS)

    def _fill(self, reference: str) -> None:
        """Repeat a merged range's first cell in its other rows. Text spans columns as a title."""
        corners = [(corner.rstrip(_DIGITS), corner) for corner in reference.split(":")]
        columns = [_column(letters) for letters, _ in corners]
        numbers = [int(corner.removeprefix(letters)) for letters, corner in corners]
        first = bisect_left(self.rows, numbers[0], key=itemgetter(0))
        last = bisect_right(self.rows, numbers[-1], key=itemgetter(0))
        if first >= last or self.rows[first][0] != numbers[0]:
            return
        cell = cell_at(self.rows[first][1], columns[0])
        spanned = range(columns[0], columns[-1 if isinstance(cell, float) else 0] + 1)
        for number, cells in self.rows[first:last] if cell != "" else ():
            assert isinstance(cells, list)
            self._count(len(spanned) + max(0, columns[0] - len(cells)))
            for column in spanned:
                if (number, column) != (numbers[0], columns[0]):
                    self._put(cells, column, cell)
                    self.looks.copies.add((number, column))
