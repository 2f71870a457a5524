"""Numbers as people type them: 1234.5, 1,234.5, 1.234,5, 1 234,5, 1'234.5, and what they add."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from meshwright.formats.importing import DecimalMark
from meshwright.formats.refusal import quoted
from meshwright.formats.tables.sheet import Cell, Measured, Unreadable

_LONGEST = 400
_PLAIN_SIGNS = str.maketrans("\u2212\u00a0\u202f\u2009\u2019\uff0e\uff0c", "-   '.,", "*†‡¹²³")
_MARKS = {DecimalMark.POINT: ".", DecimalMark.COMMA: ","}
_TYPED = re.compile(
    r"(?:(?P<times>\d{1,4}) ?[x×] ?)?(?P<sign>[+-]?)(?P<before>[^\d\s.,'+-]{0,4}) ?"
    r"(?P<digits>[+-]?[\d.,](?:[\d.,']| (?=\d))*+(?:[eE][+-]?\d+)?) ?(?P<after>.*)"
)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # India groups by two above the thousands.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other} '])(?:(?:\d{{3}}(?P=by))*|(?:\d\d(?P=by))+)\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class UnfitCellError(Exception):
    """A cell does not hold what its column needs. The message is the cause."""


class _Typed(NamedTuple):
    """What a text means under each decimal mark that it can have, and the unit beside it."""

    readings: dict[str, float]
    unit: str = ""


def _typed(text: str) -> _Typed:
    plain = text.translate(_PLAIN_SIGNS).strip().removeprefix("'")
    if len(text) > _LONGEST or not (found := _TYPED.fullmatch(plain)):
        return _Typed({})
    digits, unit = found["sign"] + found["digits"], found["before"] + found["after"].strip()
    if found["times"] and not unit:
        return _Typed({})
    times = int(found["times"] or 1)  # as in 2x100G
    readings = {
        mark: times * float(digits.replace(grouped["by"] or " ", "").replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if (grouped := pattern.fullmatch(digits))
    }
    return _Typed(readings, unit)


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, with or without a short unit."""
    if isinstance(cell, str):
        typed = _typed(cell)
        return bool(typed.readings) and len(typed.unit.split()) < 2
    return isinstance(cell, float)


class Numbers:
    """Reads the numbers of one table. Those that are plain settle those like "1,234"."""

    def __init__(self, cells: Iterable[Cell], choice: DecimalMark, usual_mark: str) -> None:
        self._chosen = _MARKS.get(choice, "")
        self._usual = usual_mark
        texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()}
        self._typed = {text: _typed(text) for text in texts}
        self._shown = {
            mark for readings, _ in self._typed.values() if len(readings) == 1 for mark in readings
        }

    def unit(self, cell: Cell) -> str:
        """Return what stands beside a cell's number, such as "km", "€" or "%"."""
        if isinstance(cell, Measured):
            return cell.unit
        return self._typed[cell].unit if isinstance(cell, str) and cell in self._typed else ""

    def read(self, cell: Cell, largest: float = math.inf) -> float:
        """Return a cell's number. Of two readings, one above `largest` is not the one meant."""
        if isinstance(cell, Unreadable):
            raise UnfitCellError(cell.cause)
        number = float(cell) if isinstance(cell, float) else self._parse(str(cell), largest)
        if not math.isfinite(number):
            raise UnfitCellError(f"{quoted(cell)} is too large a number")
        return number

    def _parse(self, text: str, largest: float) -> float:
        if text.isdecimal():
            return float(text)
        if not (readings := (self._typed.get(text) or _typed(text)).readings):
            raise UnfitCellError(f"expected a number, but found {quoted(text)}")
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
