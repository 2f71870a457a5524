"""The load test's tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Results:
    """Targets with what was measured, the rows of the mixed load, and the wrong answers."""

    targets: list[tuple[str, ...]] = field(default_factory=list)
    mix: list[tuple[str, ...]] = field(default_factory=list)
    checked: int = 0
    wrong: int = 0

    def add(self, what: str, target: str, measured: str, met: bool | None) -> None:
        """Note one figure. `met` is None where there is no target."""
        self.targets.append((what, target, measured, {True: "yes", False: "NO", None: ""}[met]))

    def count(self, checked: int, wrong: int) -> None:
        """Note some checked answers."""
        self.checked += checked
        self.wrong += wrong

    def __str__(self) -> str:
        mix_head = "callers", "calls/s", "p50 ms", "p99 ms", "errors", "memory MiB"
        return "\n\n".join(
            [
                _table(("measure", "target", "measured", "met"), self.targets),
                *([_table(mix_head, self.mix)] if self.mix else []),
                f"{self.checked:,} answers were checked, and {self.wrong} were wrong.",
            ]
        )


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [head, ["---"] * len(head), *rows])
