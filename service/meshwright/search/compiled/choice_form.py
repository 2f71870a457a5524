"""The master as the compiled tree reads it: each run of levels becomes a choice of one."""

import math

import numpy as np

from meshwright.master.formulation import Formulation
from meshwright.master.objective import Objective
from meshwright_pricing.support.arrays import Floats
from meshwright_pricing.tree.tableaux import LinearProgram

_REFERENCE_COST = 100.0
_NEVER_BINDS = 2.0


class ChoiceForm:
    """A master of whole variables. A choice has one more variable than levels, for "none"."""

    def __init__(self, formulation: Formulation, objective: Objective) -> None:
        follows = formulation.follows
        leads = np.append(follows[1:], False) & ~follows
        self.column = np.arange(len(follows)) + np.cumsum(leads)
        size = len(follows) + int(leads.sum())
        starts = np.append((self.column - leads)[~follows], size)
        first, end = (np.repeat(edge, np.diff(starts)) for edge in (starts[:-1], starts[1:]))
        every, own = np.arange(size), self.column[:, None]
        self._sums = ((every >= own) & (every < end[own])).astype(np.float64)

        matrix = np.zeros((len(formulation.rows), len(follows)))
        for row, (terms, _) in zip(matrix, formulation.rows, strict=True):
            row[list(terms)] = list(terms.values())
        rows, need = (
            matrix @ self._sums,
            np.array([need for _, need in formulation.rows], np.float64),
        )
        can_bind = (rows < 0).any(axis=1) | (need > 0)
        lengths = np.linalg.norm(matrix[can_bind], axis=1)
        lengths = 2.0 ** np.rint(np.log2(np.where(lengths > 0, lengths, 1.0)))
        rows, need = rows[can_bind] / lengths[:, None], need[can_bind] / lengths
        row_of, variable = np.nonzero(rows)
        self.scale = 2.0 ** round(math.log2(_REFERENCE_COST / objective.reference))
        self.lp = LinearProgram(
            objective.cost @ self._sums * (self.scale / objective.scale),
            first,
            end,
            np.searchsorted(row_of, np.arange(len(rows) + 1)),
            variable.copy(),
            rows[row_of, variable],
            need,
        )
        self.bounds = np.array([np.zeros(size), np.full(size, _NEVER_BINDS)])
        """Each variable's lower and upper one."""
        is_plain = ~(leads | follows)
        self.bounds[:, self.column[is_plain]] = (
            formulation.lower[is_plain],
            objective.upper[is_plain],
        )
        self.bounds[1, self.column[leads & (formulation.lower > 0)] - 1] = 0.0

    def master_values(self, point: Floats) -> Floats:
        """Return the master's variables at a point."""
        return self._sums @ point[: self._sums.shape[1]]
