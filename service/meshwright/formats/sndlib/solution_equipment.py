"""The link configurations of a solution, as equipment.

SNDlib knows a module by its capacity alone, and lists a link's installed capacity as one more.
Other programs, and Meshwright 0.1, list only what is bought.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from meshwright.audit import added_cost
from meshwright.formats import values
from meshwright.formats.outside_design import Purchases
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal
from meshwright.model.design import Design, ItemKind
from meshwright.model.instance import Instance, Link

_OVERLOAD = 1e-4
"""A load that passes a capacity by less than this share of it is a file's rounding."""


class Module(NamedTuple):
    """An entry of a link's configuration."""

    place: str
    link: Link
    capacity: float
    number: float

    @property
    def holds_installed_capacity(self) -> bool:
        """Whether one of these modules can be the link's installed capacity."""
        installed = self.link.installed_capacity
        return installed > 0 and self.number >= 1 and math.isclose(self.capacity, installed)


def equipment_of(
    instance: Instance, modules: Sequence[Module], loads: Mapping[str, float], reading: Reading
) -> Design:
    """Return what is bought, with its cost. `loads` are those of the solution's own paths."""
    installed = {module.link.id: module for module in modules if module.holds_installed_capacity}
    bought = [
        module._replace(number=module.number - (module is installed.get(module.link.id)))
        for module in modules
    ]
    if not all(_offers(instance, module) for module in installed.values()):
        return _purchase(instance, bought)
    unlisted = [e.id for e in instance.links if e.installed_capacity and e.id not in installed]
    if not installed or unlisted:
        return _purchase(instance, modules)
    # Each link lists its installed capacity, and could have bought a module of just that size.
    design = _purchase(instance, bought)
    peaks = {link: loads[link] for link in installed}
    beyond = {link: peaks[link] - module.capacity for link, module in installed.items()}
    on_links = f"on {counted(len(installed), 'link')}, a module as large as the installed capacity"
    if carries(design, beyond) and not carries(design, peaks):
        reading.warn(f"{on_links} is taken to be bought, since the paths need it")
        return _purchase(instance, modules)
    reading.warn(f"{on_links} is taken to be that capacity, as in SNDlib, and not to be bought")
    return design


def carries(design: Design, loads: Mapping[str, float]) -> bool:
    """Whether the design's capacities hold these loads."""
    return all(loads.get(link.id, 0.0) <= link.capacity * (1 + _OVERLOAD) for link in design.links)


def _offers(instance: Instance, module: Module) -> list[tuple[float, ItemKind, str]]:
    """Return the price, kind and id of each offer that the module can stand for."""
    link = module.link
    designs, modules = instance.link_offers(link)
    offers = [(ItemKind.LINK_MODULE, offer) for offer in modules]
    if round(module.number) == 1 or not modules:
        offers += [(ItemKind.LINK_DESIGN, offer) for offer in designs]
    return [
        (link.price(offer), kind, offer.id)
        for kind, offer in offers
        if math.isclose(offer.capacity, module.capacity)
    ]


def _purchase(instance: Instance, modules: Sequence[Module]) -> Design:
    purchases = Purchases(instance)
    linear = {link.id: 0.0 for link in instance.links}
    for module in modules:
        place, link, capacity, number = module
        offers = _offers(instance, module)
        if link.capacity_cost is not None and not (offers and float(number).is_integer()):
            linear[link.id] += capacity * number
        elif count := values.count(values.spelt(number), place, "a module's count"):
            if not offers:
                cause = f"is offered nothing of capacity {values.spelt(capacity)}"
                raise refusal(place, f"link {quoted(link.id)} {cause}")
            _, kind, item = min(offers)
            purchases.add(place, kind, link.id, item, count)
    design = purchases.design()
    links = tuple(
        replace(link, linear_capacity=linear[link.id], capacity=link.capacity + linear[link.id])
        for link in design.links
    )
    design = replace(design, links=links)
    return replace(design, cost=added_cost(instance, design.equipment))
