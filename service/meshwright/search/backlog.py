"""Integer points that the routing check has left undecided.

A tree that drops such a point has proven its bound only for the others. So no bound rises above
the cheapest point here, until more effort has routed or refuted it.
"""

import math
import threading
from dataclasses import dataclass

import numpy as np

from meshwright.master.node_offers import Fitting
from meshwright_pricing.support.arrays import Floats

_MOST_POINTS = 5000


@dataclass(slots=True, eq=False)
class Undecided:
    """A point, the effort that it has had, and the overload of its nearest miss."""

    cost: float
    units: Floats
    fitting: Fitting
    effort: float
    overload: float
    is_taken: bool = False


class Backlog:
    """Any thread may add a point, or take one to work on."""

    def __init__(self) -> None:
        self.floor = math.inf
        """The cost of the cheapest point that was added and is not refuted."""
        self._left_behind = math.inf
        """That of the cheapest one that was routed, or overtaken by the incumbent."""
        self._points: list[Undecided] = []
        self._cheapest: dict[bytes, float] = {}
        """For all link equipment that was ever added: its least cost with any node equipment."""
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._points)

    def add(self, point: Undecided) -> bool:
        """Answer for a point from now on; False if there is no room for it."""
        key = point.units.tobytes()
        with self._lock:
            if point.cost < self._cheapest.get(key, math.inf):
                if len(self._points) == _MOST_POINTS:
                    return False
                self._points.append(point)
                self._cheapest[key], self.floor = point.cost, min(self.floor, point.cost)
        return True

    def take(self, cutoff: float) -> Undecided | None:
        """Return the point below the cutoff whose turn it is.

        The cheapest hold the bound back, and the nearest misses promise designs. So the point that
        comes r-th in either order gets the r-th part of the first one's effort.
        """
        with self._lock:
            overtaken = {each for each in self._points if each.cost >= cutoff and not each.is_taken}
            self._left_behind = min([self._left_behind, *(each.cost for each in overtaken)])
            self._points = [each for each in self._points if each not in overtaken]
            if not (points := [each for each in self._points if not each.is_taken]):
                return None
            figures = np.array([(each.cost, each.overload, each.effort) for each in points])
            ranks = figures[:, :2].argsort(axis=0, kind="stable").argsort(axis=0).min(axis=1)
            point = points[int(np.argmin((1 + ranks) * figures[:, 2]))]
            point.is_taken = True
            return point

    def settle(self, point: Undecided, is_refuted: bool) -> None:
        """Forget a taken point that is refuted, or whose design has been offered."""
        with self._lock:
            self._points.remove(point)
            if not is_refuted:
                self._left_behind = min(self._left_behind, point.cost)
            self.floor = min([self._left_behind, *(each.cost for each in self._points)])
