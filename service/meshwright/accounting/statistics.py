"""What each part of a solve has spent and found."""

import threading
from collections import defaultdict
from dataclasses import dataclass


@dataclass(slots=True)
class Tally:
    """`found` counts what the part is for: rows, cuts, better designs or nodes."""

    calls: int = 0
    seconds: float = 0.0
    found: int = 0


class Statistics:
    """Tallies by name, summed over threads."""

    def __init__(self) -> None:
        self._tallies: dict[str, Tally] = defaultdict(Tally)
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> Tally:
        return self._tallies.get(name) or Tally()

    def book(self, name: str, seconds: float) -> None:
        """Record one call."""
        with self._lock:
            tally = self._tallies[name]
            tally.calls, tally.seconds = tally.calls + 1, tally.seconds + seconds

    def count(self, name: str, found: int = 1) -> None:
        """Record what a part has found."""
        with self._lock:
            self._tallies[name].found += found
