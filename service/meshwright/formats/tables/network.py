"""The tables of nodes, links and risk groups."""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import replace

from meshwright.formats import spelling
from meshwright.formats.directions import Arc, listed_by_direction, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Point
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import asides, layouts
from meshwright.formats.tables.columns import Header, Layout, heading
from meshwright.formats.tables.lists import names_in
from meshwright.formats.tables.sheet import Cell, Sheet, cell_at, text_of
from meshwright.formats.tables.stacks import SITE_LIKE
from meshwright.formats.tables.table import Row, Table, checked_header
from meshwright.formats.values import UniqueNames, is_missing, keyword, pair_name
from meshwright.model.instance import Link, Node, RiskGroup

_LINK_FIELDS = [name for name in layouts.LINKS.columns if name not in ("id", "source", "target")]
_WEST = "westbound_km"
_NO_NAMES = ("", "tbd", "tbc", "ditto", "same")
_YEARS = range(1950, 2100)
_MOST_HINTS = 5


def read_network_row(sheets: Sequence[Sheet], draft: Draft) -> dict[str, str]:
    """Set the draft's name and direction, and return the labels of the units."""
    rows = [row for sheet in sheets for row in Table(sheet, layouts.NETWORK, draft)]
    if not rows:
        return {}
    others = [(row.number, row.cells) for row in rows[1:]]
    asides.report_skipped(rows[-1].table.sheet, others, "only the first row counts", draft.reading)
    draft.name, draft.directed = rows[0].text("network_name"), rows[0].flag("directed")
    return rows[0].stated(("traffic_unit", "currency"))


def sites_of(sheets: Sequence[Sheet]) -> Collection[str]:
    """Return the sites that tables of links name, without the labels of totals and notes."""
    rows = [row for sheet in sheets for row in _ends(sheet)]
    uses = Counter(end for ends, _ in rows for end in set(ends))
    plain = {
        end
        for ends, cells in rows
        if not any(map(asides.mentions_total, cells))
        if uses[ends[0]] + uses[ends[1]] > 2 or not asides.reads_as_note(cells)
        for end in ends
    }
    return dict.fromkeys(end for ends, _ in rows if plain.intersection(ends) for end in ends)


def _ends(sheet: Sheet) -> Iterator[tuple[list[str], Sequence[Cell]]]:
    header = checked_header(sheet, layouts.LINKS)
    number, top = sheet.rows[header.index]
    positions = [header.matches[end][0].position for end in ("source", "target")]
    site_like = {text_of(top[at]) for at in positions if SITE_LIKE.fullmatch(heading(top[at]))}
    for _, cells in sheet.rows[header.index :]:
        ends = [text_of(cell_at(cells, at)) for at in positions]
        if len(header.matches) == 2 and len(site_like.intersection(ends)) == 1:
            cause = 'is a link, but a header with "source" and "target" is expected first'
            raise refusal(sheet.place(number), cause)
        if cells != top and all(ends):
            yield ends, cells


def add_node(row: Row, node: Node, draft: Draft) -> None:
    """Add a node, with the coordinates in its row."""
    draft.nodes.append((row.place, node))
    given = [name for name in ("longitude", "latitude") if not is_missing(row.cell(name))]
    degrees = row.stated(given)
    if len(degrees) == 2:
        draft.points[node.id] = Point(degrees["longitude"], degrees["latitude"], row.place)
    elif degrees and len(given) == 2:
        absent = "latitude" if "longitude" in degrees else "longitude"
        row.complain(absent, "is empty, though the other coordinate is given")


def read_nodes(sheet: Sheet, sites: Container[str], draft: Draft) -> None:
    """Add a table of nodes."""
    for row in Table(sheet, layouts.NODES, draft, sites):
        add_node(row, Node(row.text("id"), **row.stated(("required", "ignore_catalog"))), draft)


def add_link_ends(draft: Draft) -> None:
    """Make nodes of the links' ends. No list vouches for their spelling, so it is checked."""
    ends = [
        (end, place) for place, link in draft.links for end in (link.source, link.target) if end
    ]
    places = dict(reversed(ends))
    uses = Counter(end for end, _ in ends)
    draft.nodes = [(places[name], Node(name)) for name in uses]
    for name, other in spelling.respelt(uses):
        draft.problems.add(
            places[name],
            f"{quoted(name)} is a new site. Is it {quoted(other)}? Spell it the same, or list "
            "both in a table of nodes",
        )
    if gaps := [name for name in uses if keyword(name) in _NO_NAMES or is_missing(name)]:
        draft.reading.of(places[gaps[0]]).warn(f"these count as sites of their own: {some(gaps)}")
    for name, other in list(spelling.mistyped(uses))[:_MOST_HINTS]:
        draft.reading.of(places[name]).warn(
            f"{quoted(name)} is a site of its own, with one link. Is it {quoted(other)}?"
        )


