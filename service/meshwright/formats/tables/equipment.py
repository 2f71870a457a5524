"""The table of equipment by place: a design's, or that of the live network."""

from collections.abc import Sequence

from meshwright.formats.draft import Draft
from meshwright.formats.outside_design import Purchases
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal
from meshwright.formats.tables import layouts
from meshwright.formats.tables.catalog import kind_in
from meshwright.formats.tables.instance_pages import equipment_records
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.table import Row, Table
from meshwright.formats.units import Quantity
from meshwright.formats.values import keyword
from meshwright.model.design import Design, ItemKind
from meshwright.model.equipment import Equipment
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Instance


def read_equipment(sheets: Sequence[Sheet], instance: Instance, reading: Reading) -> Design:
    """Return the equipment as a design without paths."""
    draft, purchases = Draft(reading), Purchases(instance)
    draft.units.state(Quantity.TRAFFIC, instance.traffic_unit)
    places = {item.id for items in (instance.nodes, instance.links) for item in items}
    pieces, amounts = [], []
    for sheet in sheets:
        table = Table(sheet, layouts.EQUIPMENT, draft, places)
        if list(table.headings.cells[:2]) == ["year", "kind"]:
            raise refusal(sheet.name, "is of a schedule, but one design is expected here")
        for row in table:
            if keyword(row.cell("kind")) == keyword(ItemKind.LINEAR_CAPACITY):
                _require(row, "linear_capacity")
                amounts.append((row.place, row.text("place"), row.amount("linear_capacity")))
            elif kind := kind_in(row):
                pieces.append((row.place, kind, row.text("place"), row.text("id"), _count(row)))
    draft.problems.raise_any()
    for piece in pieces:
        purchases.add(*piece)
    for amount in amounts:
        purchases.add_linear(*amount)
    return purchases.design()


def _require(row: Row, column: str) -> None:
    if not row.has(column):
        row.complain(column, "is empty")


def _count(row: Row) -> int:
    if row.amount("linear_capacity"):
        row.complain("linear_capacity", f"is for the kind {ItemKind.LINEAR_CAPACITY} alone")
    if "count" not in row.table.positions:
        return 1
    _require(row, "count")
    return row.count("count")


def read_live_equipment(
    sheets: Sequence[Sheet], instance: Instance, reading: Reading
) -> Equipment | None:
    """Return what a network's tables list as live. A fault in it does not spoil the network."""
    try:
        live = read_equipment(sheets, instance, reading).equipment
    except InvalidInputError as error:
        reading.warnings.append(f"{error.problems[0]}. The live equipment cannot be used like this")
        return None
    return live if any(equipment_records(live)) else None
