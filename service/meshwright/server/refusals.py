"""The log of calls that were turned away: a line each would add to the load that causes them."""

import asyncio
import logging
from collections import Counter

from meshwright.jobs import metrics
from meshwright.jobs.status import ErrorReason

log = logging.getLogger(__name__)

REFUSALS = frozenset(
    {
        ErrorReason.REQUEST_TOO_LARGE,
        ErrorReason.TOO_MUCH_IN_FLIGHT,
        ErrorReason.SERVER_BUSY,
        ErrorReason.QUEUE_FULL,
        ErrorReason.TOO_MANY_WATCHERS,
        ErrorReason.CALLER_LIMIT,
        ErrorReason.TOKEN_UNKNOWN,
    }
)
_GATHERING_SECONDS = 1.0


class RefusalLog:
    """Writes one line a second for each method, reason and caller."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, ErrorReason, str]] = Counter()

    def note(self, method: str, reason: ErrorReason, caller: str) -> None:
        """Count one refusal."""
        if not self._counts:
            asyncio.get_running_loop().call_later(_GATHERING_SECONDS, self._write)
        self._counts[method, reason, caller] += 1

    def _write(self) -> None:
        for (method, reason, caller), count in self._counts.items():
            metrics.REFUSALS.labels(reason.name).inc(count)
            facts = {"method": method, "reason": reason.name, "caller": caller or None}
            log.warning("calls refused", extra=facts | {"count": count})
        self._counts.clear()
