"""Read GraphML."""

from collections.abc import Iterator

from meshwright.formats.limits import MAX_DEFAULTS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal
from meshwright.formats.topologies.attributes import Item
from meshwright.formats.topologies.graph import Graph, instance_of
from meshwright.formats.values import clean_name
from meshwright.formats.xml_tree import Element
from meshwright.model.instance import Instance


def read_graphml(root: Element, reading: Reading) -> Instance:
    """Read the one graph in a <graphml>. Groups of nodes are flattened, and hyperedges refused."""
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
        own = {name: text for name, text in stated(element) if text}
        usual = {name: text for kind, name, text in defaults if kind in (element.tag, "all")}
        yield from (usual | own).items()

    def stated(element: Element) -> Iterator[tuple[str, str]]:
        if element.tag == "edge":
            yield from ((name, element.attributes.get(name, "")) for name in ("id", "directed"))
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
    directed = body.attributes.get("edgedefault", "").strip() == "directed"
    graph = Graph(Item(body.place, data(body)), directed)
    groups = set()
    levels = [body]
    for level in levels:
        level.allow("desc", "data", "node", "edge")
        for node in level.all("node"):
            node.allow("desc", "data", "port", "graph")
            key = clean_name(node.attribute("id"))
            if inner := node.optional("graph"):
                groups.add(key)
                levels.append(inner)
            else:
                graph.nodes.append((key, Item(node.place, data(node))))
    for edge in (edge for level in levels for edge in level.all("edge")):
        edge.allow("desc", "data")
        source, target = (clean_name(edge.attribute(end)) for end in ("source", "target"))
        if groups & {source, target}:
            raise refusal(
                edge.place, "this edge ends at a group. Ungroup in yEd, or end it at a node"
            )
        graph.edges.append((source, target, Item(edge.place, data(edge))))
    if groups:
        reading.warn(f"the nodes of {counted(len(groups), 'group')} count without their group")
    return instance_of(graph, reading)
