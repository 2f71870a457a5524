"""What the solves of a study so far tell the next one."""

from dataclasses import replace

import numpy as np

from meshwright.analysis.study.cells import Solved, settled
from meshwright.analysis.study.ordering import Ordering
from meshwright.model.design import OPTIMALITY_GAP, Design
from meshwright.model.equipment import Equipment
from meshwright.model.scenario import Scenario
from meshwright.planning.plan import Knowledge
from meshwright.routing.protocol import CapacityRow

_MOST_STARTS = 4


class Shared:
    """The designs, bounds and rows of finished solves. Not thread-safe."""

    def __init__(self, ordering: Ordering) -> None:
        self._ordering = ordering
        self.solved: list[Solved] = []
        self._rows: list[tuple[Scenario, list[CapacityRow]]] = []

    def record(self, scenario: Scenario, design: Design, rows: list[CapacityRow]) -> None:
        """Keep a solve's result, without its paths, and the rows that it was first to find."""
        self.solved.append((scenario, replace(design, working=(), failures=(), matrices=())))
        self._rows.append((scenario, rows))

    def knowledge(self, scenario: Scenario) -> Knowledge:
        """Return all that holds for a scenario, and the designs that are worth a try."""
        rows = [
            CapacityRow(row.weight, row.need * scenario.demand_scale / other.demand_scale)
            for other, found in self._rows
            if self._ordering.passes_rows(other, scenario)
            for row in found
        ]
        bound = settled(scenario, self.solved, self._ordering).lower_bound or 0.0
        return Knowledge(self._starts(scenario, bound, rows), bound, rows)

    def _starts(self, scenario: Scenario, bound: float, rows: list[CapacityRow]) -> list[Equipment]:
        """Return the cheapest designs that nothing known rules out, up to one that must fit.

        A start is only tried, and is priced anew, so no proof rests on this choice.
        """
        found = [(other, design) for other, design in self.solved if design.found]
        weights = np.array([row.weight for row in rows])
        needs = np.array([row.need for row in rows]) * (1 - OPTIMALITY_GAP)
        starts: list[Equipment] = []
        for other, design in sorted(found, key=lambda each: each[1].cost):
            if self._ordering.relaxes(scenario, other):
                return [*starts, design.equipment]
            is_new = len(starts) < _MOST_STARTS and design.equipment not in starts
            if is_new and design.cost >= bound * (1 - OPTIMALITY_GAP):
                capacity = np.array([link.capacity for link in design.links])
                if not rows or (weights @ capacity >= needs).all():
                    starts.append(design.equipment)
        return starts
