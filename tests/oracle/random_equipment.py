"""Random offers of equipment. Capacities are small whole numbers, so they are often tight."""

from dataclasses import dataclass
from random import Random

from meshwright.model.equipment import Equipment, LinkChoice, NodeChoice
from meshwright.model.instance import Card, Catalog, Instance, LinkEquipment, NodeDesign

INTERFACES = ("slow", "fast")


@dataclass
class Shop:
    """Draws equipment for one instance.

    Attributes:
        ample: A capacity that carries all traffic; the largest offers come near it.
        traffic_unit: Multiplies every capacity.
        money_unit: Multiplies every cost.
        trunk: If above 1, there are also offers that many times as large, and much dearer.
        dear: Multiplies the cost of one offer in five.
        hardware: Whether links use interfaces and nodes need designs and cards.
        fine: Whether capacity is sold by the unit, under which the concepts differ most often.
    """

    random: Random
    ample: int
    traffic_unit: float
    money_unit: float
    trunk: float
    dear: float
    hardware: bool
    fine: bool

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def price(self, typical: float) -> float:
        if self.chance(0.02):
            return 0.0
        factor = self.dear if self.chance(0.2) else 1
        return max(1, round(typical * self.random.uniform(0.8, 1.25))) * factor * self.money_unit

    def _link_equipment(self, name: str, size: float, per_km: bool) -> LinkEquipment:
        kinds = self.random.sample(INTERFACES, self.random.choice([0, 1, 1, 1, 2]))
        return LinkEquipment(
            name,
            capacity=size * self.traffic_unit,
            cost=self.price(20 * size**0.7),
            cost_per_km=self.price(2 * size**0.7) / 8 if per_km else 0.0,
            interfaces={k: self.random.choice([1, 1, 2]) for k in kinds if self.hardware},
        )

    def link_offers(
        self, per_km: bool
    ) -> tuple[tuple[LinkEquipment, ...], tuple[LinkEquipment, ...]]:
        """Return designs and modules, unsorted, and some of them empty, equal or dominated."""
        if self.fine:
            return (), (self._link_equipment("unit", 1, per_km),)
        style = self.random.choice(["designs", "designs", "designs", "modules", "both"])
        designs: list[float] = []
        modules: list[float] = []
        if style != "modules":
            designs = [self.random.randint(1, self.ample) for _ in range(self.random.randint(1, 3))]
            designs += [self.ample] * self.chance(0.9) + [0] * self.chance(0.08)
            self.random.shuffle(designs)
        if style != "designs":
            modules = self.random.sample([1, 2, 3, 4, 6, 10], self.random.randint(1, 2))
            modules += [0] * self.chance(0.05)
        if self.trunk > 1:
            designs += [size * self.trunk for size in (self.random.randint(1, 6), self.ample)]
        return (
            tuple(self._link_equipment(f"d{i}", size, per_km) for i, size in enumerate(designs)),
            tuple(self._link_equipment(f"m{i}", size, per_km) for i, size in enumerate(modules)),
        )

    def cards(self) -> tuple[Card, ...]:
        mixes = [{kind: self.random.randint(1, 4)} for kind in INTERFACES]
        mixes += [dict.fromkeys(INTERFACES, self.random.randint(1, 2))] * self.chance(0.5)
        return tuple(
            Card(f"c{i}", self.random.choice([0, 1, 1, 1, 1, 2]), self.price(15), mix)
            for i, mix in enumerate(mixes)
        )

    def node_designs(self) -> tuple[NodeDesign, ...]:
        sizes = [
            (self.random.randint(2, 2 * self.ample), self.random.randint(1, 5))
            for _ in range(self.random.randint(1, 2))
        ]
        sizes.append((self.random.randint(2, 5) * self.ample * self.trunk, 14))
        return tuple(
            NodeDesign(
                f"n{i}",
                switching * self.traffic_unit,
                slots,
                self.price(20 * slots),
                {"c0": self.random.randint(0, slots // 2)} if self.chance(0.3) else {},
            )
            for i, (switching, slots) in enumerate(sizes)
        )

    def catalog(self, per_km: bool) -> Catalog:
        nodes = (self.node_designs(), self.cards()) if self.hardware else ((), ())
        return Catalog(*nodes, *self.link_offers(per_km))


def owned_equipment(random: Random, instance: Instance) -> Equipment:
    """Return some of what is on offer, with no regard for whether it fits together."""

    def pick(designs: tuple, counted: tuple) -> tuple[str, dict[str, int]]:
        design = random.choice(designs).id if designs and random.random() < 0.8 else ""
        return design, {item.id: random.randint(0, 2) for item in counted}

    return Equipment(
        tuple(
            NodeChoice(node.id, *pick(*instance.node_offers(node)))
            for node in instance.nodes
            if instance.node_offers(node)[0] and random.random() < 0.6
        ),
        tuple(
            LinkChoice(link.id, *pick(*instance.link_offers(link)))
            for link in instance.links
            if random.random() < 0.5
        ),
    )
