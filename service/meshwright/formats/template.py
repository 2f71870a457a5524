"""A small network that fills in every table, for a planner to overwrite."""

from meshwright.formats.catalogs import shipped_catalog
from meshwright.formats.documents import parse_document
from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Catalog, Demand, Instance, Link, Location, Node, RiskGroup

_SITES = {
    "Amsterdam": Location(4.90, 52.37),
    "Rotterdam": Location(4.48, 51.92),
    "Antwerpen": Location(4.40, 51.22),
    "Liège": Location(5.57, 50.63),
    "Köln": Location(6.96, 50.94),
}
_LINKS = (
    Link("AMS-RTM", "Amsterdam", "Rotterdam", 72, installed_capacity=4),
    Link("RTM-ANR", "Rotterdam", "Antwerpen", 98),
    Link("ANR-LGG", "Antwerpen", "Liège", 126),
    Link("LGG-CGN", "Liège", "Köln", 124),
    Link("CGN-AMS", "Köln", "Amsterdam", 258),
    Link("RTM-CGN", "Rotterdam", "Köln", 251, setup_cost=5000),
)
_DEMANDS = (
    Demand("AMS to CGN", "Amsterdam", "Köln", 8, hop_limit=2),
    Demand("AMS to ANR", "Amsterdam", "Antwerpen", 5),
    Demand("RTM to CGN", "Rotterdam", "Köln", 4),
    Demand("RTM to LGG", "Rotterdam", "Liège", 2, restored_share=0.5),
    Demand("ANR to CGN", "Antwerpen", "Köln", 3),
)


def template_instance(catalog: str) -> Instance:
    """Return the template's network under one of the shipped catalogues."""
    shipped = parse_document(shipped_catalog(catalog).content.decode(), Instance)
    return Instance(
        "Example (invented traffic, illustrative prices)",
        shipped.catalog,
        tuple(Node(name, location) for name, location in _SITES.items()),
        _LINKS,
        _DEMANDS,
        (RiskGroup("Rhine duct", links=("CGN-AMS", "RTM-CGN")),),
        traffic_unit=shipped.traffic_unit,
        currency="EUR",
    )


def template_equipment(catalog: Catalog) -> Equipment:
    """Return a live network for the template: the smallest equipment, once around the ring."""
    ring = _LINKS[:-1]
    if catalog.link_designs:
        links = tuple(LinkChoice(link.id, catalog.link_designs[0].id) for link in ring)
    else:
        links = tuple(LinkChoice(link.id, modules={catalog.link_modules[0].id: 3}) for link in ring)
    nodes = tuple(
        NodeChoice(site, chassis.id, {card.id: 2})
        for site in _SITES
        for chassis, card in zip(catalog.node_designs[:1], catalog.cards[:1], strict=True)
    )
    return Equipment(nodes, links)
