"""The network, the traffic and the catalogue of different files, brought to the same units."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted
from meshwright.formats.units import Quantity, labelled, scaled
from meshwright.model.instance import Card, Catalog, Instance, Link, LinkEquipment, NodeDesign

Part = tuple[Reading, Instance]
"""What one file gave."""
_Offer = TypeVar("_Offer", NodeDesign, Card, LinkEquipment)


def in_same_units(parts: Sequence[Part], traffic_unit: str) -> list[Instance]:
    """Convert to this unit of traffic, or else to the first that a part names; money likewise."""
    traffic_unit = next(filter(None, (traffic_unit, *(p.traffic_unit for _, p in parts))), "")
    currency = next((part.currency for _, part in parts if part.currency), "")
    traffic = _factors(parts, Quantity.TRAFFIC, traffic_unit, lambda part: part.traffic_unit)
    money = _factors(parts, Quantity.MONEY, currency, lambda part: part.currency)
    return [
        replace(_converted(part, *factors), traffic_unit=traffic_unit, currency=currency)
        for (_, part), *factors in zip(parts, traffic, money, strict=True)
    ]


def _factors(
    parts: Sequence[Part], quantity: Quantity, wanted: str, label_of: Callable[[Instance], str]
) -> list[float]:
    factors = []
    for reading, part in parts:
        label = label_of(part)
        factor = labelled(label, quantity).factor_to(labelled(wanted, quantity)) if label else 1.0
        if factor is None:
            reading.warn(
                f"the unit is {quoted(label)} here and {quoted(wanted)} elsewhere, and these "
                "cannot be converted. The figures count as they are"
            )
        elif factor != 1:
            reading.warn(f"{quantity} in {quoted(label)} is converted to {quoted(wanted)}")
        factors.append(factor or 1.0)
    if any(factor != 1 for factor in factors):
        for reading, part in parts:
            if not label_of(part) and _converted(part, *_probe(quantity)) != part:
                what = "traffic or capacity" if quantity is Quantity.TRAFFIC else "currency"
                reading.warn(f"names no unit of {what}, and is taken to be in {quoted(wanted)}")
    return factors


def _probe(quantity: Quantity) -> tuple[float, float]:
    """Return factors that change an instance only if it has figures of this quantity."""
    return (2, 1) if quantity is Quantity.TRAFFIC else (1, 2)


def _converted(instance: Instance, traffic: float, money: float) -> Instance:
    if traffic == money == 1:
        return instance
    factors = {"capacity": traffic, "switching_capacity": traffic}
    factors |= {"cost": money, "cost_per_km": money}

    def offer(old: _Offer) -> _Offer:
        figures: dict[str, Any] = {
            name: scaled(getattr(old, name), factor)
            for name, factor in factors.items()
            if hasattr(old, name)
        }
        return replace(old, **figures)

    def offers(listed: Sequence[_Offer]) -> tuple[_Offer, ...]:
        return tuple(map(offer, listed))

    def link(old: Link) -> Link:
        return replace(
            old,
            designs=offers(old.designs),
            modules=offers(old.modules),
            installed_capacity=scaled(old.installed_capacity, traffic),
            setup_cost=scaled(old.setup_cost, money),
            routing_cost=scaled(old.routing_cost, money / traffic),
            capacity_cost=old.capacity_cost and scaled(old.capacity_cost, money / traffic),
        )

    # Where no demand states a routing unit, it stays 1 of whatever the instance's unit is.
    granule = traffic if any(demand.routing_unit != 1 for demand in instance.demands) else 1
    catalog = instance.catalog
    return replace(
        instance,
        catalog=Catalog(
            offers(catalog.node_designs),
            offers(catalog.cards),
            offers(catalog.link_designs),
            offers(catalog.link_modules),
        ),
        nodes=tuple(
            replace(node, designs=offers(node.designs), cards=offers(node.cards))
            for node in instance.nodes
        ),
        links=tuple(map(link, instance.links)),
        demands=tuple(
            replace(d, value=scaled(d.value, traffic), routing_unit=scaled(d.routing_unit, granule))
            for d in instance.demands
        ),
        matrices=tuple(
            replace(matrix, values={key: scaled(v, traffic) for key, v in matrix.values.items()})
            for matrix in instance.matrices
        ),
    )
