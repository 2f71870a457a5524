"""Numbers and names as programs write them. Those that people type are in `tables.numbers`."""

import math
import re
import unicodedata
from collections.abc import Iterable

from meshwright.formats.refusal import quoted, refusal

MAX_COUNT = 2**31 - 1
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_NO_NUMBER = ("nan", "na", "n/a", "#n/a", "null", "none", "unknown")


def is_missing(value: object) -> bool:
    """Whether this is how a program says that it has no number, such as NaN."""
    return str(value).strip().casefold() in _NO_NUMBER


def is_number(text: str) -> bool:
    """Whether a text is a number with a decimal point, if any."""
    return bool(_NUMBER.fullmatch(text.strip()))


def number(value: object, place: str, what: str) -> float:
    """Return a finite number, given as such or as text with a decimal point."""
    text = str(value).strip()
    if not _NUMBER.fullmatch(text) or not math.isfinite(result := float(text)):
        raise refusal(place, f"expected {what}, a number such as 12.5, but found {quoted(text)}")
    return result


def amount(value: object, place: str, what: str) -> float:
    """Return a number that is not negative."""
    result = number(value, place, what)
    if result < 0:
        raise refusal(place, f"{what} cannot be negative, but is {value}")
    return result


def count(value: object, place: str, what: str) -> int:
    """Return a whole number that is not negative."""
    result = amount(value, place, what)
    # Solvers write their counts with rounding noise, such as 1.9999999997.
    if abs(result - round(result)) > 1e-6 or result > MAX_COUNT:
        raise refusal(place, f"{what} must be a whole number up to {MAX_COUNT}, but is {value}")
    return round(result)


def spelt(value: float) -> str:
    """Return the shortest text that reads back as this number."""
    return repr(float(value)).removesuffix(".0")


def tidy(value: float) -> float:
    """Return a solver's figure without its noise: 29.99999999999986 is 30."""
    short = round(value, 3)
    return short + 0.0 if math.isclose(value, short, rel_tol=1e-10) else float(rounded(value))


def rounded(value: float) -> str:
    """Return a total for a message, without the noise of summing."""
    return f"{value:.12g}"


def clean_name(text: str) -> str:
    """Trim a name, and compose its accents so that it equals the same name typed elsewhere."""
    return unicodedata.normalize("NFC", text.strip("\u200b\ufeff").strip()).replace("\xa0", " ")


def pair_name(source: str, target: str) -> str:
    """Return the id for a link or demand that has none. It stays short, whatever the ends are."""
    return f"{source[:100]}-{target[:100]}"


def keyword(text: object) -> str:
    """Return a heading or key without its letter case, spaces and punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", str(text)).casefold())


class UniqueNames:
    """Hands out names, numbering those that are taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._last_number = dict.fromkeys(taken, 1)

    def take(self, wish: str) -> str:
        """Return `wish`, or else the first free one of `wish`-2, `wish`-3, ..."""
        name = wish
        while name in self._last_number:
            self._last_number[wish] += 1
            name = f"{wish}-{self._last_number[wish]}"
        self._last_number[name] = 1
        return name
