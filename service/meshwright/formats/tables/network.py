"""The tables of nodes, links, demands and risk groups."""

import re
from collections.abc import Collection

from meshwright.formats.draft import Draft
from meshwright.formats.geography import Point
from meshwright.formats.refusal import quoted
from meshwright.formats.tables import layouts
from meshwright.formats.tables.sheet import Sheet, text_of
from meshwright.formats.tables.table import Row, Table
from meshwright.formats.values import UniqueNames, keyword, pair_name
from meshwright.model.instance import Demand, Link, Node, RiskGroup


def add_node(row: Row, node: Node, draft: Draft) -> None:
    """Add a node, with the coordinates in its row."""
    draft.nodes.append((row.place, node))
    if row.has("longitude") and row.has("latitude"):
        x, y = row.signed("longitude", 180), row.signed("latitude", 90)
        draft.points[node.id] = Point(x, y, row.place)
    elif row.has("longitude") or row.has("latitude"):
        absent = "latitude" if row.has("longitude") else "longitude"
        row.complain(absent, "is empty, though the other coordinate is given")


def read_nodes(sheet: Sheet, draft: Draft) -> None:
    """Add a table of nodes."""
    for row in Table(sheet, layouts.NODES, draft):
        required, plain = row.flag("required"), row.flag("ignore_catalog")
        add_node(row, Node(row.text("id"), required=required, ignore_catalog=plain), draft)


def read_links(sheet: Sheet, draft: Draft) -> None:
    """Add a table of links. They are named here, since other tables refer to them."""
    rows = list(Table(sheet, layouts.LINKS, draft))
    names = UniqueNames()
    for row in rows:
        names.take(text_of(row.cell("id")))
    for row in rows:
        source, target = row.text("source"), row.text("target")
        name = row.text("id") or names.take(pair_name(source, target))
        unknown = keyword(row.cell("length_km")) == layouts.UNKNOWN_LENGTH
        if unknown:
            draft.unmeasured.add(name)
        link = Link(
            name,
            source,
            target,
            row.amount("length_km") if row.has("length_km") and not unknown else None,
            installed_capacity=row.amount("installed_capacity"),
            setup_cost=row.amount("setup_cost"),
            required=row.flag("required"),
            ignore_catalog=row.flag("ignore_catalog"),
        )
        draft.links.append((row.place, link))


def read_demand_list(sheet: Sheet, draft: Draft) -> None:
    """Add a table with one two-way demand a row."""
    for row in Table(sheet, layouts.DEMANDS, draft):
        demand = Demand(
            row.text("id"),
            row.text("source"),
            row.text("target"),
            row.amount("value"),
            0 if keyword(row.cell("hop_limit")) == "unlimited" else row.count("hop_limit"),
            row.amount("restored_share", 1) if row.has("restored_share") else 1.0,
        )
        draft.demands.append((row.place, demand))


def read_risk_groups(sheet: Sheet, draft: Draft) -> None:
    """Add a table of risk groups, each of one row or of several."""
    link_ids = {link.id for _, link in draft.links}
    node_ids = {node.id for _, node in draft.nodes}
    groups: dict[str, tuple[str, list[str], list[str]]] = {}
    spellings: dict[str, str] = {}
    for row in Table(sheet, layouts.RISK_GROUPS, draft):
        name = row.text("id")
        # A group that a slip of the pen splits in two would be easier to survive.
        first = spellings.setdefault(keyword(name), name)
        if first != name and re.findall(r"\d+", first) == re.findall(r"\d+", name):
            row.complain("id", f"is {quoted(name)} the group {quoted(first)}? Spell it the same")
        _, links, nodes = groups.setdefault(name, (row.place, [], []))
        links += _members(row, "links", link_ids)
        nodes += _members(row, "nodes", node_ids)
    for name, (place, links, nodes) in groups.items():
        group = RiskGroup(name, tuple(dict.fromkeys(links)), tuple(dict.fromkeys(nodes)))
        draft.risk_groups.append((place, group))


def _members(row: Row, column: str, known: Collection[str]) -> list[str]:
    """Split a cell into ids, but never an id that has a semicolon or a comma in it."""
    text = row.text(column)
    members = [text] if row.has(column) or text in known else []
    for separator in ("[;\n]", ","):
        members = [
            part.strip()
            for member in members
            for part in ([member] if member in known else re.split(separator, member))
            if part.strip()
        ]
    for member in members:
        if member not in known:
            row.complain(column, f"there is no {column.removesuffix('s')} {quoted(member)}")
    return [member for member in members if member in known]
