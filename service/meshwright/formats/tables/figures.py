"""The numbers of one column, in the units that its heading and its cells name."""

import math
import re
from collections.abc import Iterable, Sequence

from meshwright.formats.draft import Draft
from meshwright.formats.refusal import quoted, some
from meshwright.formats.tables.columns import Column, Kind, remarks_in
from meshwright.formats.tables.numbers import Numbers, UnfitCellError
from meshwright.formats.tables.sheet import Cell
from meshwright.formats.units import Quantity, Rate, Unit, rate_named, scaled, unit_named

DASHES = frozenset(("", "-", "–", "—"))
"""What people write for an empty cell."""
_NOTHING = (0, "0", *DASHES)
_IN_UNIT = re.compile(r"\bin ([^\s,;)]+?)\.?(?![^\s,;)])", re.IGNORECASE)
_MULTIPLE = re.compile(r"(?<![\d:])(?!(?:19|20)\d\d\b|\d\d?:|\d\dth)\d|thousand|million", re.I)
_PERCENT = ("%", "in %", "percent", "per cent")


def rate_in(remark: str, column: Column) -> Rate | None:
    """Return the unit in a heading's remark, also among other words: "Gbps, busy hour"."""
    if column.quantity is None:
        return None
    words = [word for word in re.split(r"[\s,;]+", remark) if len(word) > 1 or not word.isalnum()]
    if _MULTIPLE.search(remark) or (column.quantity is Quantity.MONEY and "per" in words):
        words = []  # "100 Mbps" is not Mbps, nor "€ per month" €
    found = (rate_named(text, column.quantity, column.per) for text in (remark, *words))
    return next(filter(None, found), None)


def units_in_notes(notes: Iterable[str], column: Column) -> list[str]:
    """Return the unit that titles and footnotes give, as in "All lengths in miles", if just one."""
    if column.quantity is None:
        return []
    said = [text for note in notes for text in (*_IN_UNIT.findall(note), *remarks_in(note))]
    # "Links in US" is not about microseconds.
    telling = [text for text in said if len(text) > 2 or not text.isalnum()]
    units = {unit: text for text in telling if (unit := unit_named(text, column.quantity))}
    return list(units.values()) if len(units) == 1 else []


