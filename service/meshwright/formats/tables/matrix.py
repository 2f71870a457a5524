"""Demands as a matrix: sources down the side, targets along the top."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from meshwright.formats.draft import Draft, Known
from meshwright.formats.refusal import quoted
from meshwright.formats.tables.columns import HEADER_ROWS
from meshwright.formats.tables.numbers import Numbers, UnfitCellError
from meshwright.formats.tables.sheet import Cell, Sheet, cell_at, text_of
from meshwright.formats.values import keyword
from meshwright.model.instance import Demand

_TOTALS = ("total", "totals", "sum", "grandtotal")
_NOTHING = ("", "-", "–", "—")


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


def read_matrix(sheet: Sheet, header: int, nodes: Known, draft: Draft) -> None:
    """Add the traffic of a matrix, which is by direction. Totals at its edges are skipped."""
    header_number, top = sheet.rows[header]
    rows = sheet.rows[header + 1 :]
    side = min((_first_filled(cells) for _, cells in rows), default=0)
    width = max(len(cells) for _, cells in sheet.rows[header:])
    filled = {at for _, cells in rows for at, cell in enumerate(cells) if cell != ""}
    columns = [at for at in range(side + 1, width) if at in filled]
    along = [(sheet.place(header_number, at), cell_at(top, at)) for at in columns]
    down = [(sheet.place(number, side), cell_at(cells, side)) for number, cells in rows]
    targets = dict(zip(columns, _labels(along, nodes, draft), strict=True))
    sources = list(_labels(down, nodes, draft))
    entries = [
        (number, at, source, targets[at], cell)
        for (number, cells), source in zip(rows, sources, strict=True)
        for at, cell in enumerate(cells)
        if source and targets.get(at) and cell not in _NOTHING
    ]
    mark = draft.reading.options.decimal_mark
    numbers = Numbers((entry[-1] for entry in entries), mark, sheet.usual_mark)
    draft.one_way_traffic = True
    local = 0
    for number, at, source, target, cell in entries:
        place = sheet.place(number, at)
        try:
            traffic = numbers.read(cell)
        except UnfitCellError as error:
            if source != target:  # people cross the diagonal out
                draft.problems.add(place, str(error))
            continue
        if traffic < 0:
            draft.problems.add(place, f"traffic cannot be negative, but is {traffic:g}")
        elif traffic and source == target:
            local += 1
        elif traffic:
            draft.demands.append((place, Demand("", source, target, traffic)))
    if local:
        draft.reading.of(sheet.name).warn("traffic on the diagonal needs no link and is left out")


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
        if name in seen:
            draft.problems.add(place, f"{quoted(name)} is in the matrix twice")
        elif keyword(name) not in _TOTALS:
            nodes.check([name], place, draft.problems)
        seen.add(name)
        yield name if name in nodes.ids else ""
