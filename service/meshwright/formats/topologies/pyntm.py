"""Read pyNTM's model files: several tables in one text, each under a title."""

from dataclasses import replace

from meshwright.formats.directions import Arc, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal, some
from meshwright.formats.tables.columns import Column, Kind, Layout
from meshwright.formats.tables.csv_files import read_csv
from meshwright.formats.tables.numbers import UnfitCellError
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.table import Table
from meshwright.formats.topologies.attributes import Metrics
from meshwright.formats.units import Quantity
from meshwright.formats.values import UniqueNames, keyword
from meshwright.model.instance import Demand, Instance, Link, Node

_INTERFACES = Layout(
    Column("node_object_name", required=True),
    Column("remote_node_object_name", required=True),
    Column("capacity", kind=Kind.AMOUNT, required=True, quantity=Quantity.TRAFFIC),
    Column("cost"),
    Column("name"),
    Column("circuit_id"),
)
_NODES = Layout(
    Column("id", ("name",), required=True),
    Column("longitude", ("lon",), Kind.AMOUNT),
    Column("latitude", ("lat",), Kind.AMOUNT),
)
_DEMANDS = Layout(
    Column("source", required=True),
    Column("dest", required=True),
    Column("traffic", kind=Kind.AMOUNT, required=True, quantity=Quantity.TRAFFIC),
    Column("name"),
)
_TITLES = ("interfacestable", "nodestable", "demandstable", "rsvplsptable")


def read_pyntm(text: str, reading: Reading) -> Instance:
    """Read interfaces as links, and nodes and demands. LSPs are left out."""
    interfaces, nodes, demands, lsps = _sections(text, reading)
    draft = Draft(reading, claim=Claim.NOMINAL_DEGREES, one_way_traffic=True, drop_loops=True)
    if nodes.rows:
        _add_nodes(Table(nodes, _NODES, draft), draft)
    _add_links(interfaces, draft)
    names = UniqueNames()
    for row in Table(demands, _DEMANDS, draft) if demands.rows else ():
        # pyNTM's names need be unique only between one pair of nodes.
        name = row.text("name") and names.take(row.text("name"))
        demand = Demand(name, row.text("source"), row.text("dest"), row.amount("traffic"))
        draft.demands.append((row.place, demand))
    if len(lsps.rows) > 1:
        reading.warn(f"left out {counted(len(lsps.rows) - 1, 'RSVP LSP')}: routing is optimised")
    return draft.finish()


def _sections(text: str, reading: Reading) -> list[Sheet]:
    whole = read_csv(text, reading, headings=("nodeobjectname", "remotenodeobjectname"))
    # pyNTM itself reads Python's numbers, so a lone point between tabs is a decimal point.
    whole = replace(whole, usual_mark="." if whole.delimiter != ";" else "")
    sections = {title: replace(whole, rows=[]) for title in _TITLES}
    current = None
    for number, cells in whole.rows:
        filled = [cell for cell in cells if cell != ""]
        title = keyword(filled[0]) if len(filled) == 1 else ""
        if title in sections:
            current = sections[title]
        elif current:
            current.rows.append((number, cells))
        elif len(filled) > 1:
            raise refusal(reading.line(number), "expected a title such as INTERFACES_TABLE first")
        else:
            reading.of(reading.line(number)).note(f"{quoted(filled[0])} is a title")
    return list(sections.values())


def _add_nodes(table: Table, draft: Draft) -> None:
    """pyNTM does without coordinates that it cannot read, so its files have such."""
    for row in table:
        name = row.text("id")
        draft.nodes.append((row.place, Node(name)))
        if not (row.has("longitude") or row.has("latitude")):
            continue
        try:
            x, y = (
                table.figures[axis].read(row.cell(axis), 180) for axis in ("longitude", "latitude")
            )
        except (UnfitCellError, KeyError):
            draft.reading.of(row.place).warn(
                f"{quoted(name)} has no two coordinates, so no location"
            )
        else:
            draft.points[name] = Point(x, y, row.place)


def _add_links(interfaces: Sheet, draft: Draft) -> None:
    arcs = []
    metrics = Metrics()
    for row in Table(interfaces, _INTERFACES, draft):
        ends = row.text("node_object_name"), row.text("remote_node_object_name")
        link = Link(
            "",
            *ends,
            installed_capacity=row.amount("capacity"),
            metric=metrics.read(row.text("cost")),
        )
        arcs.append(Arc(row.place, link, row.text("circuit_id")))
    draft.problems.raise_any()
    metrics.warn(draft.reading)
    draft.links += [(arc.place, arc.link) for arc, _ in pair_arcs(arcs, draft.reading)]
    listed = {node.id for _, node in draft.nodes}
    implied = {
        end: place
        for place, link in draft.links
        for end in (link.source, link.target)
        if end not in listed
    }
    draft.nodes += [(place, Node(name)) for name, place in implied.items()]
    if implied:
        draft.reading.warn(f"nodes that only the interfaces name were added: {some(implied)}")
