"""The units that people write, and the one unit of each quantity in which a file ends up."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import assert_never

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, some
from meshwright.formats.values import keyword


class Quantity(StrEnum):
    """What a figure measures. Capacity is traffic too."""

    TRAFFIC = "traffic"
    LENGTH = "length"
    DELAY = "delay"
    MONEY = "money"


@dataclass(frozen=True, slots=True)
class Unit:
    """`size` times a `base`. Only units of one base convert into each other."""

    quantity: Quantity
    name: str
    base: str
    size: float = 1.0

    def factor_to(self, other: "Unit") -> float | None:
        """Return how many of the other make one of this, or None if they do not convert."""
        bases = {self.base, other.base}
        # "$" may be any dollar, and "thousands" any currency.
        is_dollar = "$" in bases and all(base in _DOLLARS for base in bases)
        return self.size / other.size if len(bases - {""}) < 2 or is_dollar else None


KM = Unit(Quantity.LENGTH, "km", "m", 1000)
MS = Unit(Quantity.DELAY, "ms", "s", 1e-3)
_SPELLINGS = {
    KM: "km|kms|kilomet(?:re|er)s?",
    Unit(Quantity.LENGTH, "m", "m"): "m|met(?:re|er)s?",
    Unit(Quantity.LENGTH, "miles", "m", 1609.344): "mi|miles?",
    Unit(Quantity.LENGTH, "nautical miles", "m", 1852): "nmi|nautical ?miles?",
    Unit(Quantity.LENGTH, "feet", "m", 0.3048): "ft|feet|foot",
    Unit(Quantity.LENGTH, "kft", "m", 304.8): "kft",
    MS: "ms|msecs?|milliseconds?",
    Unit(Quantity.DELAY, "µs", "s", 1e-6): "[uμ]s|[uμ]secs?|microseconds?",
    Unit(Quantity.DELAY, "s", "s"): "s|secs?|seconds?",
    Unit(Quantity.TRAFFIC, "wavelengths", "wavelength"): "wavelengths?|waves?|lambdas?|λ|channels?",
}
_PER_SECOND = "(?:b|bits?) ?(?:ps|/ ?s|/ ?sec|per ?sec|per ?second)"
_SPELLINGS |= {
    Unit(Quantity.TRAFFIC, f"{prefix}bps", "bps", size): f"(?:{words}) ?(?:{_PER_SECOND}|{more})"
    for prefix, size, words, more in (
        ("", 1, "", "bps"),
        ("k", 1e3, "k|kilo", "b|bits?|"),
        ("M", 1e6, "m|mega", "b|bits?|"),
        ("G", 1e9, "g|giga", "b|bits?|e|be|ig|ige|"),
        ("T", 1e12, "t|tera", "b|bits?|"),
    )
}
_PATTERNS = {unit: re.compile(spellings) for unit, spellings in _SPELLINGS.items()}
_BYTES = re.compile(r"[kKMGT]?B(?:ytes?)?(?:/s|ps)?")
_COUNTED = re.compile(
    r"(?:vc|stm|oc|sts|odu|otu|e|t|ds)[- ]?\d+[a-z]?s?|erlangs?|(?:frequency )?slots?|circuits?"
)
_DOLLARS = ("$", "USD", "CAD", "AUD", "NZD", "SGD", "HKD")
_CURRENCIES = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "₹": "INR", "US$": "USD"}
_CODES = "¥ EUR GBP CHF JPY CNY INR SEK NOK DKK PLN CZK HUF BRL ZAR"
_CURRENCIES |= {code: code for code in (*_DOLLARS, *_CODES.split())}
_MULTIPLES = dict.fromkeys(("K", "000", "000S", "1000", "THOUSAND", "THOUSANDS"), ("k", 1e3))
_MULTIPLES |= dict.fromkeys(("M", "MN", "MIO", "MILLION", "MILLIONS"), ("M", 1e6))
_MONEY = re.compile(
    rf"(?P<before>\w*?)(?P<currency>{'|'.join(map(re.escape, _CURRENCIES))})(?:OF)?(?P<after>\w*?)"
)
_PER = re.compile(r"/|\bper\b", re.IGNORECASE)
_LONGEST_UNIT = 40


def unit_named(text: str, quantity: Quantity) -> Unit | None:
    """Return the unit of a quantity that the text is, such as "Gbit/s", "miles" or "k€"."""
    text = text.strip().removeprefix("in ").strip()
    if len(text) > _LONGEST_UNIT:
        return None
    match quantity:
        case Quantity.MONEY:
            return _money(text)
        case Quantity.TRAFFIC:
            # Bytes are not converted: people also write GB for gigabits, and for volumes.
            if _BYTES.fullmatch(text):
                return Unit(quantity, text, text)
            if _COUNTED.fullmatch(text.casefold()):
                return _counted(text, quantity)
        case Quantity.LENGTH | Quantity.DELAY:
            pass
        case _:
            assert_never(quantity)
    folded = text.casefold().removesuffix(".")
    spelt = (unit for unit, pattern in _PATTERNS.items() if pattern.fullmatch(folded))
    return next((unit for unit in spelt if unit.quantity is quantity), None)


def _counted(label: str, quantity: Quantity) -> Unit:
    return Unit(quantity, label, keyword(label).removesuffix("s") or label)


def _money(text: str) -> Unit | None:
    packed = re.sub(r"[\s'’,.]", "", text.upper())
    found = _MONEY.fullmatch(packed)
    currency = _CURRENCIES[found["currency"]] if found else ""
    multiple = (found["before"] + found["after"]).removesuffix("OF") if found else packed
    if multiple not in _MULTIPLES:
        return Unit(Quantity.MONEY, currency, currency) if currency and not multiple else None
    prefix, size = _MULTIPLES[multiple]
    return Unit(Quantity.MONEY, prefix + currency, currency, size)


def labelled(label: str, quantity: Quantity) -> Unit:
    """Return the unit that a file declares. One that we do not know converts to no other."""
    known = unit_named(label, quantity)
    return Unit(quantity, label, known.base, known.size) if known else _counted(label, quantity)


Rate = tuple[Unit | None, Unit | None]
"""A unit, and the unit that it is per. Either may be left unsaid."""


def rate_named(text: str, quantity: Quantity, per: Quantity | None) -> Rate | None:
    """Return the units in a text such as "Gbps", "$/mile" or "per km", or None if it is none."""
    if whole := unit_named(text, quantity):
        return whole, None
    if per and len(parts := _PER.split(text, maxsplit=1)) == 2:
        above, below = unit_named(parts[0], quantity), unit_named(parts[1], per)
        if below and (above or not parts[0].strip()):
            return above, below
    return None


def scaled(figure: float, factor: float) -> float:
    """Return the product without the noise of binary fractions: 0.07 Gbps is 70 Mbps."""
    return figure if factor == 1 else float(f"{figure * factor:.15g}")


class Units:
    """The units of one file's figures: km, ms, and for the rest the first that it names."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._chosen = {Quantity.LENGTH: KM, Quantity.DELAY: MS}
        self._converted: dict[Quantity, dict[str, None]] = {}
        self._without_unit: dict[Quantity, list[str]] = {}
        self._stated: set[Quantity] = set()
        self._labelled: set[Quantity] = set()

    def state(self, quantity: Quantity, label: str) -> None:
        """Take the unit that the file declares, before any figure is read."""
        if label:
            self._chosen[quantity] = labelled(label, quantity)
            self._stated.add(quantity)
            self._labelled.add(quantity)

    def label(self, quantity: Quantity) -> str:
        """Return the name of the unit for the instance, or "" if the file leaves it open."""
        return self._chosen[quantity].name if quantity in self._labelled else ""

    def chosen(self, quantity: Quantity) -> str:
        """Return the name of the unit into which figures are converted so far."""
        return self._chosen[quantity].name if quantity in self._chosen else ""

    def factor(self, unit: Unit, labels: bool = True) -> float | None:
        """Return what figures in a unit are multiplied by, or None if they cannot be converted.

        A unit that only some cells of a column bear is too weak a sign to label the instance.
        """
        factor = unit.factor_to(self._chosen.setdefault(unit.quantity, unit))
        if labels:
            self._labelled.add(unit.quantity)
        if factor not in (None, 1):
            self._converted.setdefault(unit.quantity, {})[unit.name] = None
        return factor

    def factor_or_warning(self, unit: Unit, place: str) -> float:
        """Return the factor, or 1 after a warning that names both units."""
        factor = self.factor(unit)
        if factor is None:
            self._reading.of(place).warn(
                f"the unit is {quoted(unit.name)} here and {quoted(self.chosen(unit.quantity))} "
                "elsewhere, and these cannot be converted. The figures count as they are"
            )
        return factor or 1.0

    def lacks_unit(self, quantity: Quantity, place: str) -> None:
        """Note figures that name no unit, which is a doubt only where the file has several."""
        self._without_unit.setdefault(quantity, []).append(place)

    def warn_of_conversions(self) -> None:
        """Say what was converted, and which figures were left in doubt by that."""
        for quantity, names in self._converted.items():
            chosen = quoted(self.chosen(quantity))
            self._reading.warn(f"{quantity} in {some(names)} is converted to {chosen}")
            for place in () if quantity in self._stated else self._without_unit.get(quantity, ()):
                self._reading.of(place).warn(f"has no unit, and is taken to be in {chosen}")
        self._converted.clear()
