"""The periods that are planned together; as a rule, one."""

from collections.abc import Sequence

import numpy as np

from meshwright.master.narrowing import Narrowing
from meshwright.model.equipment import Equipment
from meshwright.routing.problem import RoutingProblem
from meshwright_pricing.support.arrays import Floats, Ints


class Horizon:
    """Each period has its own copy of the nodes and links, numbered one period after the other.

    The periods differ in their traffic alone. `discounts` weigh their costs, and never rise.
    With `within`, only its parts and those of the existing equipment are on offer.
    """

    def __init__(
        self,
        problems: Sequence[RoutingProblem],
        discounts: Sequence[float] = (1.0,),
        within: Equipment | None = None,
    ) -> None:
        self.unit = max((p.unit for p in problems if p.commodities), default=problems[0].unit)
        self.problems = [p if p.unit == self.unit else p.with_unit(self.unit) for p in problems]
        self.discounts: Floats = np.array(discounts, np.float64)
        first = self.problems[0]
        self.instance, self.scenario = first.instance, first.scenario
        self.existing = self.scenario.existing or Equipment()
        self.narrowing = Narrowing(self.instance, within, self.existing) if within else None
        if self.narrowing:
            self.instance = self.narrowing.instance
        self.periods, self.nodes = len(problems), len(self.instance.nodes)
        self.ends: Ints = np.vstack([first.ends + at * self.nodes for at in range(self.periods)])
        self.most_load = max(problem.most_load for problem in self.problems)
        sizes = [size for problem in self.problems for size in problem.smallest.tolist() if size]
        self.smallest_demand: float = min(sizes, default=0.0)
