"""Read a network in SNDlib's XML."""

from meshwright.formats import values
from meshwright.formats.geography import Claim, Point
from meshwright.formats.reading import Reading
from meshwright.formats.sndlib.model import Model
from meshwright.formats.sndlib.network import DemandRecord, LinkRecord, Network
from meshwright.formats.xml_tree import Element
from meshwright.model.instance import AdmissiblePath, Instance, Node

_CLAIMS = {"geographical": Claim.DEGREES, "pixel": Claim.PIXELS}


def read_xml_network(root: Element, model: Model | None, reading: Reading) -> Instance:
    """Read a <network>."""
    network = Network(reading, model)
    root.allow("meta", "networkStructure", "demands")
    structure = root.one("networkStructure")
    structure.allow("nodes", "links")
    kind = structure.one("nodes").attributes.get("coordinatesType", "")
    network.draft.claim = _CLAIMS.get(values.keyword(kind), Claim.NOMINAL_DEGREES)
    for parent, tag, read in (
        (structure, "node", _node),
        (structure, "link", _link),
        (root, "demand", _demand),
    ):
        for section in parent.all(f"{tag}s"):
            section.allow(tag)
            for element in section.children:
                read(element, network)
    return network.finish()


def amount_in(parent: Element, tag: str, default: float | None = None) -> float:
    """Return the number in a child, which may be absent if there is a default."""
    if default is not None and parent.optional(tag) is None:
        return default
    child = parent.one(tag)
    return values.amount(child.text, child.place, f"<{tag}>")


def _node(element: Element, network: Network) -> None:
    element.allow("coordinates")
    name = element.attribute("id")
    network.draft.nodes.append((element.place, Node(name)))
    if at := element.optional("coordinates"):
        x, y = (values.number(at.one(tag).text, at.one(tag).place, f"<{tag}>") for tag in "xy")
        network.draft.points[name] = Point(x, y, at.place)


def _module(element: Element) -> tuple[float, float]:
    return amount_in(element, "capacity"), amount_in(element, "cost")


def _link(element: Element, network: Network) -> None:
    element.allow(
        "source", "target", "routingCost", "setupCost", "preInstalledModule", "additionalModules"
    )
    for modules in element.all("additionalModules"):
        modules.allow("addModule")
    installed = element.optional("preInstalledModule")
    record = LinkRecord(
        element.attribute("id"),
        element.one("source").text,
        element.one("target").text,
        *(_module(installed) if installed else (0.0, 0.0)),
        amount_in(element, "routingCost", 0.0),
        amount_in(element, "setupCost", 0.0),
        [_module(module) for module in element.all("additionalModules", "addModule")],
    )
    network.add_link(element.place, record)


def _demand(element: Element, network: Network) -> None:
    element.allow(
        "source", "target", "routingUnit", "demandValue", "maxPathLength", "admissiblePaths"
    )
    hops = 0
    if (limit := element.optional("maxPathLength")) and limit.text.upper() != "UNLIMITED":
        hops = values.count(limit.text, limit.place, "<maxPathLength>")
    record = DemandRecord(
        element.attribute("id"),
        element.one("source").text,
        element.one("target").text,
        amount_in(element, "routingUnit", 1.0),
        amount_in(element, "demandValue"),
        hops,
    )
    network.add_demand(element.place, record)
    for paths in element.all("admissiblePaths"):
        paths.allow("admissiblePath")
        for path in paths.children:
            path.allow("linkId")
            links = tuple(link.text for link in path.children)
            name = path.attributes.get("id", "").strip()
            network.add_path(path.place, record.id, AdmissiblePath(links, name))
