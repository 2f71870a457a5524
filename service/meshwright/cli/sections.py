"""Titled lists and tables for the terminal, left out when empty and cut short when long."""

from collections.abc import Sequence

from meshwright.cli.terminal import table

MOST_ROWS = 40


def section(title: str, lines: Sequence[str]) -> list[str]:
    """Return the lines under their title."""
    return ["", title, *lines[:MOST_ROWS], *_rest(lines)] if lines else []


def table_section(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    align: str,
    *footer: Sequence[str],
) -> list[str]:
    """Return the rows as a table under its title. The footer's rows are never cut."""
    if not rows:
        return []
    shown = [header, *rows[:MOST_ROWS]]
    lines = table([*shown, *footer], align)
    return ["", title, *lines[: len(shown)], *_rest(rows), *lines[len(shown) :]]


def _rest(rows: Sequence[object]) -> list[str]:
    hidden = len(rows) - MOST_ROWS
    return [f"  ... and {hidden:,} more, which --output writes"] if hidden > 0 else []
