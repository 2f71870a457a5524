"""What goes into an import, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from meshwright.model.equipment import Equipment
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Source:
    """The bytes of a file, and the name that messages call it by."""

    name: str
    content: bytes


class Directions(StrEnum):
    """How the two directions of traffic become a two-way demand. `KEEP` leaves them apart."""

    LARGER = "larger"
    SUM = "sum"
    MEAN = "mean"
    KEEP = "keep"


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
        matrices: Further traffic, each a matrix that the equipment must carry in its turn.
        columns: What a heading or an attribute means: a column's name, "matrix" or "ignore".
        sheets: Which table a sheet or CSV file is: a table's name, "matrix" or "ignore".
        layer: The name or number of the Net2Plan layer to read; "" for the default one.
        traffic_unit: The instance's unit of traffic, to which other units are converted.
    """

    model: Source | None = None
    catalog: Source | None = None
    demands: Source | None = None
    directions: Directions | None = None
    coordinates: Coordinates = Coordinates.AUTO
    decimal_mark: DecimalMark = DecimalMark.AUTO
    encoding: str = ""
    matrices: tuple[Source, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    sheets: Mapping[str, str] = field(default_factory=dict, hash=False)
    layer: str = ""
    traffic_unit: str = ""


@dataclass(frozen=True, slots=True)
class Imported:
    """An instance, what was assumed or left out on the way, and a model file's scenario.

    Attributes:
        installed_cost: The constant that SNDlib's total adds to a design's cost.
        origins: What was taken from where, in words: sheet, rows, column and unit.
        existing: The live equipment that a workbook lists beside its network.
    """

    instance: Instance
    warnings: tuple[str, ...] = ()
    scenario: Scenario | None = None
    installed_cost: float = 0.0
    origins: tuple[str, ...] = ()
    existing: Equipment | None = None
