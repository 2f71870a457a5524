"""The files of Net2Plan before version 0.3, in the form of today's."""

from collections.abc import Iterable
from dataclasses import replace

from meshwright.formats import values
from meshwright.formats.refusal import refusal
from meshwright.formats.xml_tree import Element

_TAGS = {"demandEntry": "demand", "linkEntry": "link", "nodeEntry": "node"}
_ATTRIBUTES = {
    "linkCapacityInErlangs": "capacity",
    "linkLengthInKm": "lengthInKm",
    "offeredTrafficInErlangs": "offeredTraffic",
}
_SECTIONS = ("physicalTopology", "demandSet", "srgInfo", "routingInfo", "protectionInfo")


def modernised(root: Element) -> Element:
    """Return the network with one layer, and with ids, which were positions."""
    if not any(child.tag in _SECTIONS for child in root.children):
        return root
    root.allow(*_SECTIONS)
    for section, tags in (("physicalTopology", ("node", "link")), ("demandSet", ("demandEntry",))):
        for element in root.all(section):
            element.allow(*tags)
    demands = _numbered(root.all("demandSet", "demandEntry"))
    nodes = _numbered(root.all("physicalTopology", "node")) or _implied_nodes(root, demands)
    links = _numbered(root.all("physicalTopology", "link"))
    routes = [*root.all("routingInfo", "route"), *root.all("protectionInfo", "protectionSegment")]
    layer = replace(root, tag="layer", attributes={}, children=[*links, *demands, *routes])
    return replace(root, children=[*nodes, layer, *_numbered(root.all("srgInfo", "srg"))])


def _numbered(elements: Iterable[Element]) -> list[Element]:
    return [_renamed(element, {"id": str(position)}) for position, element in enumerate(elements)]


def _renamed(element: Element, added: dict[str, str]) -> Element:
    attributes = {_ATTRIBUTES.get(name, name): text for name, text in element.attributes.items()}
    return replace(
        element,
        tag=_TAGS.get(element.tag, element.tag),
        attributes=attributes | added,
        children=[_renamed(child, {}) for child in element.children],
    )


def _implied_nodes(root: Element, demands: list[Element]) -> list[Element]:
    """A traffic matrix lists no nodes."""
    ends = [
        values.count(demand.attribute(end), demand.place, end)
        for demand in demands
        for end in ("ingressNodeId", "egressNodeId")
    ]
    if max(ends, default=0) > len(ends) + 1000:
        raise refusal(root.place, f"lists no nodes, but its demands refer to node {max(ends)}")
    return [
        replace(root, tag="node", attributes={"id": str(at), "name": f"Node {at}"}, children=[])
        for at in range(max(ends, default=-1) + 1)
    ]
