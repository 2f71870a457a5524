"""Cases too large for the oracle, and changes to them that cannot move the optimum."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from random import Random

from meshwright.model.instance import (
    Card,
    Catalog,
    Demand,
    Instance,
    Link,
    LinkEquipment,
    Node,
    NodeDesign,
    TrafficMatrix,
)
from meshwright.model.scenario import FailureKind, Restoration, Scenario


def medium_case(seed: int) -> tuple[Instance, Scenario]:
    """Return a ring of 8 to 14 nodes with a few chords. Seeds go through the concepts."""
    random = Random(f"medium {seed}")
    names = [f"n{index}" for index in range(random.randint(8, 14))]
    pairs = [*pairwise([*names, names[0]])]
    pairs += [random.sample(names, 2) for _ in range(random.randint(2, 4))]
    toll = random.choice([0, 0, 0, 0.3])
    links = [
        Link(f"e{index}", *ends, random.randint(20, 200), routing_cost=toll * random.randint(0, 3))
        for index, ends in enumerate(pairs)
    ]
    if random.random() < 0.3:
        links[-1] = replace(links[-1], setup_cost=random.choice([1e9, 1e13]))
    demands = [
        Demand(
            f"t{index}",
            *random.sample(names, 2),
            random.randint(1, 9),
            restored_share=random.choice([1, 1, 1, 0.5]),
            dedicated=random.random() < 0.05,
        )
        for index in range(random.randint(5, 9))
    ]
    lines = tuple(
        LinkEquipment(f"d{size}", size, 5 * size**0.6, size**0.6 / 20, {"port": 1 + size // 40})
        for size in (10, 25, 60, 160)
    )
    catalog = Catalog(link_designs=lines)
    if random.random() < 0.4:
        chassis = NodeDesign("small", 70, 2, 40), NodeDesign("large", 700, 12, 110)
        catalog = replace(catalog, node_designs=chassis, cards=(Card("card", 1, 9, {"port": 2}),))
    night = TrafficMatrix("night", {demand.id: random.randint(0, 9) for demand in demands})
    instance = Instance(
        f"medium-{seed}",
        catalog,
        tuple(map(Node, names)),
        tuple(links),
        tuple(demands),
        directed=random.random() < 0.35,
        matrices=(night,) * (random.random() < 0.25),
    )
    failures = (FailureKind.LINKS, FailureKind.NODES)[: random.randint(1, 2)]
    return instance, Scenario(list(Restoration)[seed % len(Restoration)], failures)


def permuted(instance: Instance, random: Random) -> tuple[Instance, float]:
    """Shuffle every list, and write links and two-way demands from either end."""

    def shuffled(items, may_turn=False):
        turned = [
            replace(item, source=item.target, target=item.source)
            if may_turn and random.random() < 0.5
            else item
            for item in items
        ]
        return tuple(random.sample(turned, len(turned)))

    catalog = instance.catalog
    return replace(
        instance,
        catalog=Catalog(
            *map(shuffled, (catalog.node_designs, catalog.cards, catalog.link_designs))
        ),
        nodes=shuffled(instance.nodes),
        links=shuffled(instance.links, may_turn=True),
        demands=shuffled(instance.demands, may_turn=not instance.directed),
    ), 1.0


def split(instance: Instance, random: Random) -> tuple[Instance, float]:
    """Divide each demand in two, of which one may be a speck."""
    parts = [
        (demand, f"{demand.id}{letter}", part)
        for demand in instance.demands
        for share in [random.choice([0.5, 0.3, 1e-9])]
        for letter, part in [("a", share), ("b", 1 - share)]
    ]
    return replace(
        instance,
        demands=tuple(replace(d, id=name, value=d.value * part) for d, name, part in parts),
        matrices=tuple(
            replace(matrix, values={name: matrix.values[d.id] * part for d, name, part in parts})
            for matrix in instance.matrices
        ),
    ), 1.0


def in_other_money(instance: Instance, random: Random) -> tuple[Instance, float]:
    factor, catalog = random.choice([1e-6, 0.037, 1e7]), instance.catalog
    return replace(
        instance,
        catalog=Catalog(
            _scaled(catalog.node_designs, cost=factor),
            _scaled(catalog.cards, cost=factor),
            _scaled(catalog.link_designs, cost=factor, cost_per_km=factor),
        ),
        links=_scaled(instance.links, setup_cost=factor, routing_cost=factor),
    ), factor


def in_other_traffic_units(instance: Instance, random: Random) -> tuple[Instance, float]:
    factor, catalog = random.choice([1e-6, 155.52, 1e9]), instance.catalog
    return replace(
        instance,
        catalog=Catalog(
            _scaled(catalog.node_designs, switching_capacity=factor),
            catalog.cards,
            _scaled(catalog.link_designs, capacity=factor),
        ),
        links=_scaled(instance.links, routing_cost=1 / factor),
        demands=_scaled(instance.demands, value=factor),
        matrices=tuple(
            replace(matrix, values={name: value * factor for name, value in matrix.values.items()})
            for matrix in instance.matrices
        ),
    ), 1.0


def _scaled(items: tuple, **factors: float) -> tuple:
    return tuple(
        replace(item, **{name: getattr(item, name) * factor for name, factor in factors.items()})
        for item in items
    )


CHANGES: list[Callable[[Instance, Random], tuple[Instance, float]]] = [
    permuted,
    split,
    in_other_money,
    in_other_traffic_units,
]
"""Each returns the changed instance, and the factor on its optimum."""
