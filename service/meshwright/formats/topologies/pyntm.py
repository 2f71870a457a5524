"""Read pyNTM's model files: several tables in one text, each under a title."""

from dataclasses import replace

from meshwright.formats.directions import Arc, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Claim
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, refusal, some
from meshwright.formats.tables.columns import Column, Layout
from meshwright.formats.tables.csv_files import read_csv
from meshwright.formats.tables.network import add_node
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.table import Table
from meshwright.formats.values import UniqueNames, keyword
from meshwright.model.instance import Demand, Instance, Link, Node

_INTERFACES = Layout(
    Column("node_object_name", required=True),
    Column("remote_node_object_name", required=True),
    Column("capacity", required=True, numeric=True),
    Column("name"),
    Column("circuit_id"),
)
_NODES = Layout(
    Column("id", ("name",), required=True),
    Column("longitude", ("lon",), numeric=True),
    Column("latitude", ("lat",), numeric=True),
)
_DEMANDS = Layout(
    Column("source", required=True),
    Column("dest", required=True),
    Column("traffic", required=True, numeric=True),
    Column("name"),
)
_TITLES = ("interfacestable", "nodestable", "demandstable", "rsvplsptable")


def read_pyntm(text: str, reading: Reading) -> Instance:
    """Read interfaces as links, and nodes and demands. LSPs and IGP costs are left out."""
    interfaces, nodes, demands, lsps = _sections(text, reading)
    draft = Draft(reading, claim=Claim.NOMINAL_DEGREES, one_way_traffic=True, drop_loops=True)
    for row in Table(nodes, _NODES, draft) if nodes.rows else ():
        add_node(row, Node(row.text("id")), draft)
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
    return list(sections.values())


def _add_links(interfaces: Sheet, draft: Draft) -> None:
    arcs = []
    for row in Table(interfaces, _INTERFACES, draft):
        ends = row.text("node_object_name"), row.text("remote_node_object_name")
        link = Link("", *ends, installed_capacity=row.amount("capacity"))
        arcs.append(Arc(row.place, link, row.text("circuit_id")))
    draft.problems.raise_any()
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
