"""Read Net2Plan's .n2p files."""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace

from meshwright.formats import values
from meshwright.formats.directions import Arc, pair_arcs
from meshwright.formats.draft import Draft
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal, some
from meshwright.formats.topologies.attributes import Metrics
from meshwright.formats.topologies.naming import NodeNames
from meshwright.formats.topologies.net2plan_old import modernised
from meshwright.formats.units import Quantity, labelled, scaled, unit_named
from meshwright.formats.xml_tree import Element
from meshwright.model.instance import KM_PER_MS, Demand, Instance, Link, Node, RiskGroup
from meshwright.model.validation.findings import LARGEST_AMOUNT

_HELPERS = ("ANYCASTORIGIN", "ANYCASTDESTINATION")
"""Net2Plan joins these nodes to all others, without limit. Here they would be a free bypass."""
_WEIGHTS = ("linkweight", "igpweight", "metric")


def read_net2plan(root: Element, reading: Reading) -> Instance:
    """Read the nodes, one layer's links and demands, and the risk groups."""
    root = modernised(root)
    name = values.clean_name(root.attributes.get("name", ""))
    draft = Draft(reading, name, claim=Claim.NOTHING, one_way_traffic=True, drop_loops=True)
    nodes = list(root.all("node"))
    labels = [(node.place, node.attribute("id"), node.attributes.get("name", "")) for node in nodes]
    names = NodeNames(labels, reading)
    helpers = [name for name in names.by_key.values() if name.startswith(_HELPERS)]
    for node, name in zip(nodes, names.by_key.values(), strict=True):
        x, y = (node.attributes.get(axis, "0") for axis in ("xCoord", "yCoord"))
        if name in helpers:
            continue
        draft.nodes.append((node.place, Node(name)))
        if not (values.is_missing(x) or values.is_missing(y)):
            at = values.number(x, node.place, "xCoord"), values.number(y, node.place, "yCoord")
            draft.points |= {name: Point(*at, node.place)} if any(at) else {}
    if helpers:
        reading.warn(f"left out the helper nodes {some(helpers)}, with their links and demands")
    layer = _layer(root, reading)
    _add_demands(layer, names, helpers, draft)
    link_names = _add_links(layer, names, helpers, draft)
    _add_risk_groups(root, names, link_names, draft)
    _warn_of_the_rest(root, layer, reading)
    return draft.finish()


def _layer(root: Element, reading: Reading) -> Element:
    layers = list(root.all("layer"))
    if not layers:
        raise refusal(root.place, "expected a <layer>. Save the file with Net2Plan 0.3 or later")
    names = [layer.attributes.get("name", "") for layer in layers]
    offer = ", ".join(f"{number} {quoted(name)}" for number, name in enumerate(names[:20], 1))
    choice = values.keyword(reading.options.layer)
    named = [one for one, name in zip(layers, names, strict=True) if values.keyword(name) == choice]
    numbered = [layer for number, layer in enumerate(layers, 1) if str(number) == choice]
    if choice and len(chosen := named or numbered) == 1:
        reading.applied.add("--layer")
        return chosen[0]
    # The layer is chosen for the network. A file of traffic that goes with it has but one.
    if choice and (len(layers) > 1 or any(layers[0].all("link"))):
        cause = f"has no one layer {quoted(reading.options.layer)}. --layer takes one of {offer}"
        raise refusal(reading.name, cause)
    marked = (layer for layer in layers if layer.attributes.get("isDefaultLayer") == "true")
    layer = next(marked, layers[0])
    if len(layers) > 1:
        name = quoted(layer.attributes.get("name", ""))
        reading.warn(
            f"of {len(layers)} layers, only the default one is read: {name}. --layer takes one of "
            + offer
        )
    return layer


