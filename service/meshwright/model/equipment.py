"""The equipment chosen for nodes and links."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class NodeChoice:
    """A node's chassis ("" for none) and how many of each card it holds."""

    id: str
    design: str = ""
    cards: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class LinkChoice:
    """A link's design ("" for none), its modules, and its capacity, installed capacity included.

    `linear_capacity` is the amount that is bought at the link's `capacity_cost`.
    """

    id: str
    design: str = ""
    modules: Mapping[str, int] = field(default_factory=dict)
    capacity: float = 0.0
    linear_capacity: float = 0.0


@dataclass(frozen=True, slots=True)
class Equipment:
    """The equipment of a network. A node or link that is not listed has none."""

    nodes: tuple[NodeChoice, ...] = ()
    links: tuple[LinkChoice, ...] = ()
