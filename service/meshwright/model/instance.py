"""What is given: sites, candidate links, an equipment catalogue and traffic."""

from collections.abc import Mapping
from dataclasses import dataclass, field

KM_PER_MS = 200.0
"""The speed of light in fibre."""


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
    """A link that could be built. Its directions share its capacity, or each have it if directed.

    Attributes:
        one_way: It carries traffic from source to target alone.
        routing_cost: Charged for each unit of its largest load in any state, matrix and direction.
        capacity_cost: The price of a unit of capacity, of which any amount may be bought.
        metric: Its length for IP routing; `reverse_metric` is that from target to source.
    """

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
    one_way: bool = False
    routing_cost: float = 0.0
    capacity_cost: float | None = None
    delay_ms: float | None = None
    metric: int = 1
    reverse_metric: int | None = None

    @property
    def delay(self) -> float | None:
        """The delay in ms as stated, or else from the length; None if neither is known."""
        if self.delay_ms is None and self.length_km is not None:
            return self.length_km / KM_PER_MS
        return self.delay_ms

    def price(self, equipment: LinkEquipment) -> float:
        """Return what one piece of this equipment costs on this link."""
        return equipment.cost + equipment.cost_per_km * (self.length_km or 0.0)


@dataclass(frozen=True, slots=True)
class AdmissiblePath:
    """A path that a demand may take, over links in order from its source."""

    links: tuple[str, ...] = ()
    id: str = ""


@dataclass(frozen=True, slots=True)
class Demand:
    """Traffic between two sites: two-way, or from source to target in a directed instance.

    Attributes:
        hop_limit: The most links on a working path; 0 means any number.
        max_delay_ms: Bounds each working path.
        max_restored_delay_ms: Bounds each restoration and backup path.
        dedicated: It gets 1+1 protection, whatever restores the other demands.
        routing_unit: Under integer routing, its flows are whole multiples of this.
        admissible_paths: If any are given, its working, restoration and backup paths are of these.
    """

    id: str
    source: str
    target: str
    value: float = 0.0
    hop_limit: int = 0
    restored_share: float = 1.0
    max_delay_ms: float | None = None
    max_restored_delay_ms: float | None = None
    dedicated: bool = False
    routing_unit: float = 1.0
    admissible_paths: tuple[AdmissiblePath, ...] = ()


@dataclass(frozen=True, slots=True)
class TrafficMatrix:
    """Other traffic for the same demands, by demand id. One that is not listed keeps its value."""

    id: str
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class RiskGroup:
    """Links and nodes that fail together, such as a duct or a building."""

    id: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Instance:
    """A network to plan.

    Attributes:
        directed: Each demand runs one way, and each direction of a link has its full capacity.
        matrices: One set of equipment carries the demands' own values and each of these, in turn.
        traffic_unit: A label for traffic and capacity, such as "Gbps".
        currency: A label for costs, such as "EUR".
    """

    name: str = ""
    catalog: Catalog = Catalog()
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    demands: tuple[Demand, ...] = ()
    risk_groups: tuple[RiskGroup, ...] = ()
    directed: bool = False
    matrices: tuple[TrafficMatrix, ...] = ()
    traffic_unit: str = ""
    currency: str = ""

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
