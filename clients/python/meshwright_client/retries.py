"""When to call again."""

import random
import time

from meshwright_client.errors import CallError

DEFAULT_RETRIES = 10
_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 10.0


class Attempts:
    """The failures in a row of one call, and the deadline that all its attempts share."""

    def __init__(self, retries: int, timeout: float | None) -> None:
        self._retries, self._failures = retries, 0
        self._deadline = None if timeout is None else time.monotonic() + timeout

    @property
    def time_left(self) -> float | None:
        """The timeout of the next attempt."""
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    def succeeded(self) -> None:
        """Note that the server has answered, so that a long watch never runs out of retries."""
        self._failures = 0

    def pause_after(self, error: CallError) -> float:
        """Return the seconds to wait before the next attempt, or raise the error if none is due."""
        pause = min(_FIRST_PAUSE * 2 ** min(self._failures, 30), _LONGEST_PAUSE)
        # The jitter keeps callers that were refused together from coming back together.
        pause = max(pause, error.retry_after or 0.0) * random.uniform(1, 1.3)
        self._failures += 1
        time_left = self.time_left
        too_late = time_left is not None and pause >= time_left
        if not error.is_passing or self._failures > self._retries or too_late:
            raise error from None
        return float(pause)
