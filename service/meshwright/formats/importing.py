"""What goes into an import, and what comes out."""

from dataclasses import dataclass
from enum import StrEnum

from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Source:
    """The bytes of a file, and the name that messages call it by."""

    name: str
    content: bytes


class Directions(StrEnum):
    """How the two directions of one-way traffic become the value of a two-way demand."""

    LARGER = "larger"
    SUM = "sum"
    MEAN = "mean"


class Coordinates(StrEnum):
    """What a file's coordinates are. `AUTO` goes by the file, then by the numbers."""

    AUTO = "auto"
    DEGREES = "degrees"
    PIXELS = "pixels"


class DecimalMark(StrEnum):
    """The decimal mark in a table's numbers. `AUTO` goes by the unambiguous ones."""

    AUTO = "auto"
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True, slots=True)
class ImportOptions:
    """What a file lacks, and how to read what it leaves open.

    Attributes:
        model: For an SNDlib network: a model file, or `Source("U-U-M-N-C-A-N-N", b"")`.
        catalog: Equipment that replaces the file's catalogue. `catalogs.shipped_catalog`
            gives those that come with Meshwright.
        demands: Demands that replace the file's.
        directions: Merges the demands of each pair of nodes. Without it, traffic that a file
            gives by direction is merged by `LARGER`, and two-way demands stay as they are.
        encoding: The code page of text that is not Unicode; "" for Windows-1252, with a warning.
    """

    model: Source | None = None
    catalog: Source | None = None
    demands: Source | None = None
    directions: Directions | None = None
    coordinates: Coordinates = Coordinates.AUTO
    decimal_mark: DecimalMark = DecimalMark.AUTO
    encoding: str = ""


@dataclass(frozen=True, slots=True)
class Imported:
    """An instance, what was assumed or left out on the way, and a model file's scenario.

    `installed_cost` is the constant that SNDlib's total adds to a design's cost.
    """

    instance: Instance
    warnings: tuple[str, ...] = ()
    scenario: Scenario | None = None
    installed_cost: float = 0.0
