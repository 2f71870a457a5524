"""When the heuristics run. They are paced by counts of work, so one thread always acts alike."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from meshwright.accounting.work import Meter
from meshwright.search.state import SearchState

_HEAD_START = 20_000
_MOST_DISFAVOUR = 8.0
"""A heuristic's work counts against it as many times as the best one gains more for its work."""
_MEMORY = 0.15
"""What it gained is mostly forgotten once it has worked this share as long again."""
_HOPED_GAIN = 0.01
"""Each is credited with this share of the cost, for as much work as all have done."""
_SUCCESS = 0.02
"""Better designs count as a success once they have closed this share of the gap."""
_FIRST_SHARE, _LAST_SHARE, _LONG_SEARCH = 0.1, 0.5, 4e8
"""Their work for each unit of the trees' while they find nothing; it rises as a search drags on."""
_LARGEST_SHARE, _SHORT_SEARCH = 2.0, 1e6
"""While they succeed. They start slowly: a short search finds its designs in the trees."""


@dataclass(slots=True)
class Heuristic:
    """A search in small steps, each of which yields its work.

    It first runs once the tree has done `delay` work. Until it finds a better design, its first
    `head_start` work is not counted against it.
    """

    steps: Iterator[int]
    delay: int = 0
    head_start: int = 0
    debt: float = 0.0
    recent_gain: float = 0.0
    recent_work: float = _HEAD_START
    meter: Meter = field(default_factory=Meter)

    @property
    def rate(self) -> float:
        """By what share it has lately lowered the cost, for each unit of work."""
        return self.recent_gain / self.recent_work

    def book(self, work: int, gain: float, best_rate: float, hoped_rate: float) -> None:
        """Count a step."""
        kept = math.exp(-work / (_MEMORY * self.meter.charged + _HEAD_START))
        self.recent_gain = kept * self.recent_gain + gain
        self.recent_work = kept * self.recent_work + work
        self.head_start *= not gain
        if self.meter.charged > self.head_start:
            lag = (best_rate + hoped_rate) / (self.rate + hoped_rate)
            self.debt += work * min(max(lag, 1.0), _MOST_DISFAVOUR)

    def step(self) -> int | None:
        """Take the next step, and return what it is charged; None if there is none."""
        return self.meter.run(lambda: next(self.steps, None))


def repeated(search: Callable[[], Iterator[int]]) -> Iterator[int]:
    """Yield the steps of one search after the other."""
    while True:
        yield from search()


class Scheduler:
    """Shares one thread's time for heuristics among them; success earns a larger part."""

    def __init__(self, state: SearchState, heuristics: list[Heuristic]) -> None:
        self._state, self._heuristics = state, heuristics
        self._work = self._tree_work = self._work_at_success = 0
        self._cost_at_success = math.inf

    def keep_up(self, tree_work: int) -> int:
        """Do the work that is due after the tree has done this much more, and return it."""
        state, before = self._state, self._work
        self._tree_work += tree_work
        while not state.clock.stopped:
            share = min(_FIRST_SHARE + self._tree_work / _LONG_SEARCH, _LAST_SHARE)
            due = share * self._tree_work + 1.5 * self._work_at_success
            most = min(self._tree_work / _SHORT_SEARCH, _LARGEST_SHARE) * self._tree_work
            ready = [each for each in self._heuristics if each.delay <= self._tree_work]
            due += sum(each.head_start for each in ready)
            if not ready or self._work >= _HEAD_START + min(due, most):
                break
            cost, chosen = state.cost, min(ready, key=lambda each: each.debt)
            if not chosen.meter.charged:
                # One that comes late has no claim to the time that the others have had.
                chosen.debt += min((each.debt for each in ready if each.meter.charged), default=0.0)
            work = chosen.step()
            if work is None:
                self._heuristics.remove(chosen)
                continue
            self._work += work
            fall = 1 - state.cost / cost if state.cost < cost else 0.0
            best_rate = max(each.rate for each in ready)
            chosen.book(work, fall, best_rate, _HOPED_GAIN / (self._work + _HEAD_START))
            gain = self._cost_at_success - state.cost
            if state.cost < cost and gain >= _SUCCESS * (state.cost - state.bound):
                self._work_at_success, self._cost_at_success = self._work, state.cost
        return self._work - before
