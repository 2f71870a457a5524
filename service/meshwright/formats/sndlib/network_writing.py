"""Write an instance as an SNDlib network, and say what that loses."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

from meshwright.formats.geography import great_circle_km
from meshwright.formats.refusal import printable, quoted, refusal, some
from meshwright.formats.sndlib.model import Capacities, Links, Model, model_settings
from meshwright.formats.sndlib.names import sndlib_ids
from meshwright.formats.sndlib.native_network import DEGREES_REMARK
from meshwright.formats.sndlib.tokens import header
from meshwright.formats.sndlib.xml_writing import document, fill, serialise
from meshwright.formats.values import UniqueNames, spelt
from meshwright.model.instance import AdmissiblePath, Demand, Instance, Link

LINEAR_MODULE = 1.0
"""The capacity of the module that stands for linear capacity, in networks and solutions."""


def model_of(instance: Instance, name: str) -> Model:
    """Return the model under which the written network means what the instance does."""
    return Model(
        _link_model(instance, name),
        _capacity_model(instance, name),
        setup_costs=any(link.setup_cost for link in instance.links),
        listed_paths=any(demand.admissible_paths for demand in instance.demands),
        hop_limits=any(demand.hop_limit for demand in instance.demands),
    )


def _link_model(instance: Instance, name: str) -> Links:
    one_way = {link.one_way for link in instance.links}
    if len(one_way) > 1:
        cause = "an SNDlib network has one-way or two-way links, not both. Use .json or .xlsx"
        raise refusal(name, cause)
    if any(one_way):
        return Links.DIRECTED
    return Links.BIDIRECTED if instance.directed else Links.UNDIRECTED


def _capacity_model(instance: Instance, name: str) -> Capacities:
    offers = [instance.link_offers(link) for link in instance.links]
    kinds = []
    if any(designs for designs, _ in offers):
        kinds.append((Capacities.EXPLICIT, "link designs"))
    if any(modules for _, modules in offers):
        kinds.append((Capacities.MODULAR, "modules"))
    if any(link.capacity_cost is not None for link in instance.links):
        kinds.append((Capacities.LINEAR, "linear capacity"))
    if len(kinds) > 1:
        either = f"{kinds[0][1]} or {kinds[1][1]}"
        raise refusal(name, f"an SNDlib network has {either}, not both. Use .json or .xlsx")
    return kinds[0][0] if kinds else Capacities.MODULAR


def network_losses(instance: Instance, name: str) -> Iterator[str]:
    """Yield a warning for each kind of data that the format cannot hold."""
    settings = model_settings(model_of(instance, name), name)
    without_model = model_settings(Model(), name)
    if needed := [
        f"{option} = {settings[option]}"
        for option in ("LINK_MODEL", "LINK_CAPACITY_MODEL", "ADMISSIBLE_PATH_MODEL")
        if settings[option] != without_model[option]
    ]:
        yield (
            f"the network needs a model file with {', '.join(needed)}; "
            "convert writes one with --write-model"
        )
    if odd := [demand.id for demand in instance.demands if demand.routing_unit % 1]:
        yield f"SNDlib's own tools take only whole routing units, unlike those of {some(odd)}"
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
        "traffic matrices": bool(instance.matrices),
        "delays": any(link.delay_ms is not None for link in instance.links),
        "delay limits": any(
            demand.max_delay_ms is not None or demand.max_restored_delay_ms is not None
            for demand in instance.demands
        ),
        "1+1 for single demands": any(demand.dedicated for demand in instance.demands),
        "metrics": any(e.metric != 1 or e.reverse_metric not in (None, 1) for e in instance.links),
        "the names of units": bool(instance.traffic_unit or instance.currency),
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

    def renamed(demand: Demand) -> Demand:
        paths = [
            AdmissiblePath(tuple(links[link] for link in path.links), path.id or f"P_{position}")
            for position, path in enumerate(demand.admissible_paths)
        ]
        fit, unique = sndlib_ids(paths), UniqueNames()
        return replace(
            demand,
            id=demands[demand.id],
            source=nodes[demand.source],
            target=nodes[demand.target],
            admissible_paths=tuple(replace(path, id=unique.take(fit[path.id])) for path in paths),
        )

    return replace(
        instance,
        nodes=tuple(replace(node, id=nodes[node.id]) for node in instance.nodes),
        links=tuple(
            replace(link, id=links[link.id], source=nodes[link.source], target=nodes[link.target])
            for link in instance.links
        ),
        demands=tuple(map(renamed, instance.demands)),
    )


def _modules(instance: Instance, link: Link) -> list[tuple[float, float]]:
    if link.capacity_cost is not None:
        return [(LINEAR_MODULE, link.capacity_cost)]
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
            f"  {link.id} ( {link.source} {link.target} ) {spelt(link.installed_capacity)} 0 "
            f"{spelt(link.routing_cost)} {spelt(link.setup_cost)} ( {modules})"
        )
    lines += [")", "", "DEMANDS ("]
    lines += [
        f"  {demand.id} ( {demand.source} {demand.target} ) {spelt(demand.routing_unit)} "
        f"{spelt(demand.value / demand.routing_unit)} {demand.hop_limit or 'UNLIMITED'}"
        for demand in instance.demands
    ]
    lines += [")", "", "ADMISSIBLE_PATHS ("]
    for demand in instance.demands:
        if paths := [
            f"    {path.id} ( {' '.join(path.links)} )" for path in demand.admissible_paths
        ]:
            lines += [f"  {demand.id} (", *paths, "  )"]
    return "\n".join([*lines, ")", ""])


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
        _fill_link(SubElement(links, "link", id=link.id), link, _modules(instance, link))
    demands = SubElement(root, "demands")
    for demand in instance.demands:
        _fill_demand(SubElement(demands, "demand", id=demand.id), demand)
    return serialise(root)


def _fill_link(element: Element, link: Link, modules: list[tuple[float, float]]) -> None:
    fill(element, source=link.source, target=link.target)
    if link.routing_cost:
        fill(element, routingCost=link.routing_cost)
    fill(element, setupCost=link.setup_cost)
    if link.installed_capacity:
        fill(SubElement(element, "preInstalledModule"), capacity=link.installed_capacity, cost=0)
    if modules:
        additional = SubElement(element, "additionalModules")
        for capacity, cost in modules:
            fill(SubElement(additional, "addModule"), capacity=capacity, cost=cost)


def _fill_demand(element: Element, demand: Demand) -> None:
    fill(element, source=demand.source, target=demand.target)
    if demand.routing_unit != 1:
        fill(element, routingUnit=demand.routing_unit)
    fill(element, demandValue=demand.value / demand.routing_unit)
    if demand.hop_limit:
        fill(element, maxPathLength=demand.hop_limit)
    if demand.admissible_paths:
        paths = SubElement(element, "admissiblePaths")
        for path in demand.admissible_paths:
            listed = SubElement(paths, "admissiblePath", id=path.id)
            for link in path.links:
                fill(listed, linkId=link)
