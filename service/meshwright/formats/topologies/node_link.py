"""Read networkx graphs, and the node-link JSON that networkx and D3 write."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from meshwright.formats.json_text import ObjectWithRepeats
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.topologies.attributes import Item, as_name
from meshwright.formats.topologies.graph import Graph, instance_of
from meshwright.model.instance import Instance

if TYPE_CHECKING:
    import networkx as nx


def read_node_link(document: Mapping[str, object], reading: Reading) -> Instance:
    """Read {"nodes": [...], "edges" or "links": [...]}."""
    if isinstance(document, ObjectWithRepeats):
        raise refusal(reading.name, f"has a key twice: {some(document.repeated)}")
    attributes = document.get("graph")
    graph = Graph(
        Item(reading.name, attributes.items() if isinstance(attributes, dict) else ()),
        directed=str(document.get("directed")).lower() in ("true", "1"),
    )
    for position, node in enumerate(_items(document, "nodes", reading)):
        # Without ids, D3's links count the nodes from 0.
        graph.nodes.append((node.text("id") or str(position), node))
    lists = "edges" if "edges" in document else "links"
    for edge in _items(document, lists, reading):
        graph.edges.append((edge.key("source"), edge.key("target"), edge))
    for key in document:
        if key not in ("directed", "multigraph", "graph", "nodes", lists):
            place = f"{reading.name}, {quoted(key)}"
            raise refusal(place, "is unknown in node-link JSON, which this file otherwise is")
    return instance_of(graph, reading)


def _items(document: Mapping[str, object], key: str, reading: Reading) -> Iterator[Item]:
    entries = document.get(key)
    if not isinstance(entries, list):
        raise refusal(reading.name, f'expected a list "{key}" in node-link JSON')
    for position, entry in enumerate(entries):
        place = f"{reading.name}, {key}[{position}]"
        if not isinstance(entry, dict):
            raise refusal(place, "expected an object")
        if isinstance(entry, ObjectWithRepeats):
            raise refusal(place, f"has a key twice: {some(entry.repeated)}")
        yield Item(place, entry.items())


def read_networkx(source: "nx.Graph[Any]", reading: Reading) -> Instance:
    """Read a Graph, DiGraph, MultiGraph or MultiDiGraph."""
    graph = Graph(Item(reading.name, source.graph.items()), source.is_directed())
    for node, data in source.nodes(data=True):
        graph.nodes.append((as_name(node), Item(f"node {node!r}", _plain(data))))
    for one, other, data in source.edges(data=True):
        edge = Item(f"edge {(one, other)!r}", _plain(data))
        graph.edges.append((as_name(one), as_name(other), edge))
    return instance_of(graph, reading)


def _plain(data: Mapping[object, Any]) -> Iterator[tuple[object, object]]:
    """Yield attributes with NumPy's arrays, which layouts put in `pos`, as lists."""
    for name, value in data.items():
        yield name, value.tolist() if hasattr(value, "tolist") else value
