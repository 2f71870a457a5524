"""The cells of one worksheet. Patterns find them, faster than a parser's calls would."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter

from meshwright.formats.limits import TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.tables.sheet import Cell, Line, Looks, Measured, Unreadable, cell_at
from meshwright.formats.xml_tree import unescaped

_DIGITS = "0123456789"
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")
_ROW_OR_CELL = re.compile(
    r'<c(?: r="([A-Z]++)\d++")?((?:\s(?:[^>/]++|/(?!>))*+)?)'
    r"(?:/>|>(?:<v>([^<]*+)</v>|<is><t>([^<]*+)</t></is>|(.*?))</c\s*>)|<row\b([^>]*+)>",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""\s([\w:]++)\s*=\s*["']([^"']*+)""")
_ROW_NUMBER = re.compile(r"""\sr\s*=\s*["'](\d+)""")
_SHARED = re.compile(r"<si\b[^>]*?(?:/>|>(.*?)</si\s*>)", re.DOTALL)
_RUN = re.compile(r"<[vt](?:\s[^>]*+)?(?<!/)>([^<]*+)|<rPh\b.*", re.DOTALL)
"""Text comes in runs. From <rPh> on it says how Japanese is pronounced, which no cell shows."""
_FORMULA = re.compile(r"<f[\s>/]")
_NO_VALUE = Unreadable("is a formula without a value. Open the workbook and save it again")
_YES = ("1", "true")


@dataclass(frozen=True, slots=True)
class Style:
    """What a cell's format adds to its value."""

    is_date: bool = False
    unit: str = ""
    is_struck: bool = False


def _text(raw: str) -> str:
    text = unescaped(raw)
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.strip()


def shared_texts(xml: str) -> list[str]:
    """Return the texts to which cells refer by number."""
    return [_text("".join(_RUN.findall(item))) for item in _SHARED.findall(xml)]


def _attributes(text: str) -> dict[str, str]:
    return dict(_ATTRIBUTE.findall(text))


def _elements(tag: str, xml: str) -> Iterator[dict[str, str]]:
    return map(_attributes, re.findall(rf"<{tag}(\s[^>]*+)>", xml))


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

    def read(self, xml: str) -> None:
        """Read what `plain_xml` gives."""
        start, end = max(xml.find("<sheetData"), 0), max(xml.rfind("</sheetData"), 0)
        self._read_rows(_ROW_OR_CELL.finditer(xml, start, end))
        self.rows.sort(key=itemgetter(0))
        self.looks.hidden_columns += [
            range(int(given["min"]) - 1, int(given["max"]))
            for given in _elements("col", xml[:start])
            if given.get("hidden") in _YES
        ]
        for given in _elements("mergeCell", xml[end:]):
            self._fill(given["ref"])

    def _read_rows(self, matches: Iterator[re.Match[str]]) -> None:
        """This runs for millions of cells, so the usual ones take no further call."""
        cells: list[Cell] = []
        number, column = 0, -1
        form_of = lru_cache(maxsize=1024)(self._form)
        for letters, rest, value, inline, other, of_row in map(re.Match.groups, matches):
            if of_row is not None:
                self._add(number, cells)
                stated = _ROW_NUMBER.search(of_row)
                number, column, cells = int(stated[1]) if stated else number + 1, -1, []
                if "hidden" in of_row and _attributes(of_row).get("hidden") in _YES:
                    self.looks.hidden_rows.add(number)
                continue
            kind, style, own_letters = form_of(rest)
            letters = letters or own_letters
            column = _column(letters) if letters else column + 1
            cell: Cell
            if value and kind == "n" and not style:
                cell = float(value)
            elif inline and not style and "&" not in inline and "_x" not in inline:
                cell = inline.strip()
            elif text := value or inline or (other and "".join(_RUN.findall(other))):
                cell = self._cell(text, kind, style, number)
            else:
                cell = _NO_VALUE if other and kind != "str" and _FORMULA.search(other) else ""
            if cell == "":
                continue
            if column == len(cells):
                cells.append(cell)
            else:
                self._put(cells, column, cell)
        self._add(number, cells)

    def _form(self, attributes: str) -> tuple[str, Style | None, str]:
        """Return a cell's type, its style if that matters, and its column if that is stated."""
        given = _attributes(attributes)
        style = self._styles.get(given.get("s", "0"))
        return given.get("t", "n"), style, given.get("r", "").rstrip(_DIGITS)

    def _add(self, number: int, cells: list[Cell]) -> None:
        if cells:
            self._count(len(cells) + 1)
            self.rows.append((number, cells))

    def _cell(self, text: str, kind: str, style: Style | None, row: int) -> Cell:
        if style and style.is_struck:
            self.looks.struck_rows.add(row)
        if kind == "s":
            return self._texts[int(text)]
        if kind == "inlineStr" or kind == "str":
            return _text(text)
        if kind == "b":
            return text in _YES
        if kind == "e":
            return Unreadable(f"holds the error {quoted(text)}")
        if kind == "d" or (style and style.is_date):
            return Unreadable("holds the date or time that it shows. Format it as text or a number")
        if style and style.unit:
            measured = Measured(text)
            measured.unit = style.unit
            return measured
        return float(text)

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
