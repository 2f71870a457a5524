"""Longitudes and latitudes as people type them: -74.4, 74.4 W, 52°31'N, N 52 31 12.5."""

import re
from collections.abc import Sequence

from meshwright.formats.draft import Draft
from meshwright.formats.refusal import quoted
from meshwright.formats.tables.columns import Column, Kind
from meshwright.formats.tables.numbers import Numbers, UnfitCellError
from meshwright.formats.tables.sheet import Cell
from meshwright.formats.values import keyword

_PART = r"\d{1,3}(?:[.,]\d{1,20})?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW]?) ?(?P<minus>[-−]?)(?P<degrees>{_PART})"
    rf"(?:(?: ?[°º˚:] ?| )(?P<minutes>{_PART})(?:(?: ?['′’:] ?| )(?P<seconds>{_PART}))?)?"
    r" ?[°º˚'′’\"″”]{0,2} ?(?P<after>[NSEW]?)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[^°º˚:\sNSEW]*", re.IGNORECASE)
_SIDES = {Kind.LONGITUDE: ("east", "west"), Kind.LATITUDE: ("north", "south")}


class Angles:
    """Reads a column's cells as degrees east or north."""

    def __init__(
        self,
        column: Column,
        remarks: Sequence[str],
        cells: Sequence[Cell],
        numbers: Numbers,
        place: str,
        draft: Draft,
    ) -> None:
        self._numbers = numbers
        self._sides = _SIDES[column.kind]
        words = {keyword(word) for remark in remarks for word in re.split(r"[\s°/,]", remark)}
        sides = [side for side in self._sides if words & {side, side[0]}]
        signs = {str(cell)[0] in "-−" for cell in cells if cell not in ("", "-", 0, "0")}
        is_backwards = sides == [self._sides[1]]
        # Under "Long (W)", -74.4 can only mean west too.
        self._sign = -1 if is_backwards and True not in signs else 1
        self.unit = f"in degrees {self._sides[self._sign < 0]}"
        if is_backwards and len(signs) > 1:
            cause = (
                f"says {sides[0]}, but has figures of both signs. Write degrees {self._sides[0]}"
            )
            draft.problems.add(place, cause)
        if words & {"rad", "radians"}:
            draft.problems.add(place, "coordinates must be in degrees, not in radians")

    def read(self, cell: Cell, largest: float) -> float:
        """Return a cell's degrees. Of two readings, one above `largest` is not the one meant."""
        found = None
        if isinstance(cell, str) and not _PLAIN.fullmatch(cell):
            found = _ANGLE.fullmatch(cell)
        if found is None:
            number = self._numbers.read(cell, largest)
            if self._numbers.unit(cell):
                raise UnfitCellError(f"expected degrees, but found {quoted(cell)}")
            return self._sign * number + 0.0
        parts = [
            float(found[part].replace(",", ".")) if found[part] else None
            for part in ("degrees", "minutes", "seconds")
        ]
        given = [part for part in parts if part is not None]
        letter = (found["before"] + found["after"]).lower()
        signs = {"": -1 if found["minus"] else self._sign, self._sides[1][0]: -1}
        if not found["minus"]:
            signs[self._sides[0][0]] = 1
        is_sound = all(map(float.is_integer, given[:-1])) and all(part < 60 for part in given[1:])
        if letter not in signs or not is_sound:
            raise UnfitCellError(
                f"expected degrees {' or '.join(self._sides)}, but found {quoted(cell)}"
            )
        degrees = sum(part / 60**power for power, part in enumerate(given))
        return float(signs[letter] * round(degrees, 10))
