"""Which of the rows under a header are records, and which are totals or notes."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

from meshwright.formats.tables.asides import is_marked, is_total, mentions_total, reads_as_note
from meshwright.formats.tables.columns import Layout
from meshwright.formats.tables.numbers import is_number
from meshwright.formats.tables.sheet import Cell, Line, Sheet, cell_at, filled, text_of


@dataclass(slots=True)
class Body:
    """The rows under a header, sorted."""

    records: list[Line] = field(default_factory=list)
    totals: list[Line] = field(default_factory=list)
    notes: list[Line] = field(default_factory=list)


def sift(
    sheet: Sheet,
    rows: Sequence[Line],
    layout: Layout,
    positions: Mapping[str, int],
    known: Container[str] | None,
) -> Body:
    """Sort the rows. A name that is `known` is never taken for a label; None keeps all rows."""
    used = list(positions.values())
    keys = [positions[name] for name in layout.required if not layout.columns[name].numeric]
    labels = sorted({0, *(at for name, at in positions.items() if name in ("id", "kind")), *keys})
    copies = sheet.looks.copies
    last_key = max(keys, default=0)
    body = Body()
    for line in rows:
        number, cells = line
        if (
            known
            and not copies
            and len(cells) > last_key
            and all(cells[at] in known for at in keys)
        ):
            body.records.append(line)
            continue
        stated = [at for at in used if at < len(cells) and cells[at] != ""]
        if copies:  # a record whose merged cells span two rows is still one record
            stated = [at for at in stated if (number, at) not in copies]
        if known is None or all(text_of(cell_at(cells, at)) in known for at in keys):
            body.records += [line] * bool(stated)
        elif _is_total(cells, labels, keys, known):
            body.totals.append(line)
        elif _is_note(cells, layout, known):
            body.notes.append(line)
        elif stated:
            body.records.append(line)
    if known is not None and _sums_up(body.records, keys, used):
        body.totals.append(body.records.pop())
    return body


def _is_total(
    cells: Sequence[Cell], labels: Sequence[int], keys: Sequence[int], known: Container[str]
) -> bool:
    candidates = (filled(cells)[0], *(cell_at(cells, at) for at in labels))
    if not any(mentions_total(cell) and cell not in known for cell in candidates):
        return False
    names = [cell_at(cells, at) for at in keys]
    if any(name == "" or (is_total(name) and name not in known) for name in names):
        return True
    # A piece of equipment or a group may be called "Total Access": it has no ends to go by.
    return len(keys) > 1 and not any(text_of(cell) in known for cell in cells)


def _is_note(cells: Sequence[Cell], layout: Layout, known: Container[str]) -> bool:
    first, *more = filled(cells)
    if not isinstance(first, str) or any(text_of(cell) in known for cell in (first, *more)):
        return False
    if more and layout.lone_cells and not is_marked(first):
        return False  # such a table's records may be all text
    return reads_as_note(cells) or not (more or layout.lone_cells or is_number(first))


def _sums_up(records: Sequence[Line], keys: Sequence[int], used: Sequence[int]) -> bool:
    """Whether the last row has no name, and under some column the sum of the rows above."""
    if len(records) < 3 or any(cell_at(records[-1][1], at) != "" for at in keys):
        return False
    for at in used:
        try:
            *above, last = (float(text_of(cell_at(cells, at)) or 0) for _, cells in records)
        except ValueError:
            continue
        if last and math.isclose(sum(above), last):
            return True
    return False
