"""Each filled cell is used or reported, wherever it stands."""

import csv
import io
import random

import pytest

from meshwright.formats.tables.archive import pack
from meshwright.model.errors import InvalidInputError
from tests.formats.helpers import SAMPLES, book, read

TABLES = {
    file.stem: list(csv.reader(io.StringIO(file.read_text(encoding="utf-8"))))
    for file in sorted((SAMPLES / "tables").iterdir())
}
MATRIX = [["", "Malmö", "Lund", "Ystad"], ["Malmö", "", "13", "9"], ["Lund", "11", "", "4"]]
FILLINGS = ["77", "zebra", "Total", "* see below", "Lund", "From", "capacity", "5 km", "yes"]


def as_csv(tables) -> bytes:
    texts = {
        name: "\n".join(";".join(row) * any(row) for row in rows) for name, rows in tables.items()
    }
    return pack({f"{name}.csv": text.encode() for name, text in texts.items()})


def outcome(tables, write):
    """Return all that the user gets to see, or None for a refusal."""
    try:
        imported = read(write(tables))
    except InvalidInputError:
        return None
    return imported.instance, "\n".join(imported.warnings + imported.origins)


def disturbed(chance: random.Random):
    """Return the tables with room around and among their cells, and one empty place in them."""
    tables = {
        name: [[cell.replace(";", ",") for cell in row] for row in rows]
        for name, rows in TABLES.items()
    }
    tables["demands"] = [list(row) for row in chance.choice([tables["demands"], MATRIX])]
    tables["other"] = [[""]]
    rows = tables[chance.choice(list(tables))]
    width = max(map(len, rows)) + 2
    gap = chance.randrange(width)
    for row in rows:
        row += [""] * (width - len(row))
        row.insert(gap, "")
    for _ in range(3):
        rows.insert(chance.randrange(len(rows) + 1), [""] * (width + 1))
    empty = [(row, at) for row in rows for at, cell in enumerate(row) if not cell]
    return tables, *chance.choice(empty)


@pytest.mark.parametrize(
    ("write", "rounds"), [(as_csv, 150), (lambda tables: book(**tables), 15)], ids=["csv", "xlsx"]
)
def test_a_cell_that_is_filled_changes_the_instance_or_what_is_said(write, rounds):
    chance = random.Random(1)
    accepted = 0
    for _ in range(rounds):
        tables, row, at = disturbed(chance)
        before = outcome(tables, write)
        row[at] = chance.choice(FILLINGS)
        after = outcome(tables, write)
        assert before is not None, tables
        assert after != before, (row, at, tables)
        accepted += after is not None
    assert accepted > rounds / 4
