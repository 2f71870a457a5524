"""A graph with attributes, as GML, GraphML and networkx all have it, made into an instance."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from meshwright.formats import values
from meshwright.formats.directions import Arc, listed_by_direction, opposed, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.topologies.attributes import Item, LinkReader, as_name
from meshwright.formats.topologies.naming import NodeNames
from meshwright.model.instance import Demand, Instance, Node

_SERIAL_NUMBER = re.compile(r"[ne]?\d+(?:::[ne]\d+)*")


@dataclass(slots=True)
class Graph:
    """Nodes by their keys, and edges by the keys of their ends."""

    attributes: Item
    directed: bool = False
    nodes: list[tuple[str, Item]] = field(default_factory=list)
    edges: list[tuple[str, str, Item]] = field(default_factory=list)


def instance_of(graph: Graph, reading: Reading) -> Instance:
    """Return the instance that a graph describes."""
    draft = Draft(reading, graph.attributes.text("name", "label", "network"), drop_loops=True)
    items = [*(node for _, node in graph.nodes), *(edge for *_, edge in graph.edges)]
    for item in items if reading.options.columns else ():
        item.rename(reading)
    if repeated := [name for item in items for name in item.repeated]:
        reading.warn(f"of attributes that an item has twice, the last counts: {some(repeated)}")
    numbered = all(_SERIAL_NUMBER.fullmatch(key) for key, _ in graph.nodes)
    labels = [
        (node.place, key, node.text("label", "name") if numbered else "")
        for key, node in graph.nodes
    ]
    names = NodeNames(labels, reading)
    _add_nodes(graph, names, draft)
    _add_links(graph, names, draft)
    _add_demands(graph.attributes, names, draft)
    instance = draft.finish()
    unused = {
        "node": [name for _, node in graph.nodes for name in node.rest()],
        "edge": [name for _, _, edge in graph.edges for name in edge.rest()],
    }
    for kind, attributes in unused.items():
        if attributes:
            reading.warn(f"{kind} attributes that are not used: {some(attributes)}")
            reading.note(
                f"{kind} attributes not used: {', '.join(map(quoted, dict.fromkeys(attributes)))}"
            )
    return instance


def _add_nodes(graph: Graph, names: NodeNames, draft: Draft) -> None:
    geographic, drawn = {}, {}
    for key, node in graph.nodes:
        name = names.by_key[key]
        draft.nodes.append((node.place, Node(name)))
        degrees = (node.take("longitude", "lon", "lng", "long"), node.take("latitude", "lat"))
        position = node.position() or (node.take("x"), node.take("y"))
        if any(degree is not None for degree in degrees):
            geographic[name] = (node.place, degrees[0], degrees[1])
        drawn[name] = (node.place, position[0], position[1])
    draft.claim = Claim.DEGREES if geographic else Claim.NOTHING
    for name, (place, x, y) in (geographic or drawn).items():
        if not (values.is_missing(x) or values.is_missing(y)):
            east = values.number(x, place, "the longitude")
            draft.points[name] = Point(east, values.number(y, place, "the latitude"), place)
    if geographic and not draft.points:
        draft.reading.warn("no node has both coordinates")


def _add_links(graph: Graph, names: NodeNames, draft: Draft) -> None:
    reader = LinkReader(draft)
    one_way: list[Arc] = []
    two_way: list[Arc] = []
    for source, target, edge in graph.edges:
        edge.take("key")
        is_directed = (edge.text("directed") or str(graph.directed)).lower() in ("true", "1")
        link = reader.link(edge, names.of(source, edge.place), names.of(target, edge.place))
        (one_way if is_directed else two_way).append(Arc(edge.place, link))
    reader.warn()
    links = [arc.link for arc in two_way]
    # Parallel edges come in either order. Only a graph that has every edge twice is suspect.
    if 0 < len(links) == 2 * opposed(links) and listed_by_direction(links, draft.reading):
        one_way, two_way = one_way + two_way, []
    arcs = two_way + [arc for arc, _ in pair_arcs(one_way, draft.reading)]
    uses = Counter(arc.link.id for arc in arcs)
    for arc in arcs:
        # "Oslo-Bergen" tells a planner more than "e17" does.
        telling = uses[arc.link.id] == 1 and not _SERIAL_NUMBER.fullmatch(arc.link.id)
        draft.links.append((arc.place, arc.link if telling else replace(arc.link, id="")))


def _add_demands(attributes: Item, names: NodeNames, draft: Draft) -> None:
    """Read {source: {target: traffic}}, which is how TopoHub stores a traffic matrix."""
    matrix = attributes.take("demands")
    if matrix is None:
        return
    place = f"{attributes.place}, demands"
    if not isinstance(matrix, Mapping) or not all(isinstance(r, Mapping) for r in matrix.values()):
        raise refusal(place, "expected {source: {target: traffic}}")
    draft.one_way_traffic = True
    for source, row in matrix.items():
        for target, value in row.items():
            traffic = values.amount(value, f"{place} of {quoted(source)}", "the traffic")
            ends = names.of(as_name(source), place), names.of(as_name(target), place)
            if traffic:
                draft.demands.append((place, Demand("", *ends, traffic)))
