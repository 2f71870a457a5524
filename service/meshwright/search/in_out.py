"""Routing checks at fractional points. They are dear, so they come as often as they pay."""

import numpy as np

from meshwright.search.means import ROUTING_CHECK, Means
from meshwright_pricing.support.arrays import Floats, Ints

_EASE = 1 + 1e-4
"""A little more capacity spares the check the points that are only just infeasible."""
_WORK_FOR_A_WAIT = 10_000
"""About what a tree does between two points."""


class InOutSeparation:
    """Adds the rows that refute a point to the pool, and returns their numbers."""

    def __init__(self, means: Means) -> None:
        self._means, self._state = means, means.state
        self._routable: Floats | None = None
        self._wait, self._waited = 1, 0

    def rows(self, point: Floats) -> Ints:
        """Check the point now.

        The check starts halfway to routable capacities. A row found there refutes the point too,
        and lies much nearer to the routable ones than a row found at the point itself.
        """
        links, incumbent = self._state.links, self._state.incumbent
        capacity = links.by_slot(links.capacity(point), point)[links.usable] * _EASE
        if self._routable is None and incumbent and self._means.tuning.in_out:
            units = incumbent.units
            self._routable = links.by_slot(links.exact_capacity(units), units)[links.usable]
        if self._routable is not None:
            halfway = (self._routable + capacity) / 2
            if len(rows := self._separate(halfway)):
                return rows
            self._routable = halfway
        return self._separate(capacity)

    def rows_if_due(self, point: Floats, least_wait: int) -> Ints:
        """Check one point in every so many: twice as many after a check that found nothing.

        A check that took long is followed by a long wait, even where it found a row.
        """
        self._waited += 1
        if self._waited < max(self._wait, least_wait):
            return np.zeros(0, np.int64)
        before = self._means.router.work
        rows = self.rows(point)
        paid_for = (self._means.router.work - before) // _WORK_FOR_A_WAIT
        self._wait = (
            max(self._waited // 2, paid_for) if len(rows) else 2 * max(self._waited, paid_for)
        )
        self._waited = 0
        return rows

    def _separate(self, capacity: Floats) -> Ints:
        with self._state.clock.phase(ROUTING_CHECK):
            rows = self._means.router.separate(capacity)
        self._state.clock.statistics.count(ROUTING_CHECK, len(rows))
        return self._means.pool.add_own(rows)