class Figures:
    """Reads a column's cells into the units of the draft.

    Attributes:
        unit: In words, the units that the column is in, and that it is converted to.
    """

    def __init__(
        self,
        column: Column,
        remarks: Sequence[str],
        cells: Sequence[Cell],
        numbers: Numbers,
        place: str,
        draft: Draft,
    ) -> None:
        self._column, self._numbers, self._place, self._draft = column, numbers, place, draft
        said = dict.fromkeys(
            "" if type(cell) is float else numbers.unit(cell)
            for cell in cells
            if cell not in DASHES
        )
        self._factors: dict[str, float | str] = {}
        """By what stands beside a number: its factor, or why there is none."""
        self.unit = ""
        if column.quantity:
            self._take_units(remarks, list(said), any(cell not in _NOTHING for cell in cells))
        elif column.kind is Kind.SHARE:
            # A cell that is formatted as a percentage holds 0.5 under the same heading.
            plain = (self._size(cell) for cell in cells if not numbers.unit(cell))
            in_percent = any(r in _PERCENT for r in remarks) and any(size > 1 for size in plain)
            self._factors = {"": 0.01 if in_percent else 1, "%": 0.01}
        else:
            self._factors = {"": 1}
        if column.quantity is not Quantity.MONEY:
            self._pass_over_currency([text for text in said if text not in self._factors])

    @property
    def keeps_plain(self) -> bool:
        """Whether a number without a unit of its own counts as it is."""
        return self._factors[""] == 1

    def read(self, cell: Cell, largest: float = math.inf) -> float:
        """Return a cell's number. Of two readings, one above `largest` is not the one meant."""
        factor = self._factors.get(self._numbers.unit(cell))
        if factor is None:
            self._numbers.read(cell)
            what = f"a number or a unit of {self._column.quantity}" if self._column.quantity else ""
            raise UnfitCellError(f"expected {what or 'a number'}, but found {quoted(cell)}")
        if isinstance(factor, str):
            raise UnfitCellError(f"{quoted(cell)} {factor}")
        return scaled(self._numbers.read(cell, largest / factor), factor)

    def _pass_over_currency(self, said: Sequence[str]) -> None:
        """A currency's sign is often left over from a cell's format."""
        units = ((text, unit_named(text, Quantity.MONEY)) for text in said)
        signs = [text for text, unit in units if unit and unit.size == 1]
        if signs:
            self._factors |= dict.fromkeys(signs, f"is not in {signs[0]}, as others are")
            self._factors[signs[0]] = self._factors[""]
            self._draft.reading.of(self._place).warn(
                f"has figures in {quoted(signs[0])}, but is read as {self._column.name}"
            )

    def _size(self, cell: Cell) -> float:
        try:
            return self._numbers.read(cell)
        except UnfitCellError:
            return 0

    def _take_units(self, remarks: Sequence[str], said: list[str], has_figures: bool) -> None:
        column, units = self._column, self._draft.units
        assert column.quantity
        above, below = self._heading_units(remarks) if said else (None, None)
        factor = units.factor_or_warning(above, self._place) if above else 1.0
        per = units.factor_or_warning(below, self._place) if below else 1.0
        self._factors[""] = factor / per
        names = ["/".join(unit.name for unit in (above, below) if unit)] if above or below else []
        first = ""
        for text in filter(None, said):
            if rate := rate_named(text, column.quantity, column.per):
                first = first or text
                own = self._cell_factor(rate[0], above, factor, labels="" not in said)
                own_per = units.factor(rate[1]) if rate[1] else per
                cause = f"is not in {first if first != text else units.chosen(column.quantity)}"
                cause += ", as others are, and cannot be converted"
                self._factors[text] = own / own_per if own and own_per else cause
                names.append(text)
        if "" in said and not above and has_figures:
            if first and column.quantity is Quantity.TRAFFIC:
                self._draft.reading.of(self._place).warn(
                    f"some figures have a unit and others have none. Those are taken to be in "
                    f"{quoted(units.chosen(column.quantity))}"
                )
            elif column.quantity in (Quantity.TRAFFIC, Quantity.MONEY) or first:
                units.lacks_unit(column.quantity, self._place)
        self.unit = f"in {some(names)}" if names else ""
        if any(isinstance(one, float) and one != 1 for one in self._factors.values()):
            kinds = filter(None, (column.quantity, column.per))
            self.unit += f", converted to {'/'.join(filter(None, map(units.chosen, kinds)))}"

    def _cell_factor(
        self, unit: Unit | None, heading: Unit | None, heading_factor: float, labels: bool
    ) -> float | None:
        if unit is None:
            return heading_factor
        if unit.quantity is not Quantity.MONEY:
            return self._draft.units.factor(unit)
        if heading and unit.size == 1 and unit.factor_to(heading):
            return heading_factor  # "€ 5" under "Price (k€)"
        if not unit.base:
            return unit.size * (heading_factor / heading.size if heading else 1)
        # The "k" of "€5k" belongs to the number, and says nothing of the cells beside it.
        plain = self._draft.units.factor(Unit(unit.quantity, unit.base, unit.base), labels)
        return plain and plain * unit.size

    def _heading_units(self, remarks: Sequence[str]) -> Rate:
        above = below = None
        unknown = []
        for remark in remarks:
            if rate := rate_in(remark, self._column):
                above, below = above or rate[0], below or rate[1]
            else:
                unknown.append(remark)
        if unknown and not (above or below):
            self._doubt(unknown[0])
        return above, below

    def _doubt(self, remark: str) -> None:
        quantity = self._column.quantity
        if quantity in (Quantity.LENGTH, Quantity.DELAY):
            usual = "km, m, miles or feet" if quantity is Quantity.LENGTH else "ms, µs or s"
            cause = f"{quantity}s must be in {usual}, not in {quoted(remark)}"
            self._draft.problems.add(self._place, cause)
        else:
            self._draft.reading.of(self._place).warn(
                f"{quoted(remark)} is no unit that can be converted. The figures count as they are"
            )
