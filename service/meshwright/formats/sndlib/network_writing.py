"""Write an instance as an SNDlib network, and say what that loses."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import SubElement

from meshwright.formats.geography import great_circle_km
from meshwright.formats.refusal import printable, quoted, refusal, some
from meshwright.formats.sndlib.model import Capacities, Model
from meshwright.formats.sndlib.names import sndlib_ids
from meshwright.formats.sndlib.native_network import DEGREES_REMARK
from meshwright.formats.sndlib.tokens import header
from meshwright.formats.sndlib.xml_writing import document, fill, serialise
from meshwright.formats.values import spelt
from meshwright.model.instance import Instance, Link
from meshwright.model.scenario import Restoration


def model_of(instance: Instance, restoration: Restoration, name: str) -> Model:
    """Return the model under which the written network means what the instance does."""
    offers = [instance.link_offers(link) for link in instance.links]
    explicit = any(designs for designs, _ in offers)
    if explicit and any(modules for _, modules in offers):
        raise refusal(
            name, "an SNDlib network has link designs or modules, not both. Use .json or .xlsx"
        )
    return Model(
        Capacities.EXPLICIT if explicit else Capacities.MODULAR,
        any(link.setup_cost for link in instance.links),
        any(demand.hop_limit for demand in instance.demands),
        restoration,
    )


def network_losses(instance: Instance, name: str) -> Iterator[str]:
    """Yield a warning for each kind of data that the format cannot hold."""
    if model_of(instance, Restoration.NONE, name).capacities is Capacities.EXPLICIT:
        yield (
            f"the link designs need a model file with {Capacities.EXPLICIT}; "
            "convert writes one with --write-model"
        )
    for link in instance.links:
        if link.length_km is None and any(
            o.cost_per_km for o in sum(instance.link_offers(link), ())
        ):
            raise refusal(name, f"link {quoted(link.id)} has a cost per km, but no length")
    at = {node.id: node.location for node in instance.nodes}

    def follows_from_coordinates(link: Link) -> bool:
        one, other = at[link.source], at[link.target]
        return link.length_km == (great_circle_km(one, other) if one and other else None)

    lost = {
        "node equipment": any(any(instance.node_offers(node)) for node in instance.nodes),
        "risk groups": bool(instance.risk_groups),
        "restored shares": any(demand.restored_share != 1 for demand in instance.demands),
        "required links": any(link.required for link in instance.links),
        "lengths (the prices include them)": not all(map(follows_from_coordinates, instance.links)),
    }
    if any(lost.values()):
        kinds = ", ".join(kind for kind, found in lost.items() if found)
        yield f"left out what SNDlib cannot hold: {kinds}"
    renamed = [
        old
        for items in (instance.nodes, instance.links, instance.demands)
        for old, new in sndlib_ids(items).items()
        if old != new
    ]
    if renamed:
        yield f'ids that SNDlib cannot hold are written with "_": {some(renamed)}'


def _with_sndlib_ids(instance: Instance) -> Instance:
    nodes, links = sndlib_ids(instance.nodes), sndlib_ids(instance.links)
    demands = sndlib_ids(instance.demands)
    return replace(
        instance,
        nodes=tuple(replace(node, id=nodes[node.id]) for node in instance.nodes),
        links=tuple(
            replace(link, id=links[link.id], source=nodes[link.source], target=nodes[link.target])
            for link in instance.links
        ),
        demands=tuple(
            replace(one, id=demands[one.id], source=nodes[one.source], target=nodes[one.target])
            for one in instance.demands
        ),
    )


def _modules(instance: Instance, link: Link) -> list[tuple[float, float]]:
    designs, modules = instance.link_offers(link)
    return [(offer.capacity, link.price(offer)) for offer in designs + modules]


def native_network(instance: Instance) -> str:
    """Return the network in the native syntax."""
    instance = _with_sndlib_ids(instance)
    lines = [header("network"), f"# network {printable(instance.name)}", DEGREES_REMARK, ""]
    lines.append("NODES (")
    for node in instance.nodes:
        at = node.location
        coordinates = f" ( {spelt(at.longitude)} {spelt(at.latitude)} )" if at else ""
        lines.append(f"  {node.id}{coordinates}")
    lines += [")", "", "LINKS ("]
    for link in instance.links:
        modules = "".join(
            f"{spelt(size)} {spelt(cost)} " for size, cost in _modules(instance, link)
        )
        lines.append(
            f"  {link.id} ( {link.source} {link.target} ) {spelt(link.installed_capacity)} 0 0 "
            f"{spelt(link.setup_cost)} ( {modules})"
        )
    lines += [")", "", "DEMANDS ("]
    lines += [
        f"  {demand.id} ( {demand.source} {demand.target} ) 1 {spelt(demand.value)} "
        f"{demand.hop_limit or 'UNLIMITED'}"
        for demand in instance.demands
    ]
    return "\n".join([*lines, ")", "", "ADMISSIBLE_PATHS (", ")", ""])


def xml_network(instance: Instance) -> str:
    """Return the network in XML."""
    instance = _with_sndlib_ids(instance)
    root = document("network")
    structure = SubElement(root, "networkStructure")
    nodes = SubElement(structure, "nodes", coordinatesType="geographical")
    for node in instance.nodes:
        element = SubElement(nodes, "node", id=node.id)
        if at := node.location:
            fill(SubElement(element, "coordinates"), x=at.longitude, y=at.latitude)
    links = SubElement(structure, "links")
    for link in instance.links:
        element = SubElement(links, "link", id=link.id)
        fill(element, source=link.source, target=link.target, setupCost=link.setup_cost)
        if link.installed_capacity:
            installed = SubElement(element, "preInstalledModule")
            fill(installed, capacity=link.installed_capacity, cost=0)
        if modules := _modules(instance, link):
            additional = SubElement(element, "additionalModules")
            for capacity, cost in modules:
                fill(SubElement(additional, "addModule"), capacity=capacity, cost=cost)
    demands = SubElement(root, "demands")
    for demand in instance.demands:
        element = SubElement(demands, "demand", id=demand.id)
        fill(element, source=demand.source, target=demand.target, demandValue=demand.value)
        if demand.hop_limit:
            fill(element, maxPathLength=demand.hop_limit)
    return serialise(root)
