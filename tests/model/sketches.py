"""Tiny networks written in a line: one letter names a node, and two name a link."""

from dataclasses import replace

from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node

UNIT_MODULE = Catalog(link_modules=(LinkEquipment("unit", capacity=1, cost=1),))
"""Capacity at a price of 1 a unit, so that a cost is a sum of link loads."""


def sketch(links: str, *demands: Demand, catalog: Catalog = UNIT_MODULE, **more) -> Instance:
    """Return the network of links such as "AB BC:12.5 CB2"; a length follows a colon."""
    built = []
    for word in links.split():
        name, _, length = word.partition(":")
        built.append(Link(name, name[0], name[1], float(length) if length else None))
    nodes = sorted({end for link in built for end in (link.source, link.target)})
    return Instance("sketch", catalog, tuple(map(Node, nodes)), tuple(built), demands, **more)


def traffic(name: str, value: float = 1.0, **more) -> Demand:
    """Return a demand between the first two letters of its name."""
    return Demand(name, name[0], name[1], value, **more)


def route(links: str) -> tuple[str, ...]:
    return tuple(links.split())


def with_links(instance: Instance, **changes: dict) -> Instance:
    """Return the instance with some fields of the named links changed."""
    links = tuple(replace(link, **changes.get(link.id, {})) for link in instance.links)
    return replace(instance, links=links)
