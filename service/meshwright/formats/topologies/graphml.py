"""Read GraphML."""

from collections.abc import Iterator

from meshwright.formats.limits import MAX_DEFAULTS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.topologies.graph import Graph, Item, instance_of
from meshwright.formats.values import clean_name
from meshwright.formats.xml_tree import Element
from meshwright.model.instance import Instance


def read_graphml(root: Element, reading: Reading) -> Instance:
    """Read the one graph in a <graphml>. Nested graphs and hyperedges are refused."""
    names = {
        key.attribute("id"): key.attributes.get("attr.name", key.attribute("id"))
        for key in root.all("key")
    }
    defaults = [
        (key.attributes.get("for", "all"), names[key.attribute("id")], default.text)
        for key in root.all("key")
        for default in key.all("default")
    ]
    if len(defaults) > MAX_DEFAULTS:
        raise refusal(root.place, f"has more keys with a default than the limit of {MAX_DEFAULTS}")

    def data(element: Element) -> Iterator[tuple[str, str]]:
        yield from ((name, text) for kind, name, text in defaults if kind in (element.tag, "all"))
        if element.tag == "edge":
            yield "id", element.attributes.get("id", "")
        for entry in element.all("data"):
            key = entry.attribute("key")
            if key not in names:
                raise refusal(entry.place, f"there is no <key> with the id {quoted(key)}")
            # The Zoo repeats each node's id as data.
            if (element.tag, names[key]) != ("node", "id"):
                yield names[key], entry.text
            # yEd keeps the label inside the node's shape.
            for shape in entry.children:
                yield from (("label", label.text) for label in shape.all("NodeLabel") if label.text)

    body = root.one("graph")
    body.allow("desc", "data", "node", "edge")
    directed = body.attributes.get("edgedefault", "").strip() == "directed"
    graph = Graph(Item(body.place, data(body)), directed)
    for node in body.all("node"):
        node.allow("desc", "data", "port")
        graph.nodes.append((clean_name(node.attribute("id")), Item(node.place, data(node))))
    for edge in body.all("edge"):
        edge.allow("desc", "data")
        source, target = (clean_name(edge.attribute(end)) for end in ("source", "target"))
        graph.edges.append((source, target, Item(edge.place, data(edge))))
    return instance_of(graph, reading)
