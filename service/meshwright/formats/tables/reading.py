"""Tell which sheet is which table, by its title or else by its header, and read them."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from meshwright.formats.draft import Draft, Known
from meshwright.formats.outside_design import Purchases
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import layouts, network
from meshwright.formats.tables.catalog import KIND_WORDS, kind_in, read_catalog
from meshwright.formats.tables.matrix import matrix_header, read_matrix
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.table import Row, Table
from meshwright.formats.values import keyword
from meshwright.model.design import Design
from meshwright.model.instance import Catalog, Demand, Instance, Node

_TITLES = {
    "nodes": ("nodes", "node", "sites", "locations", "cities"),
    "links": ("links", "link", "edges", "spans"),
    "demands": ("demands", "demand", "traffic", "matrix", "trafficmatrix", "demandmatrix"),
    "catalog": ("catalog", "catalogue", "equipment", *KIND_WORDS),
    "risk groups": ("riskgroups", "groups", "srlg", "srlgs"),
}
_KINDS_BY_TITLE = {title: kind for kind, titles in _TITLES.items() for title in titles}
_NOTES = ("help", "readme", "notes")
_NOTHING_KNOWN = (
    "is in no format that Meshwright reads: JSON, SNDlib, GML, GraphML, Net2Plan, pyNTM, or "
    'tables, of which one has the links under a header with "source" and "target"'
)


def _kind_by_header(sheet: Sheet) -> str:
    signs = (
        ("network", layouts.NETWORK, ()),
        ("demands", layouts.DEMANDS, ()),
        ("links", layouts.LINKS, ()),
        ("nodes", layouts.NODES, ("longitude", "latitude")),
        ("catalog", layouts.CATALOG, ("capacity", "switching_capacity", "slots")),
        ("risk groups", layouts.RISK_GROUPS, ("links", "nodes")),
    )
    return next((kind for kind, layout, telling in signs if layout.fits(sheet, *telling)), "")


class _Sheets:
    """Sheets by the kind of table. A header counts only for a kind that no title claims."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        filled = [sheet for sheet in sheets if sheet.rows and keyword(sheet.title) not in _NOTES]
        titled = [_KINDS_BY_TITLE.get(keyword(sheet.title), "") for sheet in filled]
        self.of_kind: dict[str, list[Sheet]] = defaultdict(list)
        for sheet, kind in zip(filled, titled, strict=True):
            if not kind and (kind := _kind_by_header(sheet)) in titled:
                kind = ""
            self.of_kind[kind].append(sheet)

    def one(self, kind: str) -> Sheet | None:
        found = self.of_kind[kind]
        if len(found) > 1:
            cause = f"is a second table of {kind}, after {quoted(found[0].title)}. Keep only one"
            raise refusal(found[1].name, cause)
        return found[0] if found else None

    def demands(self, nodes: Collection[str]) -> Sheet | None:
        """Return the table of demands. A matrix without a title shows only by its nodes."""
        if not self.of_kind["demands"]:
            for sheet in self.of_kind.pop("", ()):
                is_matrix = matrix_header(sheet, nodes) is not None
                self.of_kind["demands" if is_matrix else ""].append(sheet)
        return self.one("demands")


def read_instance_tables(sheets: Sequence[Sheet], reading: Reading) -> Instance:
    """Read an instance. Without a table of nodes, they are the ends of the links."""
    tables, draft = _Sheets(sheets), Draft(reading)
    if not (links := tables.one("links")):
        kinds = [kind for kind, found in tables.of_kind.items() if kind and found]
        cause = f"has tables of {', '.join(kinds)}, but none of links" if kinds else _NOTHING_KNOWN
        raise refusal(reading.name, cause)
    if sheet := tables.one("network"):
        for row in Table(sheet, layouts.NETWORK, draft):
            draft.name = draft.name or row.text("network_name")
    if sheet := tables.one("nodes"):
        network.read_nodes(sheet, draft)
    network.read_links(links, draft)
    if not sheet:
        ends = {end: place for place, link in draft.links for end in (link.source, link.target)}
        draft.nodes = [(place, Node(name)) for name, place in ends.items()]
    nodes = Known("node", (node.id for _, node in draft.nodes))
    if sheet := tables.demands(nodes.ids):
        _read_demands(sheet, nodes, draft)
    read_catalog(tables.of_kind["catalog"], draft)
    if sheet := tables.one("risk groups"):
        network.read_risk_groups(sheet, draft)
    titled = (sheet for sheet in sheets if keyword(sheet.title) in _KINDS_BY_TITLE)
    if empty := [sheet.title for sheet in titled if not sheet.rows]:
        reading.warn(f"tables that are empty: {some(empty)}")
    if unused := tables.of_kind[""]:
        reading.warn(f"tables not used: {some(sheet.title for sheet in unused)}")
    return draft.finish()


def _read_demands(sheet: Sheet, nodes: Known, draft: Draft) -> None:
    header = None if layouts.LINKS.fits(sheet) else matrix_header(sheet, nodes.ids)
    if header is None:
        network.read_demand_list(sheet, draft)
    else:
        read_matrix(sheet, header, nodes, draft)


def read_demand_tables(
    sheets: Sequence[Sheet], nodes: Known, reading: Reading
) -> tuple[Demand, ...]:
    """Read only the demands, as a list or a matrix."""
    sheet = sheets[0] if len(sheets) == 1 else _Sheets(sheets).demands(nodes.ids)
    if sheet is None:
        raise refusal(reading.name, "has no table of demands")
    draft = Draft(reading)
    _read_demands(sheet, nodes, draft)
    return draft.finish_demands(nodes)


def read_catalog_tables(sheets: Sequence[Sheet], reading: Reading) -> Catalog:
    """Read only the catalogue."""
    draft = Draft(reading)
    read_catalog(sheets if len(sheets) == 1 else _Sheets(sheets).of_kind["catalog"], draft)
    draft.problems.raise_any()
    return draft.catalog


def read_design_tables(sheets: Sequence[Sheet], instance: Instance, reading: Reading) -> Design:
    """Read the table of equipment by place. Paths are not read."""
    titled = [sheet for sheet in sheets if keyword(sheet.title).endswith("equipment")]
    found = titled or [sheet for sheet in sheets if layouts.EQUIPMENT.fits(sheet)]
    if len(found) != 1:
        cause = f"expected one table with {some(layouts.EQUIPMENT.columns)}, but found {len(found)}"
        raise refusal(reading.name, cause)
    draft, purchases = Draft(reading), Purchases(instance)
    entries = [
        (row.place, kind, row.text("place"), row.text("id"), _pieces(row))
        for row in Table(found[0], layouts.EQUIPMENT, draft)
        if (kind := kind_in(row))
    ]
    draft.problems.raise_any()
    for entry in entries:
        purchases.add(*entry)
    if len(sheets) > 1:
        reading.warn(f"only the table {quoted(found[0].title)} is read, so the design has no paths")
    return purchases.design()


def _pieces(row: Row) -> int:
    if "count" not in row.table.positions:
        return 1
    if not row.has("count"):
        row.complain("count", "is empty")
    return row.count("count")
