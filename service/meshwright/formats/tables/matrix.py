"""Demands as a matrix: sources down the side, targets along the top."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from meshwright.formats.draft import Draft, Known
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import asides, layouts
from meshwright.formats.tables.columns import HEADER_ROWS, remarks_in
from meshwright.formats.tables.figures import DASHES, Figures, rate_in, units_in_notes
from meshwright.formats.tables.numbers import Numbers, UnfitCellError, is_number
from meshwright.formats.tables.sheet import Cell, Line, Sheet, cell_at, filled, text_of
from meshwright.model.instance import Demand

_NO_LABELS = (
    "is a matrix without labels. Write the sources' ids down its side, and the targets' along "
    "its top, with the corner empty"
)
_TRAFFIC = re.compile(r"traffic|demand|^matrix\W|^tm(?![a-z])", re.IGNORECASE)
_NOT_TRAFFIC = re.compile(
    r"(?<![a-z])(?:distances?|lengths?|kms?|miles?|costs?|prices?|tariffs?|latenc(?:y|ies)|delays?"
    r"|rtt|ms|hops?|metrics?|weights?|capacit(?:y|ies)|adjacency|utili[sz]ation|availability"
    r"|growth|loss|db|eur|usd|gbp)(?![a-z])|[€$£%]",
    re.IGNORECASE,
)


def speaks_of_traffic(text: str) -> bool:
    """Whether a title says that its table is traffic."""
    return bool(_TRAFFIC.search(text))


def other_quantity(text: str) -> str:
    """Return the word in a title that shows its table to be of something else, such as "km"."""
    return found[0] if (found := _NOT_TRAFFIC.search(text)) else ""


def matrix_header(sheet: Sheet, nodes: Collection[str]) -> int | None:
    """Return the position of the first row near the top that is mostly node ids."""
    folded = {node.casefold() for node in nodes}
    for index, (_, cells) in enumerate(sheet.rows[:HEADER_ROWS]):
        names = [text.casefold() for cell in cells[1:] if (text := text_of(cell))]
        known = sum(name in folded for name in names)
        if known >= 2 and 2 * known >= len(names):
            # A row that also starts with a node belongs to a list without a header.
            return None if text_of(cells[0]) in nodes else index
    return None


def refuse_bare_numbers(sheet: Sheet) -> None:
    """Refuse a square of numbers: in which order it has the nodes would be a guess."""
    rows = [filled(cells) for _, cells in sheet.rows]
    if all(len(cells) == len(rows) and all(map(is_number, cells)) for cells in rows):
        raise refusal(sheet.place(sheet.rows[0][0] if rows else 1), _NO_LABELS)


def read_matrix(sheet: Sheet, header: int, nodes: Known, draft: Draft) -> None:
    """Add the traffic of a matrix, which is by direction. Totals at its edges are skipped."""
    reading = draft.reading
    header_number, top = sheet.rows[header]
    rows, notes = _without_notes(sheet.rows[header + 1 :], nodes)
    side = min((_first_filled(cells) for _, cells in rows), default=0)
    width = max(len(cells) for _, cells in [sheet.rows[header], *rows])
    used = {at for _, cells in rows for at, cell in enumerate(cells) if cell != ""}
    folded = {node.casefold() for node in nodes.ids}
    labels = {at: text_of(cell_at(top, at)) for at in range(side + 1, width)}
    # A column of remarks has no node at its top, and no traffic.
    strange = {at for at, label in labels.items() if label and label.casefold() not in folded}
    strange -= {
        at
        for _, cells in rows
        for at, cell in enumerate(cells)
        if at in strange and is_number(cell)
    }
    columns = [at for at in labels if at in used and at not in strange]
    if strangers := [labels[at] for at in sorted(strange)]:
        reading.of(sheet.place(header_number)).warn(f"columns not used: {some(strangers)}")
    along = [(sheet.place(header_number, at), cell_at(top, at)) for at in columns]
    down = [(sheet.place(number, side), cell_at(cells, side)) for number, cells in rows]
    _check_labels(sheet, header, side, [cell for _, cell in along + down], nodes, draft)
    targets = dict(zip(columns, _labels(along, nodes, draft), strict=True))
    sources = list(_labels(down, nodes, draft))
    entries = [
        (number, at, source, targets[at], cell)
        for (number, cells), source in zip(rows, sources, strict=True)
        for at, cell in enumerate(cells)
        if source and targets.get(at) and cell not in DASHES
    ]
    said = asides.report_preamble(sheet, sheet.rows[:header], reading)
    asides.report_skipped(sheet, notes, "notes are left out", reading)
    read = [number for (number, _), source in zip(rows, sources, strict=True) if source]
    asides.report_looks(sheet, read, {at for at in columns if targets[at]}, reading)
    corner = asides.sentence(top[: side + 1])
    if other_quantity(corner) and not speaks_of_traffic(corner) and "capacit" not in corner.lower():
        cause = f"says {quoted(corner)}, so this is no matrix of traffic. If it is, empty this cell"
        raise refusal(sheet.place(header_number, side), cause)
    remarks = [text for text in (*remarks_in(corner), corner) if rate_in(text, layouts.VALUE)]
    said += [sheet.title, *(asides.sentence(cells) for _, cells in notes)]
    cells = [cell for *_, source, target, cell in entries if source != target]
    reading.applied.add("--decimal-mark")
    numbers = Numbers((e[-1] for e in entries), reading.options.decimal_mark, sheet.usual_mark)
    remarks = remarks[:1] or units_in_notes(said, layouts.VALUE)
    figures = Figures(layouts.VALUE, remarks, cells, numbers, sheet.place(header_number), draft)
    reading.of(sheet.name).note(
        f"{sheet.span(read)}, a matrix of traffic{f' {figures.unit}' * bool(figures.unit)}, with "
        f"its sources in {sheet.column(side)} and its targets in {sheet.span([header_number])}"
        + f", under {quoted(corner)}"
        * bool(corner)
    )
    _add_entries(sheet, entries, figures, draft)


def _add_entries(
    sheet: Sheet, entries: Sequence[tuple[int, int, str, str, Cell]], figures: Figures, draft: Draft
) -> None:
    draft.one_way_traffic = True
    local = 0
    for number, at, source, target, cell in entries:
        place = sheet.place(number, at)
        try:
            traffic = figures.read(cell)
        except UnfitCellError as error:
            if source != target:  # people cross the diagonal out
                draft.problems.add(place, str(error))
            else:
                draft.reading.of(place).note(f"{quoted(text_of(cell))} crosses the diagonal out")
            continue
        if traffic < 0:
            draft.problems.add(place, f"traffic cannot be negative, but is {traffic:g}")
        elif traffic and source == target:
            local += 1
        elif traffic:
            draft.demands.append((place, Demand("", source, target, traffic)))
    if local:
        draft.reading.of(sheet.name).warn("traffic on the diagonal needs no link and is left out")


def _without_notes(rows: Sequence[Line], nodes: Known) -> tuple[list[Line], list[Line]]:
    kept: list[Line] = []
    notes: list[Line] = []
    folded = {node.casefold() for node in nodes.ids}
    for line in rows:
        first, *more = filled(line[1])
        is_text = isinstance(first, str) and not is_number(first)
        is_note = is_text and (not more or asides.reads_as_note(line[1]))
        (notes if is_note and text_of(first).casefold() not in folded else kept).append(line)
    return kept, notes


def _check_labels(
    sheet: Sheet, header: int, side: int, labels: Sequence[Cell], nodes: Known, draft: Draft
) -> None:
    """Where nodes are numbered, a matrix's first row and column of traffic can pass for labels."""
    named = set(map(text_of, labels))
    missing = [node for node in nodes.ids if node not in named]
    if not missing or not all(map(is_number, labels)):
        return
    number, top = sheet.rows[header]
    above = (cells for _, cells in sheet.rows[:header] if len(filled(cells)) > 1)
    if is_number(cell_at(top, side)) or any(all(map(is_number, filled(row))) for row in above):
        raise refusal(sheet.place(number, side), _NO_LABELS)
    draft.reading.of(sheet.place(number)).warn(
        f"the first row and column are taken as the nodes' ids, though they lack {some(missing)}"
    )


def _first_filled(cells: Collection[Cell]) -> int:
    return next(at for at, cell in enumerate(cells) if cell != "")


def _labels(cells: list[tuple[str, Cell]], nodes: Known, draft: Draft) -> Iterator[str]:
    """Yield the node of each row or column, or "" for one that is to be skipped."""
    spellings = defaultdict(list)
    for node in nodes.ids:
        spellings[node.casefold()].append(node)
    seen = set()
    for place, cell in cells:
        name = text_of(cell)
        if len(alike := spellings.get(name.casefold(), [])) == 1:
            name = alike[0]  # like any heading, a label may be in another letter case
        if name not in nodes.ids and asides.mentions_total(name):
            draft.reading.of(place).warn(f"totals are left out: {quoted(name)}")
        elif name in seen:
            draft.problems.add(place, f"{quoted(name)} is in the matrix twice")
        else:
            nodes.check([name], place, draft.problems)
        seen.add(name)
        yield name if name in nodes.ids else ""
