"""The answer to a solve: equipment, paths, and how much of it is proven."""

from dataclasses import dataclass
from enum import StrEnum

from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.paths import FailureRouting, MatrixRouting, WorkingPath
from meshwright.model.scenario import Scenario

OPTIMALITY_GAP = 1e-6
"""Cost and bound of an optimal design agree to this, relative."""


class Status(StrEnum):
    """What is known about a design."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_DESIGN_FOUND = "no-design-found"


class ItemKind(StrEnum):
    """What money is spent on."""

    NODE_DESIGN = "node-design"
    CARD = "card"
    LINK_DESIGN = "link-design"
    LINK_MODULE = "link-module"
    SETUP = "setup"
    LINEAR_CAPACITY = "linear-capacity"
    ROUTING = "routing"


@dataclass(frozen=True, slots=True)
class BillItem:
    """`count` pieces of one item in the whole network, `reused` of them owned already.

    Linear capacity and routing come in no pieces: `amount` is their capacity, or their peak load.
    """

    kind: ItemKind
    id: str = ""
    count: int = 0
    cost: float = 0.0
    reused: int = 0
    amount: float = 0.0


@dataclass(frozen=True, slots=True)
class CostBreakdown:
    """A design's cost by kind of item."""

    node_designs: float = 0.0
    cards: float = 0.0
    link_designs: float = 0.0
    link_modules: float = 0.0
    setup: float = 0.0
    linear_capacity: float = 0.0
    routing: float = 0.0


@dataclass(frozen=True, slots=True)
class Change:
    """How the count of one item at one node or link differs from the existing network.

    For linear capacity, `amount` is what is added.
    """

    kind: ItemKind
    place: str
    id: str = ""
    before: int = 0
    after: int = 0
    cost: float = 0.0
    amount: float = 0.0


@dataclass(frozen=True, slots=True)
class Reason:
    """Why no design exists. `failures` holds state names; `shortfall` is in units of traffic."""

    message: str
    failures: tuple[str, ...] = ()
    demands: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    shortfall: float | None = None


@dataclass(frozen=True, slots=True)
class Unprotected:
    """A demand, and the named failures that part its ends whatever is built."""

    demand: str
    failures: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Design:
    """Equipment and paths with their cost, or the reasons why there are none.

    Under ECMP, the cheapest design for split routing costs from `split_lower_bound` to
    `split_cost`.
    """

    status: Status = Status.NO_DESIGN_FOUND
    cost: float = 0.0
    lower_bound: float | None = None
    gap: float = 0.0
    nodes: tuple[NodeChoice, ...] = ()
    links: tuple[LinkChoice, ...] = ()
    working: tuple[WorkingPath, ...] = ()
    failures: tuple[FailureRouting, ...] = ()
    scenario: Scenario | None = None
    bill_of_materials: tuple[BillItem, ...] = ()
    cost_breakdown: CostBreakdown | None = None
    changes: tuple[Change, ...] = ()
    unprotected: tuple[Unprotected, ...] = ()
    reasons: tuple[Reason, ...] = ()
    matrices: tuple[MatrixRouting, ...] = ()
    warnings: tuple[str, ...] = ()
    split_cost: float | None = None
    split_lower_bound: float | None = None

    @property
    def found(self) -> bool:
        """Whether this holds equipment and paths."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def equipment(self) -> Equipment:
        """The equipment without the paths."""
        return Equipment(self.nodes, self.links)


def relative_gap(cost: float, lower_bound: float) -> float:
    """Return (cost - lower_bound) / cost, or 0 at no cost."""
    return max(0.0, (cost - lower_bound) / cost) if cost > 0 else 0.0
