"""The master as the compiled tree reads it: each run of levels becomes a choice of one."""

import numpy as np

from meshwright.solver.master import Master
from meshwright_pricing.arrays import Floats
from meshwright_pricing.vertices import Rules

_COST_UNIT = 2.0**-10
"""Brings the master's costs to about 100."""
_NEVER_BINDS = 2.0


class ChoiceForm:
    """The rules and bounds of a master. A choice has one more variable than levels, for "none"."""

    def __init__(self, master: Master) -> None:
        matrix = master.matrix()
        follows = matrix.follows
        leads = np.append(follows[1:], False) & ~follows
        self.column = np.arange(len(follows)) + np.cumsum(leads)
        size = len(follows) + int(leads.sum())
        starts = np.append((self.column - leads)[~follows], size)
        first, end = (np.repeat(edge, np.diff(starts)) for edge in (starts[:-1], starts[1:]))
        every, own = np.arange(size), self.column[:, None]
        self._sums = ((every >= own) & (every < end[own])).astype(np.float64)

        rows = matrix.rows @ self._sums
        can_bind = (rows < 0).any(axis=1) | (matrix.need > 0)
        lengths = np.linalg.norm(matrix.rows[can_bind], axis=1)
        lengths = 2.0 ** np.rint(np.log2(np.where(lengths > 0, lengths, 1.0)))
        rows, need = rows[can_bind] / lengths[:, None], matrix.need[can_bind] / lengths
        rule, variable = np.nonzero(rows)
        self.scale = master.scale * _COST_UNIT
        self.rules = Rules(
            matrix.price @ self._sums * _COST_UNIT,
            first,
            end,
            np.searchsorted(rule, np.arange(len(rows) + 1)),
            variable.copy(),
            rows[rule, variable],
            need,
        )
        self.bounds = np.array([np.zeros(size), np.full(size, _NEVER_BINDS)])
        """Each variable's lower and upper one."""
        is_plain = ~(leads | follows)
        self.bounds[:, self.column[is_plain]] = matrix.lower[is_plain], matrix.upper[is_plain]
        self.bounds[1, self.column[leads & (matrix.lower > 0)] - 1] = 0.0

    def master_values(self, point: Floats) -> Floats:
        """Return the master's variables at a point."""
        return self._sums @ point[: self._sums.shape[1]]
