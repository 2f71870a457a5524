"""The runs that wait for a child process, and whose turn it is."""

from collections import Counter, deque
from collections.abc import Callable, Iterator

from meshwright.jobs.run import Run


class Line:
    """Each caller's runs wait in their order. The caller who holds the fewest children is next."""

    def __init__(self) -> None:
        # Callers stand in the order in which they were last served, which breaks ties.
        self._runs: dict[str, deque[Run]] = {}
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Run]:
        return (run for runs in self._runs.values() for run in runs)

    def has_fair_share(self, caller: str, places: int) -> bool:
        """Tell whether the caller holds its part of `places`, shared among those who wait."""
        callers = len(self._runs) + (caller not in self._runs)
        return len(self._runs.get(caller, ())) >= places / callers

    def add(self, run: Run) -> None:
        """Put the run behind its caller's others."""
        self._runs.setdefault(run.caller, deque()).append(run)
        self._length += 1

    def first(self, held: Counter[str], may_start: Callable[[Run], bool]) -> Run | None:
        """Return the run whose turn it is, given how many children each caller holds."""
        heads = (runs[0] for runs in self._runs.values() if may_start(runs[0]))
        return min(heads, key=lambda run: held[run.caller], default=None)

    def serve(self, run: Run) -> None:
        """Take the run out, and send its caller to the back."""
        self.remove(run)
        if run.caller in self._runs:
            self._runs[run.caller] = self._runs.pop(run.caller)

    def remove(self, run: Run) -> None:
        """Take the run out."""
        self._runs[run.caller].remove(run)
        self._length -= 1
        if not self._runs[run.caller]:
            del self._runs[run.caller]
