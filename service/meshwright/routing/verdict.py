"""What a routing check returns."""

from dataclasses import dataclass

from meshwright_pricing.arrays import Floats
from meshwright_pricing.flows import Flows


@dataclass(frozen=True, slots=True)
class CapacityRow:
    """weight . capacity >= need holds for all capacities that have a routing.

    The weights are not negative. `states` lists the failure states that the proof rests on.
    """

    weight: Floats
    need: float
    states: tuple[int, ...] = ()

    def shortfall(self, capacity: Floats) -> float:
        """Return the share of the need that the capacities leave open; not positive if none."""
        return 1 - float(self.weight @ capacity) / self.need if self.need > 0 else 0.0


@dataclass(frozen=True, slots=True)
class Verdict:
    """A routing, or rows that the capacities violate; neither if the check was cut short."""

    flows: Flows | None = None
    rows: tuple[CapacityRow, ...] = ()
