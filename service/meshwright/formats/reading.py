"""What every reader is handed: the file's name, the options, and a place for warnings."""

import re
from dataclasses import dataclass, field

from meshwright.formats.importing import ImportOptions
from meshwright.formats.refusal import printable

_LONGEST_NAME = 300
"""The name is part of every item's place."""


@dataclass(slots=True)
class Reading:
    """The reading of one file. The files of one import share the lists and the set.

    Attributes:
        installed_cost: What the file says that its installed capacity costs.
        origins: What was taken from where.
        applied: The options that had a bearing on some file, as the user typed them.
        states_unit: Whether the file declares the network's unit of traffic, and does not merely
            give some figures in it.
    """

    name: str
    options: ImportOptions = field(default_factory=ImportOptions)
    warnings: list[str] = field(default_factory=list)
    installed_cost: float = 0.0
    origins: list[str] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)
    states_unit: bool = False

    def __post_init__(self) -> None:
        self.name = printable(self.name[-_LONGEST_NAME:]) or "the file"

    @property
    def stem(self) -> str:
        """The name without folders and suffix, which names a network that has no other."""
        last = re.split(r"[/\\]", self.name.rstrip("/\\"))[-1]
        return last.rpartition(".")[0] or last

    def line(self, number: int) -> str:
        """Return the place of a line."""
        return f"{self.name}, line {number}"

    def warn(self, text: str) -> None:
        """Tell the user of something that was assumed or left out."""
        self.warnings.append(f"{self.name}: {text}")

    def note(self, text: str) -> None:
        """Record what was taken from here, for the user who asks."""
        self.origins.append(f"{self.name}: {text}")

    def of(self, name: str) -> "Reading":
        """Return the reading of a file that belongs to this one."""
        return Reading(
            name, self.options, self.warnings, origins=self.origins, applied=self.applied
        )
