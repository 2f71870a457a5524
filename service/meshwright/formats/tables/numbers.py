"""Numbers as people type them: 1234.5, 1,234.5, 1.234,5, 1 234,5, 1'234.5, € 1234, 50%."""

import math
import re
from collections.abc import Iterable

from meshwright.formats.importing import DecimalMark
from meshwright.formats.refusal import quoted
from meshwright.formats.tables.sheet import Cell, Unreadable

_LONGEST = 400
_CURRENCY = re.compile(r"[€$£¥₹]|\b(?:EUR|USD|GBP|CHF)\b")
_PLAIN_SIGNS = str.maketrans("\u2212\u00a0\u202f\u2009\u2019\uff0e\uff0c", "-   '.,")
_MARKS = {DecimalMark.POINT: ".", DecimalMark.COMMA: ","}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # India groups by two above the thousands.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other} '])(?:(?:\d{{3}}(?P=by))*|(?:\d\d(?P=by))+)\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class UnfitCellError(Exception):
    """A cell does not hold what its column needs. The message is the cause."""


def _readings(text: str) -> dict[str, float]:
    """Return what a text means under each decimal mark that it can have."""
    if len(text) > _LONGEST:
        return {}
    plain = _CURRENCY.sub("", text.translate(_PLAIN_SIGNS), count=1).strip().removeprefix("'")
    divisor = 100 if plain.endswith("%") else 1
    plain = plain.removesuffix("%").rstrip()
    return {
        mark: float(plain.replace(found["by"] or " ", "").replace(mark, ".")) / divisor
        for mark, pattern in _PATTERNS.items()
        if (found := pattern.fullmatch(plain))
    }


class Numbers:
    """Reads the numbers of one table. Those that are plain settle those like "1,234"."""

    def __init__(self, cells: Iterable[Cell], choice: DecimalMark, usual_mark: str) -> None:
        self._chosen = _MARKS.get(choice, "")
        self._usual = usual_mark
        self._currency = ""
        self._shown: set[str] = set()
        for text in {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()}:
            if len(readings := _readings(text)) == 1:
                self._shown.update(readings)

    def read(self, cell: Cell, largest: float = math.inf) -> float:
        """Return a cell's number. Of two readings, one above `largest` is not the one meant."""
        if isinstance(cell, Unreadable):
            raise UnfitCellError(cell.cause)
        number = cell if isinstance(cell, float) else self._parse(str(cell), largest)
        if not math.isfinite(number):
            raise UnfitCellError(f"{quoted(cell)} is too large a number")
        return number

    def _parse(self, text: str, largest: float) -> float:
        if text.isdecimal():
            return float(text)
        if not (readings := _readings(text)):
            raise UnfitCellError(f"expected a number, but found {quoted(text)}")
        if currency := _CURRENCY.search(text):
            self._currency = self._currency or currency[0]
            if currency[0] != self._currency:
                raise UnfitCellError(f"{quoted(text)} is not in {self._currency}, as others are")
        if self._chosen in readings:
            return readings[self._chosen]
        possible = {value for value in readings.values() if abs(value) <= largest}
        if len(possible) < 2:
            return min(readings.values(), key=abs)
        if len(self._shown) == 1:
            return readings[next(iter(self._shown))]
        if not self._shown and self._usual and self._usual in text:
            return readings[self._usual]
        raise UnfitCellError(
            f"{quoted(text)} may be {min(possible):g} or {max(possible):g}. "
            "Say --decimal-mark point or --decimal-mark comma"
        )
