"""Price lists that only spell out multiples, such as n x 40 with or without another 20.

Such a list is searched as a few designs and a count, which takes far fewer variables.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from meshwright.model.instance import Link, LinkEquipment

_LONGEST_PERIOD, _FEWEST_REPEATS = 4, 4
_ROUNDING = 1e-14


@dataclass(frozen=True, slots=True)
class RepeatingList:
    """Each design is the one `period` places before it plus a step, in capacity and in price.

    So each is one of the `first` designs, or none, plus up to `most_steps` steps; and all those
    sums are on the list. The design that is the step, and the first ones after it, are needed only
    with all the steps.
    """

    designs: tuple[LinkEquipment, ...]
    period: int

    @property
    def most_steps(self) -> int:
        """So many lead from the last of the first designs to the largest."""
        return len(self.designs) // self.period - 1

    @property
    def first(self) -> int:
        """How many designs stay designs."""
        return len(self.designs) - self.period * self.most_steps

    def joined(self, levels: int, steps: int) -> str:
        """Return the design that is so many places up the list, plus the steps; "" for none."""
        place = levels + self.period * steps
        return self.designs[place - 1].id if place else ""

    def split(self, design: str) -> tuple[int, int]:
        """Undo `joined`, with as many steps as can be."""
        place = ["", *(each.id for each in self.designs)].index(design)
        steps = min(place // self.period, self.most_steps)
        return place - self.period * steps, steps


def repeating_list(link: Link, designs: Sequence[LinkEquipment]) -> RepeatingList | None:
    """Return the pattern of a link's designs, which are sorted by capacity, if they have one."""
    amounts = [(each.capacity, link.price(each)) for each in designs]
    for period in range(1, min(_LONGEST_PERIOD, len(designs) // _FEWEST_REPEATS) + 1):
        step = amounts[period - 1]
        if step[0] > 0 and all(
            math.isclose(before[part] + step[part], after[part], rel_tol=_ROUNDING)
            for before, after in zip(amounts, amounts[period:], strict=False)
            for part in range(2)
        ):
            return RepeatingList(tuple(designs), period)
    return None