def read_links(sheets: Sequence[Sheet], sites: Container[str], draft: Draft) -> dict[str, str]:
    """Add the links, named, and return the id of the link that each row's id stands for."""
    tables = [_links_table(sheet, sites, draft) for sheet in sheets]
    names = UniqueNames(text_of(row.cell("id")) for table in tables for row in table)
    arcs = []
    for table in tables:
        _refuse_years(table)
        columns = table.filled(_LINK_FIELDS)
        for row in table:
            source, target = row.text("source"), row.text("target")
            name = row.text("id") or names.take(pair_name(source, target))
            if unknown := is_missing(row.cell("length_km")):
                draft.unmeasured.add(name)
            stated = row.stated(c for c in columns if not (unknown and c == "length_km"))
            if row.has(_WEST):
                stated["length_km"] = max(stated.get("length_km", 0), row.amount(_WEST))
            for metric in ("metric", "reverse_metric"):
                if stated.get(metric) == 0 and row.cell(metric) in (0, "0"):
                    row.complain(metric, "must be 1 or more")
            arcs.append(Arc(row.place, Link(name, source, target, **stated)))
    pairs: Sequence[tuple[Arc, Arc | None]] = [(arc, None) for arc in arcs]
    if listed_by_direction([arc.link for arc in arcs], draft.reading.of(sheets[0].name)):
        pairs = pair_arcs(arcs, draft.reading)
    draft.links += [(arc.place, arc.link) for arc, _ in pairs]
    return {one.link.id: arc.link.id for arc, back in pairs for one in (arc, back) if one}


def _links_table(sheet: Sheet, sites: Container[str], draft: Draft) -> Table:
    """gnpy gives each link's length twice: eastbound from Node A, and westbound from Node Z."""
    header = checked_header(sheet, layouts.LINKS)
    lengths = header.matches.get("length_km", ())
    words = " ".join(asides.sentence(cells) for _, cells in sheet.rows[: header.index + 1]).lower()
    titles = {heading(sheet.rows[header.index][1][match.position]) for match in lengths}
    is_gnpy = "node z" in words or ("east" in words and "west" in words)
    if not (is_gnpy and len(lengths) == 2 and len(titles) == 1):
        return Table(sheet, layouts.LINKS, draft, sites, header)
    west = replace(layouts.LINKS.columns["length_km"], name=_WEST)
    matches = {**header.matches, "length_km": lengths[:1], _WEST: lengths[1:]}
    layout = Layout(*layouts.LINKS.columns.values(), west)
    table = Table(sheet, layout, draft, sites, Header(header.index, matches))
    if table.filled([_WEST]):
        draft.reading.of(sheet.name).warn("of a link's lengths east and west, the greater counts")
    return table


def _refuse_years(table: Table) -> None:
    """Under "Installed", years say when and not how much."""
    match = table.headings.chosen.get("installed_capacity")
    if not match or match.remarks or not match.standing:
        return
    text = table.headings.text(match.position)
    cells = [text_of(cell) for cell in table.column(match.column) if cell != ""]
    are_years = all(len(cell) == 4 and cell.isdecimal() and int(cell) in _YEARS for cell in cells)
    if keyword(text) == "installed" and are_years and set(cells) - {"2000", "2048"}:
        table.draft.problems.add(
            table.headings.place(match.position),
            f"{quoted(text)} seems to hold years. Say --column {quoted(f'{text}=ignore')}, or "
            "=installed_capacity if it is that",
        )


def read_risk_groups(sheets: Sequence[Sheet], link_ids: dict[str, str], draft: Draft) -> None:
    """Add the risk groups, each of one row or of several."""
    node_ids = {node.id for _, node in draft.nodes}
    known = node_ids | set(link_ids)
    groups: dict[str, tuple[str, RiskGroup]] = {}
    members: dict[str, tuple[list[str], list[str]]] = {}
    spellings: dict[str, str] = {}
    for row in (row for sheet in sheets for row in Table(sheet, layouts.RISK_GROUPS, draft, known)):
        name = row.text("id")
        # A group that a slip of the pen splits in two would be easier to survive.
        first = spellings.setdefault(keyword(name), name)
        if first != name and re.findall(r"\d+", first) == re.findall(r"\d+", name):
            row.complain("id", f"is {quoted(name)} the group {quoted(first)}? Spell it the same")
        groups.setdefault(name, (row.place, RiskGroup(name)))
        links, nodes = members.setdefault(name, ([], []))
        links += map(link_ids.__getitem__, _members(row, "links", link_ids))
        nodes += _members(row, "nodes", node_ids)
    for name, (place, group) in groups.items():
        distinct = [tuple(dict.fromkeys(listed)) for listed in members[name]]
        draft.risk_groups.append((place, replace(group, links=distinct[0], nodes=distinct[1])))


def _members(row: Row, column: str, known: Container[str]) -> list[str]:
    text = row.text(column)
    members = names_in(text, known) if row.has(column) or text in known else []
    for member in members:
        if member not in known:
            row.complain(column, f"there is no {column.removesuffix('s')} {quoted(member)}")
    return [member for member in members if member in known]
