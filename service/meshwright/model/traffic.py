"""The traffic that a scenario asks to be carried, matrix by matrix."""

import math
from collections.abc import Mapping

from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import Routing, Scenario

_WHOLE = 1e-9
"""A number of units that is this near to a whole one, relative, counts as that one."""


def traffic_matrices(instance: Instance, scenario: Scenario) -> dict[str, dict[str, float]]:
    """Return each demand's traffic by matrix id; the demands' own values come first, under ""."""
    listed: dict[str, Mapping[str, float]] = {"": {}}
    listed |= {matrix.id: matrix.values for matrix in instance.matrices}
    return {
        name: {
            demand.id: carried_traffic(demand, values.get(demand.id, demand.value), scenario)
            for demand in instance.demands
        }
        for name, values in listed.items()
    }


def carried_traffic(demand: Demand, value: float, scenario: Scenario) -> float:
    """Return a value as it is carried: scaled, and rounded up to whole units if need be."""
    traffic = value * scenario.demand_scale
    if scenario.routing is not Routing.INTEGER:
        return traffic
    units = traffic / demand.routing_unit
    nearest = round(units)
    is_whole = abs(units - nearest) <= _WHOLE * units
    return (nearest if is_whole else math.ceil(units)) * demand.routing_unit


def rounding_warnings(instance: Instance, scenario: Scenario) -> tuple[str, ...]:
    """Say how much traffic integer routing adds by rounding up, if any."""
    added: dict[str, float] = {}
    for values in ({}, *(matrix.values for matrix in instance.matrices)):
        for demand in instance.demands:
            value = values.get(demand.id, demand.value)
            carried = carried_traffic(demand, value, scenario)
            if (extra := carried - value * scenario.demand_scale) > _WHOLE * carried:
                added[demand.id] = max(extra, added.get(demand.id, 0.0))
    if not added:
        return ()
    most = max(added, key=added.__getitem__)
    demands = "1 demand is" if len(added) == 1 else f"{len(added)} demands are"
    return (
        f'{demands} rounded up to whole routing units; "{most}" gains the most, {added[most]:g}',
    )
