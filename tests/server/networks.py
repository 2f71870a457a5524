"""Networks whose answers are known by hand, and one that no solver finishes."""

import itertools
import random

from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import FailureKind, Restoration
from meshwright.model.study import FailureSet, StudyPlan


def triangle(padding: str = "") -> Instance:
    """10 units from A to B, on modules of 10 that cost 100.

    Unprotected they need link AB alone: 100. To survive its failure they need all three: 300.
    """
    return Instance(
        name="triangle",
        catalog=Catalog(link_modules=(LinkEquipment("ten", capacity=10, cost=100),)),
        nodes=tuple(map(Node, "ABC")),
        links=tuple(Link(a + b + padding, a, b) for a, b in ("AB", "BC", "CA")),
        demands=(Demand("AB", "A", "B", 10),),
    )


def endless(size: int = 20) -> Instance:
    """A dense network with coarse modules: a first design is easy, and a proof out of reach."""
    rng = random.Random(size)
    names = [f"n{index}" for index in range(size)]
    ends = [(names[i], names[(i + step) % size]) for step in (1, 2, 5, 7) for i in range(size)]
    modules = LinkEquipment("small", 31, cost_per_km=1), LinkEquipment("big", 113, cost_per_km=2.9)
    return Instance(
        name="endless",
        catalog=Catalog(link_modules=modules),
        nodes=tuple(map(Node, names)),
        links=tuple(Link(f"{a}-{b}", a, b, rng.randint(80, 120)) for a, b in ends),
        demands=tuple(
            Demand(f"{a}-{b}", a, b, rng.randint(1, 9)) for a, b in itertools.combinations(names, 2)
        ),
    )


def study(cells: int) -> StudyPlan:
    """So many cells of path restoration, which differ in their scale."""
    scales = tuple(1 + index / 100 for index in range(cells))
    return StudyPlan((Restoration.PATH,), (FailureSet((FailureKind.LINKS,)),), scales)
