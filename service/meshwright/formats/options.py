"""Import options that mean nothing, or that have no bearing on the files."""

from meshwright.formats.importing import Coordinates, DecimalMark, ImportOptions
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.values import keyword

_OF_GRAPHS = ("x", "y", "pos", "label")


def check_options(options: ImportOptions) -> None:
    """Refuse a column or a table that there is not."""
    if not (options.columns or options.sheets):
        return
    from meshwright.formats.tables.columns import IGNORE, MATRIX
    from meshwright.formats.tables.layouts import INSTANCE_TABLES
    from meshwright.formats.tables.sorting import Role, role_named

    layouts = INSTANCE_TABLES.values()
    for heading, meaning in options.columns.items():
        is_column = any(layout.match(meaning, {}) for layout in layouts)
        if not is_column and keyword(meaning) not in (IGNORE, MATRIX, *_OF_GRAPHS):
            names = dict.fromkeys(name for layout in layouts for name in layout.columns)
            cause = f"{quoted(meaning)} is none of {IGNORE}, {MATRIX}, {', '.join(names)}"
            raise refusal(f"--column {quoted(heading)}", cause)
    for title, table in options.sheets.items():
        if not role_named(table):
            raise refusal(
                f"--sheet {quoted(title)}", f"{quoted(table)} is none of {', '.join(Role)}"
            )


def warn_of_idle_options(reading: Reading) -> None:
    """Name each option that changed nothing, so that nobody trusts in it."""
    options = reading.options
    causes = {
        "--directions": options.directions and "there is nothing by direction",
        "--coordinates": options.coordinates != Coordinates.AUTO and "there are none",
        "--decimal-mark": options.decimal_mark != DecimalMark.AUTO and "it is for tables",
        "--encoding": options.encoding and "the text is Unicode",
        "--layer": options.layer and "it is for Net2Plan's files",
    }
    idle = [
        (flag, cause) for flag, cause in causes.items() if cause and flag not in reading.applied
    ]
    for flag, names, cause in (
        ("--column", options.columns, "no table has this heading, and such a column"),
        ("--sheet", options.sheets, "there is no sheet of this title"),
    ):
        unmet = (name for name in names if f"{flag} {keyword(name)}" not in reading.applied)
        idle += [(f"{flag} {quoted(name)}", cause) for name in unmet]
    for flag, cause in idle:
        reading.warn(f"{flag} is ignored: {cause}")