def _unit_factor(layer: Element, attribute: str, draft: Draft) -> float:
    label = values.clean_name(layer.attributes.get(attribute, ""))
    if values.keyword(label) in ("", "none"):
        return 1.0
    unit = unit_named(label, Quantity.TRAFFIC) or labelled(label, Quantity.TRAFFIC)
    return draft.units.factor_or_warning(unit, f"{layer.place}, {attribute}")


def _positive(element: Element, attribute: str) -> float | None:
    """Net2Plan says "none" by 0, by -1 or by the largest number."""
    figure = values.number(element.attributes.get(attribute, 0), element.place, attribute)
    return figure if 0 < figure < LARGEST_AMOUNT else None


def _add_demands(layer: Element, names: NodeNames, helpers: Container[str], draft: Draft) -> None:
    elements = list(layer.all("demand"))
    factor = _unit_factor(layer, "demandTrafficUnitsName", draft) if elements else 1
    for element in elements:
        place = element.place
        source = names.of(element.attribute("ingressNodeId"), place)
        target = names.of(element.attribute("egressNodeId"), place)
        traffic = values.amount(element.attribute("offeredTraffic"), place, "offeredTraffic")
        latency = _positive(element, "maximumAcceptableE2EWorstCaseLatencyInMs")
        if source not in helpers and target not in helpers:
            demand = Demand("", source, target, scaled(traffic, factor), max_delay_ms=latency)
            draft.demands.append((place, demand))


def _add_links(
    layer: Element, names: NodeNames, helpers: Container[str], draft: Draft
) -> dict[str, str]:
    """Add the links, and return their names by the ids of both directions."""
    elements = list(layer.all("link"))
    factor = _unit_factor(layer, "linkCapacityUnitsName", draft) if elements else 1
    all_traffic = sum(demand.value for _, demand in draft.demands)
    metrics = Metrics()
    arcs, unlimited = [], []
    for element in elements:
        place, key = element.place, element.attribute("id")
        ends = [
            names.of(element.attribute(f"{end}NodeId"), place) for end in ("origin", "destination")
        ]
        if any(end in helpers for end in ends):
            continue
        capacity = values.amount(element.attribute("capacity"), place, "capacity")
        if capacity > LARGEST_AMOUNT:
            unlimited.append(values.pair_name(*ends))
        length = values.amount(element.attributes.get("lengthInKm", 0), place, "lengthInKm")
        km_per_ms = (_positive(element, "propagationSpeedInKmPerSecond") or 0) / 1000 or KM_PER_MS
        link = Link(
            key,
            ends[0],
            ends[1],
            length or None,  # Net2Plan has no way to say "unknown" but 0
            installed_capacity=all_traffic
            if capacity > LARGEST_AMOUNT
            else scaled(capacity, factor),
            delay_ms=length / km_per_ms if length and km_per_ms != KM_PER_MS else None,
            metric=metrics.read(_weight(element)),
        )
        partner = element.attributes.get("bidirectionalPairId", "").strip()
        circuit = "" if partner in ("", "-1") else min(key, partner)
        arcs.append(Arc(place, link, circuit))
    metrics.warn(draft.reading)
    if unlimited:
        draft.reading.warn(
            f"links of unlimited capacity get {values.rounded(all_traffic)}, as much as all the "
            f"traffic: {some(unlimited)}"
        )
    unique = values.UniqueNames()
    link_names = {}
    for arc, back in pair_arcs(arcs, draft.reading):
        name = unique.take(values.pair_name(arc.link.source, arc.link.target))
        link_names[arc.link.id] = link_names[(back or arc).link.id] = name
        draft.links.append((arc.place, replace(arc.link, id=name)))
    return link_names


def _weight(link: Element) -> str:
    """Return the IGP weight, an attribute of the user's in older files and a child in newer."""
    pairs = [
        (one.attributes.get("key", ""), one.attributes.get("value", ""))
        for one in link.all("attribute")
    ]
    own = (*pairs, *link.attributes.items())
    return next((value for key, value in own if key.lower().endswith(_WEIGHTS)), "")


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
