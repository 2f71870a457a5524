"""Text for a terminal. Names come from users' files, so every line passes through `printable`."""

import math
import os
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_LONGEST_LINE, _FOLDED_WIDTH = 400, 100
"""A line up to the first length stays whole, for `grep`. A longer one is folded to the second."""
_LONGEST_CELL = 80


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey, line breaks included."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTION_CONTROLS


def say(lines: Iterable[str]) -> None:
    """Print a result. A reader that has seen enough, such as `head`, is no error."""
    try:
        print("\n".join(map(_folded, map(printable, lines))), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _folded(line: str) -> str:
    if len(line) <= _LONGEST_LINE:
        return line
    return textwrap.fill(line, _FOLDED_WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def complain(lines: Iterable[str]) -> None:
    """Print errors or warnings."""
    for line in lines:
        print(printable(line), file=sys.stderr)


def figure(value: float) -> str:
    """Write an amount with thousands separators, and six significant digits or all whole ones."""
    if not value or not 1e-4 <= abs(value) < 1e15:
        return f"{value:g}"
    decimals = max(0, 5 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(gap: float) -> str:
    """Write a gap, rounded up so that it never looks smaller than it is."""
    return f"{math.ceil(round(gap * 1e4, 6)) / 100:.2f}%"


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Lay out indented rows. `align` has a "<" or a ">" for each column."""
    from rich.cells import cell_len

    cells = [[_shortened(printable(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def pad(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if side == "<" else space + cell

    return [("  " + "  ".join(map(pad, row, widths, align))).rstrip() for row in cells]


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else cell[: _LONGEST_CELL - 3] + "..."
