"""What the search may ask of a way of routing, and what it gets back.

Capacities are by link, in the problem's units. `effort` says how hard to try: QUICK is a
heuristic's try, more is in proportion, and EXHAUSTIVE ends only with an answer or at a stop.
GLANCE is for a router that is not monotone, which can decide without a search.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from meshwright_pricing.graph.flows import Flows
from meshwright_pricing.support.arrays import Flags, Floats

GLANCE, QUICK, EXHAUSTIVE = 0.0, 1.0, math.inf


@dataclass(frozen=True, slots=True)
class CapacityRow:
    """weight . capacity >= need holds for all capacities that have a routing.

    The weights are not negative.

    Attributes:
        states: The failure states that the proof rests on.
        topology: If given, the row holds only while exactly these links have capacity.
            It covers the links from `first_link` on.
    """

    weight: Floats
    need: float
    states: tuple[int, ...] = ()
    topology: Flags | None = None
    first_link: int = 0

    def shortfall(self, capacity: Floats) -> float:
        """Return the share of the need that the capacities leave open; not positive if none."""
        return 1 - float(self.weight @ capacity) / self.need if self.need > 0 else 0.0


@dataclass(frozen=True, slots=True)
class Routing:
    """The flows of each matrix. They fit all capacities that cover each link's peak load.

    Attributes:
        topology: If given, they do so only while no other links than these have capacity.
    """

    flows: tuple[Flows, ...]
    peak: Floats
    topology: Flags | None = None


@dataclass(frozen=True, slots=True)
class Tariff:
    """Capacity at a price: each link has `free`, and then steps that do not get cheaper.

    Attributes:
        size: [link, step]
        price: [link, step], of a unit.
        node_room: [node], if given: the most that a node's links may take from all steps but
            the first. A router may ignore it, at the risk of a routing that is of no use.
    """

    free: Floats
    size: Floats
    price: Floats
    node_room: Floats | None = None

    @classmethod
    def fixed(cls, capacity: Floats) -> "Tariff":
        """Return capacities that are free, and all that can be had."""
        return cls(capacity, np.zeros((len(capacity), 0)), np.zeros((len(capacity), 0)))

    @property
    def capacity(self) -> Floats:
        """All that can be had."""
        return np.array(self.free + self.size.sum(axis=1))

    def taken(self, peak: Floats) -> Floats:
        """Return how much of each step peak loads take."""
        below = self.free[:, None] + _sums_before(self.size)
        return np.array((peak[:, None] - below).clip(0.0, self.size))

    def cost(self, peak: Floats) -> float:
        """Return what peak loads cost."""
        return float((self.price * self.taken(peak)).sum())

    def least_cost(self, row: CapacityRow) -> float:
        """Return the least that meeting one row costs: a fractional knapsack."""
        gain = (row.weight[:, None] * self.size).ravel()
        cost = (self.price * self.size).ravel()[gain > 0]
        gain = gain[gain > 0]
        order = np.argsort(cost / gain)
        # The need is eased by its rounding error, which a very dear step would magnify.
        short = row.need * (1 - 1e-13) - row.weight @ self.free - _sums_before(gain[order])
        return float(cost[order] @ (short / gain[order]).clip(0.0, 1.0))


@dataclass(frozen=True, slots=True)
class Verdict:
    """A routing; or violated rows; or a refusal without a row. None of them: it is undecided.

    Attributes:
        rows: Beside a routing at a tariff, they need not be violated: they prove `cost_bound`.
        refusal: It is proven that no routing exists unless one of these links gets more capacity.
        cost_bound: At the tariff, no routing costs less.
        near_miss: A routing that does not fit, for which larger equipment may be worth buying.
        is_final: False beside a routing at a tariff, if more effort may find a cheaper one.
    """

    routing: Routing | None = None
    rows: tuple[CapacityRow, ...] = ()
    refusal: Flags | None = None
    cost_bound: float = 0.0
    near_miss: Routing | None = None
    is_final: bool = True

    @property
    def is_refuted(self) -> bool:
        """Whether it is proven that no routing exists."""
        return self.routing is None and (bool(self.rows) or self.refusal is not None)


class Router(Protocol):
    """Answers one question after the other, and learns from each. Not thread-safe."""

    @property
    def is_monotone(self) -> bool:
        """Whether more capacity never hurts. If it can, rows name the topology that they need."""

    @property
    def is_convex(self) -> bool:
        """Whether the routable capacities form a convex set, so that a row refutes all others."""

    @property
    def work(self) -> int:
        """What it has done so far, as `accounting.work` counts."""

    def route(self, capacity: Floats, effort: float = EXHAUSTIVE) -> Verdict:
        """Decide whether the capacities have a routing."""

    def route_cheaply(self, tariff: Tariff, effort: float = EXHAUSTIVE) -> Verdict:
        """Like `route`, but look for the routing that costs the least, and bound that cost."""

    def separate(self, capacity: Floats) -> tuple[CapacityRow, ...]:
        """Look briefly for rows that fractional capacities violate, valid in any topology."""

    def shorten(self, capacity: Floats, routing: Routing) -> Routing:
        """Return a routing that fits too, on the shortest paths that are found before a stop."""


def _sums_before(amounts: Floats) -> Floats:
    """Sum what precedes each amount in its row. Subtracting a large one would lose the small."""
    sums = np.zeros_like(amounts)
    sums[..., 1:] = amounts[..., :-1].cumsum(axis=-1)
    return sums
