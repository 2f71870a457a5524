"""Titled lists and tables for the terminal, left out when empty and cut short when long."""

from collections.abc import Sequence

from meshwright.cli.terminal import table

MOST_ROWS = 40


def section(title: str, lines: Sequence[str]) -> list[str]:
    """Return the lines under their title."""
    return ["", title, *lines[:MOST_ROWS], *_rest(lines)] if lines else []


def table_section(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], align: str
) -> list[str]:
    """Return the rows as a table under its title."""
    return ["", title, *table([header, *rows[:MOST_ROWS]], align), *_rest(rows)] if rows else []


def _rest(rows: Sequence[object]) -> list[str]:
    hidden = len(rows) - MOST_ROWS
    return [f"  ... and {hidden:,} more, which --output writes"] if hidden > 0 else []
