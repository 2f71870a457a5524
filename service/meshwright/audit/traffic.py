"""The traffic that a design must carry, and how nearly."""

import math
from collections.abc import Mapping

from meshwright.model.instance import Instance
from meshwright.model.scenario import Routing, Scenario

FLOW_TOLERANCE = 1e-6
"""Relative to the limit in question, or to the matrix's smallest demand where that is larger."""

_NOT_ROUNDED_UP = 1e-9
"""Traffic that passes a whole number of routing units by this share of itself is that number."""


class Traffic:
    """One matrix. `of` holds each demand's traffic: scaled, and in whole units if it must be."""

    def __init__(self, instance: Instance, scenario: Scenario, values: Mapping[str, float]):
        self.of: dict[str, float] = {}
        for demand in instance.demands:
            amount = values.get(demand.id, demand.value) * scenario.demand_scale
            if scenario.routing is Routing.INTEGER:
                units = amount / demand.routing_unit
                whole = math.floor(units)
                is_short = units - whole > min(_NOT_ROUNDED_UP * units, 0.5)
                amount = (whole + is_short) * demand.routing_unit
            self.of[demand.id] = amount
        self._smallest = min(filter(None, self.of.values()), default=0.0)

    def exceeds(self, amount: float, limit: float) -> bool:
        """Tell whether an amount is above a limit by more than the tolerance."""
        return amount > limit + FLOW_TOLERANCE * max(limit, self._smallest)

    def differ(self, one: float, other: float) -> bool:
        """Tell whether two amounts differ by more than the tolerance."""
        return self.exceeds(one, other) or self.exceeds(other, one)


def traffic_by_matrix(instance: Instance, scenario: Scenario) -> dict[str, Traffic]:
    """Return all that must be carried, one at a time; the demands' own values are under ""."""
    listed = {matrix.id: Traffic(instance, scenario, matrix.values) for matrix in instance.matrices}
    return {"": Traffic(instance, scenario, {}), **listed}
