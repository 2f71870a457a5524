"""Read Net2Plan's .n2p files."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from meshwright.formats import values
from meshwright.formats.directions import Arc, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal, some
from meshwright.formats.topologies.naming import NodeNames
from meshwright.formats.xml_tree import Element
from meshwright.model.instance import Demand, Instance, Link, Node, RiskGroup


def read_net2plan(root: Element, reading: Reading) -> Instance:
    """Read the nodes, the default layer's links and demands, and the risk groups."""
    name = values.clean_name(root.attributes.get("name", ""))
    draft = Draft(reading, name, claim=Claim.NOTHING, one_way_traffic=True, drop_loops=True)
    nodes = list(root.all("node"))
    labels = [(node.place, node.attribute("id"), node.attributes.get("name", "")) for node in nodes]
    names = NodeNames(labels, reading)
    for node, name in zip(nodes, names.by_key.values(), strict=True):
        draft.nodes.append((node.place, Node(name)))
        x, y = (
            values.number(node.attributes.get(axis, 0), node.place, axis)
            for axis in ("xCoord", "yCoord")
        )
        if x or y:
            draft.points[name] = Point(x, y, node.place)
    layer = _default_layer(root, reading)
    link_names = _add_links(layer, names, draft)
    for demand in layer.all("demand"):
        source = names.of(demand.attribute("ingressNodeId"), demand.place)
        target = names.of(demand.attribute("egressNodeId"), demand.place)
        traffic = values.amount(demand.attribute("offeredTraffic"), demand.place, "offeredTraffic")
        draft.demands.append((demand.place, Demand("", source, target, traffic)))
    _add_risk_groups(root, names, link_names, draft)
    _warn_of_the_rest(root, layer, reading)
    return draft.finish()


def _default_layer(root: Element, reading: Reading) -> Element:
    layers = list(root.all("layer"))
    if not layers:
        raise refusal(root.place, "expected a <layer>. Save the file with Net2Plan 0.3 or later")
    marked = (layer for layer in layers if layer.attributes.get("isDefaultLayer") == "true")
    layer = next(marked, layers[0])
    if len(layers) > 1:
        name = quoted(layer.attributes.get("name", ""))
        reading.warn(f"of {len(layers)} layers, only the default one is read: {name}")
    return layer


def _add_links(layer: Element, names: NodeNames, draft: Draft) -> dict[str, str]:
    """Add the links, and return their names by the ids of both directions."""
    arcs = []
    for element in layer.all("link"):
        place, key = element.place, element.attribute("id")
        link = Link(
            key,
            names.of(element.attribute("originNodeId"), place),
            names.of(element.attribute("destinationNodeId"), place),
            # Net2Plan has no way to say "unknown" but 0.
            values.amount(element.attributes.get("lengthInKm", 0), place, "lengthInKm") or None,
            installed_capacity=values.amount(element.attribute("capacity"), place, "capacity"),
        )
        partner = element.attributes.get("bidirectionalPairId", "").strip()
        circuit = "" if partner in ("", "-1") else min(key, partner)
        arcs.append(Arc(place, link, circuit))
    unique = values.UniqueNames()
    link_names = {}
    for arc, back in pair_arcs(arcs, draft.reading):
        name = unique.take(values.pair_name(arc.link.source, arc.link.target))
        link_names[arc.link.id] = link_names[(back or arc).link.id] = name
        draft.links.append((arc.place, replace(arc.link, id=name)))
    return link_names


def _add_risk_groups(
    root: Element, names: NodeNames, link_names: Mapping[str, str], draft: Draft
) -> None:
    unique = values.UniqueNames()
    incomplete = []
    for element in root.all("srg"):
        label = values.clean_name(element.attributes.get("name", ""))
        name = unique.take(label or f"SRG {element.attribute('id')}")
        nodes = [names.of(key, element.place) for key in _members(element, "node")]
        keys = _members(element, "link")
        links = [link_names[key] for key in keys if key in link_names]
        if len(links) < len(keys) or not (links or nodes):
            incomplete.append(name)
        if links or nodes:
            group = RiskGroup(name, tuple(dict.fromkeys(links)), tuple(dict.fromkeys(nodes)))
            draft.risk_groups.append((element.place, group))
    if incomplete:
        draft.reading.warn(
            "left out empty risk groups, and their links in other layers: " + some(incomplete)
        )


def _members(group: Element, kind: str) -> list[str]:
    """Return the ids in an attribute such as links="3 4", or in children such as <link id="3">."""
    listed = group.attributes.get(f"{kind}s", "").split()
    return listed + [member.attribute("id") for member in group.all(kind)]


def _warn_of_the_rest(root: Element, layer: Element, reading: Reading) -> None:
    read = ("node", "layer", "srg", "link", "demand", "attribute", "tag")
    found: Counter[str] = Counter()
    for element in root.children + layer.children:
        if element.tag.endswith("Routing"):
            found.update(child.tag for child in element.children)
        elif element.tag not in read:
            found[element.tag] += 1
    if found:
        reading.warn("left out " + ", ".join(counted(count, tag) for tag, count in found.items()))
    parts = [*root.all("node"), *layer.all("link")]
    if down := sum(part.attributes.get("isUp") == "false" for part in parts):
        reading.warn(f"nodes and links that are marked as down ({down}) count as working")
