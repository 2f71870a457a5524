"""SCIP's columns for the master's variables.

Most are the variables themselves. But the simplex method takes a pivot for each level in a run, so
a long run becomes one column for each design, and a few marks, on which SCIP branches first.
Continuous variables are scaled.
"""

import numpy as np

from meshwright.master.formulation import Formulation
from meshwright.master.objective import Objective
from meshwright_pricing.support.arrays import Flags, Floats, Ints

_LONGEST_RUN, _MARKS = 12, 6


class Columns:
    """Column j stands for variable j. `long_runs` lists the first and the end of each long run."""

    def __init__(self, formulation: Formulation, objective: Objective) -> None:
        starts = np.append(np.flatnonzero(~formulation.follows), len(formulation.follows))
        is_long = np.diff(starts) > _LONGEST_RUN
        self.long_runs = list(
            zip(starts[:-1][is_long].tolist(), starts[1:][is_long].tolist(), strict=True)
        )
        self.is_design: Flags = np.repeat(is_long, np.diff(starts))
        self._unit = objective.unit
        self._places = np.full((len(self.long_runs), np.diff(starts).max(initial=0)), -1)
        for row, (first, end) in zip(self._places, self.long_runs, strict=True):
            row[: end - first] = range(first, end)

    def variables(self, columns: Floats) -> Floats:
        """Return the variables' values, given those of the first columns."""
        return self._summed(columns * self._unit[: len(columns)], backwards=True)

    def coefficients(self, of_variables: Floats) -> Floats:
        """Return the columns' coefficients, given those of the first variables."""
        return self._summed(of_variables * self._unit[: len(of_variables)], backwards=False)

    def at_least(self, variables: Ints) -> Ints:
        """Return the columns of which one is positive if one of these variables is."""
        chosen = np.zeros(len(self._unit))
        chosen[variables] = 1.0
        return np.flatnonzero(self._summed(chosen, backwards=False))

    def _summed(self, values: Floats, backwards: bool) -> Floats:
        if not self.long_runs:
            return values
        places = self._places[self._places[:, 0] < len(values), :: -1 if backwards else 1]
        values = np.append(values, 0.0)
        values[places] = values[places].cumsum(axis=1)
        return values[:-1]


def marks(first: int, end: int) -> list[int]:
    """Return the levels of a long run to branch on: closer together among the small designs."""
    return sorted({first + int((end - first) * (mark / _MARKS) ** 1.5) for mark in range(_MARKS)})
