"""Read the cells of an .xlsx workbook."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import openpyxl

from meshwright.formats.limits import MAX_CELLS, TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal
from meshwright.formats.tables.sheet import Cell, Sheet, Unreadable
from meshwright.formats.xml_tree import check_xml
from meshwright.model.errors import InvalidInputError

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")


def read_workbook(content: bytes, members: Mapping[str, bytes], reading: Reading) -> list[Sheet]:
    """Return the worksheets. A formula gives the value that was saved with it."""
    parts = [part for name, part in members.items() if name.endswith((".xml", ".rels"))]
    for part in parts:
        check_xml(part, reading)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
            return list(_sheets(content, any(map(_FORMULA.search, parts)), reading))
    except InvalidInputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes it raise
        cause = f"is not a workbook, or a damaged one: {quoted(repr(error))}"
        raise refusal(reading.name, cause) from None


def _sheets(content: bytes, has_formulas: bool, reading: Reading) -> Iterator[Sheet]:
    def worksheets(data_only: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        found: list[Any] = book.worksheets
        for worksheet in found:
            worksheet.reset_dimensions()  # some programs state too small a range
        return found

    cells_seen = 0
    formulas = worksheets(data_only=False) if has_formulas else []
    for position, worksheet in enumerate(worksheets(data_only=True)):
        rows: list[tuple[int, Sequence[Cell]]] = []
        typed = formulas[position].iter_rows() if formulas else repeat(())
        for number, (row, as_typed) in enumerate(
            zip(worksheet.iter_rows(), typed, strict=False), 1
        ):
            cells_seen += len(row) + 1
            if cells_seen > MAX_CELLS:
                raise refusal(reading.name, TOO_MANY_CELLS)
            cells = [_cell(*pair) for pair in zip(row, as_typed or row, strict=True)]
            if any(cell != "" for cell in cells):
                rows.append((number, cells))
        yield Sheet(worksheet.title, f"{reading.name}, sheet {quoted(worksheet.title)}", rows)


def _cell(saved: Any, as_typed: Any) -> Cell:
    value = saved.value
    if value is None:
        if as_typed.data_type == "f" and saved.data_type != "str":
            return Unreadable("is a formula without a value. Open the workbook and save it again")
        return ""
    if saved.data_type == "e":
        return Unreadable(f"holds the error {quoted(value)}")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float):
        return value if isinstance(value, bool) else float(value)
    return Unreadable(f"holds the date or time {value}. Format the cell as text or as a number")
