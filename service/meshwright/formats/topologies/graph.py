"""A graph with attributes, as GML, GraphML and networkx all have it, made into an instance."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from meshwright.formats import values
from meshwright.formats.directions import Arc, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.topologies.naming import NodeNames
from meshwright.model.instance import Demand, Instance, Link, Node

_SERIAL_NUMBER = re.compile(r"[ne]?\d+")


def as_name(value: object) -> str:
    """Return a key or label as text, so that 7, 7.0 and "7" name the same node."""
    return values.spelt(value) if isinstance(value, float) else values.clean_name(str(value))


class Item:
    """A graph, node or edge. Attributes are taken one by one, so that the rest can be named."""

    __slots__ = ("_attributes", "place")

    def __init__(self, place: str, attributes: Iterable[tuple[object, object]]) -> None:
        self.place = place
        self._attributes = {
            values.keyword(name): (name, value)
            for name, value in attributes
            if value is not None and not (isinstance(value, str) and not value.strip())
        }

    def take(self, *keywords: str) -> object:
        """Remove and return the first of these attributes that is there, or None."""
        for keyword in keywords:
            if keyword in self._attributes:
                return self._attributes.pop(keyword)[1]
        return None

    def text(self, *keywords: str) -> str:
        """Take an attribute as text, or ""."""
        value = self.take(*keywords)
        return "" if value is None else as_name(value)

    def key(self, keyword: str) -> str:
        """Take an attribute that must be there and names a node."""
        if not (text := self.text(keyword)):
            raise refusal(self.place, f'expected "{keyword}" here')
        return text

    def amount(self, what: str, *keywords: str) -> float | None:
        """Take an attribute as a number that is not negative, or None."""
        value = self.take(*keywords)
        return None if value is None else values.amount(value, self.place, what)

    def rest(self) -> list[object]:
        """Return the names of the attributes that were not taken."""
        return [name for name, _ in self._attributes.values()]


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
    return instance


def _add_nodes(graph: Graph, names: NodeNames, draft: Draft) -> None:
    geographic, drawn = {}, {}
    for key, node in graph.nodes:
        name = names.by_key[key]
        draft.nodes.append((node.place, Node(name)))
        degrees = (node.take("longitude", "lon", "lng", "long"), node.take("latitude", "lat"))
        position = node.take("pos")
        if not isinstance(position, Sequence) or isinstance(position, str) or len(position) < 2:
            position = (node.take("x"), node.take("y"))
        if any(degree is not None for degree in degrees):
            geographic[name] = (node.place, degrees[0], degrees[1])
        drawn[name] = (node.place, position[0], position[1])
    draft.claim = Claim.DEGREES if geographic else Claim.NOTHING
    for name, (place, x, y) in (geographic or drawn).items():
        if x is not None and y is not None:
            east = values.number(x, place, "the longitude")
            draft.points[name] = Point(east, values.number(y, place, "the latitude"), place)


def _add_links(graph: Graph, names: NodeNames, draft: Draft) -> None:
    arcs = []
    without_unit = False
    for source, target, edge in graph.edges:
        edge.take("key")
        length = edge.amount("the length", "lengthkm", "distancekm", "km")
        if length is None:
            length = edge.amount("the length", "length", "distance", "dist")
            without_unit |= length is not None
        link = Link(
            edge.text("id"),
            names.of(source, edge.place),
            names.of(target, edge.place),
            length,
            installed_capacity=edge.amount("the capacity", "installedcapacity", "capacity") or 0.0,
            setup_cost=edge.amount("the set-up cost", "setupcost") or 0.0,
        )
        arcs.append(Arc(edge.place, link))
    if without_unit:
        draft.reading.warn("the edges' lengths have no unit, and count as km")
    if graph.directed:
        arcs = [arc for arc, _ in pair_arcs(arcs, draft.reading)]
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
