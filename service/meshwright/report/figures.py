"""Numbers as a reader wants them. `assets/panel.js` rounds the same way."""

import math
from collections.abc import Sequence

_NEGLIGIBLE = 1e-6


def amount(value: float) -> str:
    """Return a quantity with thousands separators: whole from 1,000, else four digits at most."""
    if abs(value) >= 1000 or value == 0:
        return f"{value:,.0f}"
    decimals = 3 - math.floor(math.log10(abs(value)))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    """Return a share as a whole percentage that shows 0 or 100 only where that is true."""
    if _NEGLIGIBLE < share < 0.01:
        return "<1%"
    if 0.99 < share < 1 - _NEGLIGIBLE:
        return ">99%"
    return f"{share:,.0%}"


def gap_percent(gap: float) -> str:
    """Return a gap rounded up, so that it never claims more than is proven."""
    return f"{amount(math.ceil(round(gap * 1e4, 6)) / 100)}%"


def share_of(part: float, whole: float) -> float:
    """Return part / whole, or 0 where there is no whole."""
    return part / whole if whole > 0 else 0.0


def with_unit(figure: str, unit: str) -> str:
    """Return a figure followed by its unit, if that is known."""
    return f"{figure} {unit}" if unit else figure


def bracketed(heading: str, unit: str) -> str:
    """Return a column's heading with its unit, if that is known."""
    return f"{heading} ({unit})" if unit else heading


def few(names: Sequence[str], most: int = 3) -> str:
    """Return the first names, and a count of the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
