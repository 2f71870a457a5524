"""What is given: sites, candidate links, an equipment catalogue and traffic."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class NodeDesign:
    """A chassis. A node gets at most one."""

    id: str
    switching_capacity: float = 0.0
    slots: int = 0
    cost: float = 0.0
    card_limits: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Card:
    """A card that takes slots in a chassis and provides interfaces."""

    id: str
    slots: int = 0
    cost: float = 0.0
    interfaces: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class LinkEquipment:
    """A link design or a link module. It uses its interfaces at both ends of the link."""

    id: str
    capacity: float = 0.0
    cost: float = 0.0
    cost_per_km: float = 0.0
    interfaces: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Catalog:
    """The equipment on offer wherever a node or link lists none of its own."""

    node_designs: tuple[NodeDesign, ...] = ()
    cards: tuple[Card, ...] = ()
    link_designs: tuple[LinkEquipment, ...] = ()
    link_modules: tuple[LinkEquipment, ...] = ()


@dataclass(frozen=True, slots=True)
class Location:
    """A place on Earth, in degrees."""

    longitude: float = 0.0
    latitude: float = 0.0


@dataclass(frozen=True, slots=True)
class Node:
    """A site."""

    id: str
    location: Location | None = None
    designs: tuple[NodeDesign, ...] = ()
    cards: tuple[Card, ...] = ()
    required: bool = False
    ignore_catalog: bool = False


@dataclass(frozen=True, slots=True)
class Link:
    """An undirected link that could be built. Both directions share its capacity."""

    id: str
    source: str
    target: str
    length_km: float | None = None
    designs: tuple[LinkEquipment, ...] = ()
    modules: tuple[LinkEquipment, ...] = ()
    installed_capacity: float = 0.0
    setup_cost: float = 0.0
    required: bool = False
    ignore_catalog: bool = False

    def price(self, equipment: LinkEquipment) -> float:
        """Return what one piece of this equipment costs on this link."""
        return equipment.cost + equipment.cost_per_km * (self.length_km or 0.0)


@dataclass(frozen=True, slots=True)
class Demand:
    """Two-way traffic between two sites. A hop limit of 0 means none."""

    id: str
    source: str
    target: str
    value: float = 0.0
    hop_limit: int = 0
    restored_share: float = 1.0


@dataclass(frozen=True, slots=True)
class RiskGroup:
    """Links and nodes that fail together, such as a duct or a building."""

    id: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Instance:
    """A network to plan."""

    name: str = ""
    catalog: Catalog = Catalog()
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    demands: tuple[Demand, ...] = ()
    risk_groups: tuple[RiskGroup, ...] = ()

    def node_offers(self, node: Node) -> tuple[tuple[NodeDesign, ...], tuple[Card, ...]]:
        """Return the designs and the cards on offer at a node."""
        if node.ignore_catalog:
            return node.designs, node.cards
        return node.designs or self.catalog.node_designs, node.cards or self.catalog.cards

    def link_offers(
        self, link: Link
    ) -> tuple[tuple[LinkEquipment, ...], tuple[LinkEquipment, ...]]:
        """Return the designs and the modules on offer on a link."""
        if link.designs or link.modules or link.ignore_catalog:
            return link.designs, link.modules
        return self.catalog.link_designs, self.catalog.link_modules
