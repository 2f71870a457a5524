"""The tables of traffic: lists, matrices, and the paths that demands may take."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

from meshwright.formats.draft import Draft, Known
from meshwright.formats.refusal import quoted, some
from meshwright.formats.tables import layouts
from meshwright.formats.tables.columns import Layout, Standing
from meshwright.formats.tables.lists import names_in
from meshwright.formats.tables.matrix import matrix_header, read_matrix, refuse_bare_numbers
from meshwright.formats.tables.sheet import Cell, Sheet
from meshwright.formats.tables.table import Table
from meshwright.formats.tables.traffic_columns import MATRIX_PREFIX, traffic_header
from meshwright.formats.values import keyword
from meshwright.model.instance import AdmissiblePath, Demand, Instance

_LIMITS = ("hop_limit", "max_delay_ms", "max_restored_delay_ms")
_TERMS = (*_LIMITS, "restored_share", "dedicated", "routing_unit")
_NO_LIMIT = ("unlimited", "none", "nolimit", "any")


def read_traffic(sheet: Sheet, nodes: Known, draft: Draft) -> None:
    """Add a list of demands, or a matrix."""
    header = None if layouts.LINKS.fits(sheet) else matrix_header(sheet, nodes.ids)
    if header is None:
        refuse_bare_numbers(sheet)
        _read_list(sheet, nodes, draft)
    else:
        read_matrix(sheet, header, nodes, draft)
    for values in draft.matrices.values():
        values += [None] * (len(draft.demands) - len(values))


def _read_list(sheet: Sheet, nodes: Known, draft: Draft) -> None:
    header = traffic_header(sheet, True)
    further = [name for name in header.matches if name.startswith(MATRIX_PREFIX)]
    layout = Layout(
        *layouts.DEMANDS.columns.values(),
        *(replace(layouts.VALUE, name=name, required=False) for name in further),
    )
    table = Table(sheet, layout, draft, nodes.ids, header)
    if any(header.matches[name][0].standing is Standing.LOOSE for name in further):
        headings = some(table.headings.text(table.positions[name]) for name in ("value", *further))
        draft.reading.of(sheet.name).warn(
            f"the columns {headings} are traffic matrices, each to be carried in its turn. "
            "--column HEADING=ignore leaves one out"
        )
    elif table.headings.chosen["value"].standing is Standing.LOOSE:
        at = table.positions["value"]
        draft.reading.of(table.headings.place(at)).warn(
            f"{quoted(table.headings.text(at))} is taken as the traffic"
        )
    matrices = {
        name: draft.matrices.setdefault(
            name.removeprefix(MATRIX_PREFIX), [None] * len(draft.demands)
        )
        for name in further
    }
    columns = (*map(table.texts, ("id", "source", "target")), table.plain_amounts("value"))
    for row, terms, name, source, target, value in zip(table, _terms(table), *columns, strict=True):
        if value is None:
            begins_later = not row.has("value") and any(map(row.has, further))
            value = 0.0 if begins_later else row.amount("value")
        draft.demands.append((row.place, Demand(name, source, target, value, **terms)))
        for column, values in matrices.items():
            values.append(row.amount(column) if row.cell(column) != "" else None)


def _terms(table: Table) -> Iterator[dict[str, Any]]:
    """Yield what each demand asks for beside its traffic. Most ask for the same."""
    names = table.filled(_TERMS)
    known: dict[tuple[Cell, ...], dict[str, Any]] = {}
    cells = zip(*map(table.column, names), strict=True) if names else repeat(())
    for row, key in zip(table, cells, strict=False):
        if key not in known:
            unlimited = [name for name in _LIMITS if keyword(row.cell(name)) in _NO_LIMIT]
            known[key] = row.stated(name for name in names if name not in unlimited)
        yield known[key]


def with_admissible_paths(instance: Instance, sheets: Sequence[Sheet], draft: Draft) -> Instance:
    """Give the demands the paths that a table lists for them."""
    rows = [row for sheet in sheets for row in Table(sheet, layouts.ADMISSIBLE_PATHS, draft)]
    paths = defaultdict(list)
    if rows:
        demands = Known("demand", (demand.id for demand in instance.demands))
        links = Known("link", (link.id for link in instance.links))
        for row in rows:
            path = AdmissiblePath(tuple(names_in(row.text("links"), links.ids)), row.text("id"))
            demands.check([row.text("demand")], row.place, draft.problems)
            links.check(path.links, row.place, draft.problems)
            paths[row.text("demand")].append(path)
    draft.problems.raise_any()
    if not paths:
        return instance
    return replace(
        instance,
        demands=tuple(
            replace(demand, admissible_paths=tuple(paths[demand.id]))
            if demand.id in paths
            else demand
            for demand in instance.demands
        ),
    )
