"""The columns that a table may have, and finding them under the headings that people use."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto
from functools import lru_cache

from meshwright.formats.reading import Reading
from meshwright.formats.tables.sheet import Cell, Sheet, text_of
from meshwright.formats.units import Quantity, rate_named
from meshwright.formats.values import keyword

HEADER_ROWS = 30
"""The header is looked for in this many rows that are not empty."""
IGNORE = "ignore"
MATRIX = "matrix"
_LONGEST_HEADING = 80
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FOOTNOTE_MARKS = str.maketrans("", "", "¹²³⁴⁵⁶⁷⁸⁹")
_WORD_BREAK = re.compile(r"[\s_,:/-]+|(?<=[a-z])(?=[A-Z])")


class Kind(Enum):
    """What a column's cells hold."""

    TEXT = auto()
    FLAG = auto()
    AMOUNT = auto()
    COUNT = auto()
    SHARE = auto()
    LONGITUDE = auto()
    LATITUDE = auto()


class Standing(IntEnum):
    """How sure it is that a heading means a column. Only those of the best standing compete."""

    CHOSEN = 0
    USUAL = 1
    LOOSE = 2


@dataclass(frozen=True, slots=True)
class Column:
    """A column.

    Attributes:
        aliases: Other headings for it, best first. One may imply a unit, as "miles (miles)".
        loose: Headings that mean it only where it has none of the usual ones.
        quantity: What its figures measure; for a rate, `per` is what they are divided by.
    """

    name: str
    aliases: tuple[str, ...] = ()
    kind: Kind = Kind.TEXT
    loose: tuple[str, ...] = ()
    required: bool = False
    quantity: Quantity | None = None
    per: Quantity | None = None
    help: str = ""

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers."""
        return self.kind not in (Kind.TEXT, Kind.FLAG)


@dataclass(frozen=True, slots=True, order=True)
class Match:
    """A heading that names a column. `remarks` is what it adds, such as a unit."""

    standing: Standing
    rank: int
    position: int
    column: str
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Header:
    """The position of the header among a sheet's rows, and each column's matches, best first."""

    index: int
    matches: Mapping[str, Sequence[Match]]


@lru_cache(maxsize=4096)
def heading(cell: Cell) -> str:
    """Return a heading as a keyword, without a unit such as "(km)" or a footnote's mark."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING:
        return ""
    return keyword(BRACKETS.sub("", cell).translate(_FOOTNOTE_MARKS))


def remarks_in(text: str) -> tuple[str, ...]:
    """Return what a heading has in brackets."""
    return tuple(filter(None, map(str.strip, BRACKETS.findall(text))))


def splits(text: str) -> Iterator[tuple[str, str]]:
    """Yield each way to part a heading between two of its words."""
    text = BRACKETS.sub("", text[:_LONGEST_HEADING]).strip()
    for gap in _WORD_BREAK.finditer(text):
        yield text[: gap.start()], text[gap.end() :].replace("_", " ")


def renames_of(reading: Reading) -> dict[str, str]:
    """Return what the user says that headings mean, by their keywords."""
    return {keyword(name): meaning for name, meaning in reading.options.columns.items()}


def renamed(cell: Cell, renames: Mapping[str, str]) -> str:
    """Return the keyword under which the user gave a heading a meaning, or ""."""
    words = (keyword(text_of(cell)), heading(cell)) if renames else ()
    return next((word for word in words if word and word in renames), "")


@lru_cache(maxsize=256)
def _headings(column: Column, standing: Standing) -> dict[str, Match]:
    aliases = column.loose if standing is Standing.LOOSE else (column.name, *column.aliases)
    return {
        heading(alias): Match(standing, rank, 0, column.name, remarks_in(alias))
        for rank, alias in enumerate(aliases)
    }


class Layout:
    """The columns of one kind of table. With `lone_cells`, one filled cell can make a row."""

    def __init__(self, *columns: Column, lone_cells: bool = False) -> None:
        self.columns = {column.name: column for column in columns}
        self.required = [column.name for column in columns if column.required]
        self.lone_cells = lone_cells
        self.headings = {
            word: match
            for standing in (Standing.LOOSE, Standing.USUAL)
            for column in columns
            for word, match in _headings(column, standing).items()
        }
        self._named = lru_cache(maxsize=1024)(self._find)

    def match(self, cell: Cell, renames: Mapping[str, str]) -> Match | None:
        """Return the column that a heading names, if any."""
        text = text_of(cell)
        if word := renamed(cell, renames):
            if keyword(renames[word]) in (IGNORE, MATRIX):
                return None
            if chosen := self._named(renames[word]):
                remarks = remarks_in(renames[word]) or self._units_in(text, chosen.column)
                return replace(chosen, standing=Standing.CHOSEN, remarks=remarks)
        return self._named(text) if isinstance(cell, str) else None

    def _units_in(self, text: str, column: str) -> tuple[str, ...]:
        ends = (text, *(rest for _, rest in splits(text)))
        return remarks_in(text) + tuple(end for end in ends if self._is_unit(end, column))[:1]

    def _is_unit(self, text: str, name: str) -> bool:
        column = self.columns[name]
        return bool(column.quantity and rate_named(text, column.quantity, column.per))

    def _find(self, text: str) -> Match | None:
        if len(text) > _LONGEST_HEADING:
            return None
        remarks = remarks_in(text)
        readings = [(heading(text), ""), *((heading(name), unit) for name, unit in splits(text))]
        for word, unit in readings:
            # "Cost (€/km)" is not the cost of a piece.
            if rate := self.headings.get(f"{word}perkm"):
                units = (
                    rate_named(said, Quantity.MONEY, Quantity.LENGTH) for said in (unit, *remarks)
                )
                if any(found and found[1] for found in units):
                    return replace(rate, remarks=(*filter(None, [unit]), *remarks))
            match = self.headings.get(word)
            if match and (not unit or self._is_unit(unit, match.column)):
                return replace(match, remarks=(*remarks, *filter(None, [unit]), *match.remarks))
        return None

    def matches(self, cells: Sequence[Cell], renames: Mapping[str, str]) -> dict[str, list[Match]]:
        """Return the headings of each column in a row, best first."""
        found = defaultdict(list)
        for position, cell in enumerate(cells):
            if cell != "" and (match := self.match(cell, renames)):
                found[match.column].append(replace(match, position=position))
        return {column: sorted(matches) for column, matches in found.items()}

    def header(self, sheet: Sheet) -> Header:
        """Return the row near the top that is most like this table's header."""
        rows = enumerate(sheet.rows[:HEADER_ROWS])
        headers = [Header(index, self.matches(cells, sheet.renames)) for index, (_, cells) in rows]
        return max(
            headers,
            key=lambda header: (not self.missing(header), len(header.matches)),
            default=Header(0, {}),
        )

    def missing(self, header: Header) -> list[str]:
        """Return the required columns that a header lacks."""
        return [name for name in self.required if name not in header.matches]

    def fits(self, sheet: Sheet, *any_of: str) -> bool:
        """Whether a sheet has the required columns, and one of `any_of` if those are given."""
        header = self.header(sheet)
        telling = not any_of or any(name in header.matches for name in any_of)
        return telling and not self.missing(header)
