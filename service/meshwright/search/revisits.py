"""One thread's work on the backlog."""

from meshwright.accounting import work
from meshwright.search.heuristics.options import Menu
from meshwright.search.lazy_check import overload_of
from meshwright.search.means import Means
from meshwright.tolerances import TIED_NODE

REVISITS = "undecided points"
"""Its name in the statistics."""
_MORE_EFFORT = 3


class Revisits:
    """Asks the router again about one point after the other, each time with more effort."""

    def __init__(self, means: Means, menu: Menu | None) -> None:
        self._means, self._state, self._menu = means, means.state, menu

    def step(self) -> int:
        """Return the work done: 0 if no point is to be had."""
        state, before = self._state, self._means.work
        if (point := state.backlog.take(state.cost * (1 - TIED_NODE))) is None:
            return 0
        point.effort *= _MORE_EFFORT
        with state.clock.phase(REVISITS):
            verdict = self._means.route(point.units, point.effort)
        self._means.pool.add_own(verdict.rows)
        if verdict.routing:
            state.offer(REVISITS, point.units, verdict.routing, point.fitting)
        elif verdict.near_miss and self._menu:
            self._menu.offer_covering(REVISITS, verdict.near_miss)
        if verdict.routing or verdict.is_refuted:
            state.backlog.settle(point, verdict.is_refuted)
            state.prove(REVISITS, state.searched)
        else:
            capacity = state.links.exact_capacity(point.units)
            point.overload = min(point.overload, overload_of(verdict, capacity))
            point.is_taken = False
        return 5 * work.CALL + self._means.work - before
