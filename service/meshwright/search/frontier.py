"""The open parts of a tree, which threads take and hand back."""

import heapq
import itertools
import math
import threading
from typing import Generic, TypeVar

from meshwright.search.state import SearchState

Part = TypeVar("Part")


class Frontier(Generic[Part]):
    """Every design that is cheaper than the floor lies in a waiting part or in a taken one.

    The parts' bounds are costs times `scale`.
    """

    def __init__(self, state: SearchState, prover: str, reference: float, scale: float) -> None:
        self._state, self._prover, self._scale = state, prover, scale
        self.reference = self._floor = reference
        """The cost to beat when the tree began; and no point that was dropped costs less."""
        self.bound = 0.0
        """What this tree has proven by itself."""
        self._order, self._lock = itertools.count(), threading.Lock()
        self._waiting: list[tuple[float, int, Part]] = []
        self._taken: dict[object, float] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, bound: float, part: Part) -> None:
        """Let a part wait. Its holder must not report a higher bound before."""
        with self._lock:
            heapq.heappush(self._waiting, (bound, next(self._order), part))

    def take(self, holder: object) -> tuple[float, Part] | None:
        """Give a holder that has nothing left the part with the lowest bound."""
        with self._lock:
            if not self._waiting:
                return None
            bound, _, part = heapq.heappop(self._waiting)
            self._taken[holder] = bound
            return bound, part

    def report(self, holder: object, bound: float, floor: float) -> None:
        """Record the scaled bound of what a holder has left, and the least cost that it dropped."""
        with self._lock:
            self._taken[holder], self._floor = bound, min(self._floor, floor)
            least = min(*self._taken.values(), self._waiting[0][0] if self._waiting else math.inf)
            self.bound = proven = min(least / self._scale, self._floor)
        self._state.prove(self._prover, proven)
