"""Limits on how many of something are under way, in all and for each caller."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from meshwright.jobs.status import ErrorReason, passing

_RETRY_SECONDS = 5.0


class Allowance:
    """Counts `what`, such as "calls". A limit of 0 means none. Only watchers have one in all."""

    def __init__(self, what: str, most_each: int = 0, most: int = 0) -> None:
        self._what, self._most_each, self._most = what, most_each, most
        self._taken: Counter[str] = Counter()

    @contextmanager
    def place(self, caller: str) -> Iterator[None]:
        """Hold one place, or refuse the caller."""
        if 0 < self._most_each <= self._taken[caller]:
            message = f"you have {self._most_each} {self._what} under way, which is a caller's most"
            raise passing(ErrorReason.CALLER_LIMIT, message, _RETRY_SECONDS)
        if 0 < self._most <= self._taken.total():
            message = f"the server has {self._most} {self._what} under way already"
            raise passing(ErrorReason.TOO_MANY_WATCHERS, message, _RETRY_SECONDS)
        self._taken[caller] += 1
        try:
            yield
        finally:
            self._taken[caller] -= 1
            if not self._taken[caller]:
                del self._taken[caller]
