"""Read a design from tables: its equipment, and from a design workbook all the rest."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import TypeVar

from meshwright.formats.draft import Draft, Known
from meshwright.formats.outside_design import Purchases
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import layouts
from meshwright.formats.tables.asides import is_total
from meshwright.formats.tables.columns import Column, Kind, Layout
from meshwright.formats.tables.equipment import read_equipment
from meshwright.formats.tables.instance_pages import equipment_records
from meshwright.formats.tables.lists import names_in
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.table import Row, Table
from meshwright.formats.values import keyword
from meshwright.model.design import (
    BillItem,
    Change,
    CostBreakdown,
    Design,
    ItemKind,
    Reason,
    Status,
    Unprotected,
)
from meshwright.model.equipment import Equipment
from meshwright.model.errors import InvalidInputError
from meshwright.model.failures import failure_states
from meshwright.model.instance import Instance
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths

_Word = TypeVar("_Word", bound=StrEnum)
_TITLE = re.compile(r"(?:design)?(?P<table>\D*)\d*")
"""Files have a prefix, and a table that is too long for one sheet goes on in the next."""


def read_design_tables(sheets: Sequence[Sheet], instance: Instance, reading: Reading) -> Design:
    """Read a design. Where its other tables no longer go with the equipment, that alone counts."""
    table = _equipment_table(sheets, reading)
    bare = read_equipment([table], instance, reading)
    book = _Book(sheets, instance, reading)
    if _table_of(table) != "equipment" or not book.has("summary"):
        return bare
    try:
        return book.design(bare)
    except InvalidInputError as error:
        reading.warn(
            f"only the table {quoted(table.title)} is read, so the design has no paths. "
            f"{error.problems[0]}"
        )
        return bare


def _table_of(sheet: Sheet) -> str:
    found = _TITLE.fullmatch(keyword(sheet.title))
    return found["table"] if found else ""


def _equipment_table(sheets: Sequence[Sheet], reading: Reading) -> Sheet:
    fitting = [sheet for sheet in sheets if layouts.EQUIPMENT.fits(sheet)]
    titled = [sheet for sheet in sheets if keyword(sheet.title).endswith("equipment")]
    found = [sheet for sheet in titled if any(sheet is other for other in fitting)]
    found = found or fitting or titled or (list(sheets) if len(sheets) == 1 else [])
    found = [sheet for sheet in found if len(sheet.rows) > 1] or found[:1]
    if any(keyword(sheet.title).endswith("equipmentbyyear") for sheet in found):
        raise refusal(reading.name, "is a schedule, but one design is expected here")
    if len(found) != 1:
        columns = some([*layouts.EQUIPMENT.required, "count"])
        others = f": {some(sheet.title for sheet in found)}" if found else ""
        raise refusal(
            reading.name, f"expected one table with {columns}, but found {len(found)}{others}"
        )
    return found[0]


class _Book:
    """The tables that `design_pages` writes. Columns that follow from others are not read."""

    def __init__(self, sheets: Sequence[Sheet], instance: Instance, reading: Reading) -> None:
        self._instance, self._name = instance, reading.name
        self._draft = Draft(Reading(reading.name, reading.options))
        self._sheets = defaultdict(list)
        # In a folder that it shares with its network, the design's own files have the prefix.
        own = [sheet for sheet in sheets if keyword(sheet.title).startswith("design")]
        for sheet in own or sheets:
            self._sheets[_table_of(sheet)].append(sheet)
        self._links = Known("link", (link.id for link in instance.links))
        self._nodes = Known("node", (node.id for node in instance.nodes))
        self._demands = Known("demand", (demand.id for demand in instance.demands))
        self._summary: dict[str, list[Row]] = defaultdict(list)

    def has(self, table: str) -> bool:
        """Whether there is such a table."""
        return table in self._sheets

    def design(self, bare: Design) -> Design:
        """Return the design whose equipment is that of `bare`."""
        for row in self._rows("summary", "figure", "value"):
            self._summary[row.text("figure")].append(row)
        if not self._summary["status"]:
            raise refusal(self._name, "its summary is not that of a design")
        unit = self._text("traffic_unit")
        if unit and self._instance.traffic_unit not in ("", unit):
            raise refusal(self._name, f"its traffic is in {quoted(unit)}, unlike the network's")
        design = Design(
            self._word("status", Status.FEASIBLE),
            reasons=self._reasons(),
            warnings=tuple(row.text("value") for row in self._summary["warning"]),
        )
        if design.found:
            design = self._with_costs(replace(design, nodes=bare.nodes, links=bare.links))
        design = replace(design, scenario=self._scenario(design))
        if design.found:
            design = self._with_paths(design)
        self._draft.problems.raise_any()
        return design

    def _rows(self, table: str, texts: str, numbers: str = "") -> Iterator[Row]:
        key, *others = texts.split()
        layout = Layout(
            Column(key, required=True),
            *map(Column, others),
            *(Column(name, kind=Kind.AMOUNT) for name in numbers.split()),
        )
        if table not in self._sheets:
            raise refusal(self._name, f"it lacks the table {quoted(table)}")
        for sheet in self._sheets[table]:
            # A draft of its own, so that the columns which are not read raise no complaint.
            rows = Table(sheet, layout, Draft(self._draft.reading))
            rows.draft = self._draft
            yield from rows

    def _text(self, figure: str) -> str:
        return self._summary[figure][0].text("value") if self._summary[figure] else ""

    def _number(self, figure: str) -> float | None:
        return next(
            (row.signed("value") for row in self._summary[figure] if row.has("value")), None
        )

    def _flag(self, figure: str) -> bool:
        return any(row.flag("value") for row in self._summary[figure])

    def _word(self, figure: str, default: _Word) -> _Word:
        return self._member(type(default), self._text(figure) or default)

    def _member(self, kind: type[_Word], text: str) -> _Word:
        if text not in list(kind):
            raise refusal(self._name, f"{quoted(text)} is none of {', '.join(kind)}")
        return kind(text)

    def _names(self, row: Row, column: str, known: Known) -> tuple[str, ...]:
        names = tuple(names_in(row.text(column), known.ids))
        known.check(names, row.place, self._draft.problems)
        return names

    def _reasons(self) -> tuple[Reason, ...]:
        if not (self._summary["reason"] and self.has("reasons")):
            return tuple(Reason(row.text("value")) for row in self._summary["reason"])
        lists = ("failures", "demands", "links", "nodes")
        return tuple(
            Reason(
                row.text("message"),
                shortfall=row.amount("shortfall") if row.has("shortfall") else None,
                **{name: tuple(names_in(row.text(name))) for name in lists},
            )
            for row in self._rows("reasons", f"message {' '.join(lists)}", "shortfall")
        )

    def _with_costs(self, design: Design) -> Design:
        def items(table: str, numbers: str) -> Iterator[tuple[ItemKind, Row]]:
            for row in self._rows(table, "kind place id", f"{numbers} cost amount"):
                if not is_total(row.cell("kind")):
                    yield self._member(ItemKind, row.text("kind")), row

        bill = tuple(
            BillItem(kind, row.text("id"), row.count("count"), row.amount("cost"),
                     row.count("reused"), row.signed("amount"))
            for kind, row in items("billofmaterials", "count reused")
        )  # fmt: skip
        self._check_equipment(design, bill)
        is_upgrade = self._flag("upgrade") if self._summary["upgrade"] else self.has("changes")
        changes = tuple(
            Change(kind, row.text("place"), row.text("id"), row.count("before"), row.count("after"),
                   row.amount("cost"), row.signed("amount"))
            for kind, row in (items("changes", "before after") if is_upgrade else ())
        )  # fmt: skip
        spent = [math.fsum(item.cost for item in bill if item.kind is kind) for kind in ItemKind]
        return replace(
            design,
            cost=self._number("cost") or 0.0,
            lower_bound=self._number("lower_bound"),
            split_cost=self._number("split_cost"),
            split_lower_bound=self._number("split_lower_bound"),
            gap=self._number("gap") or 0.0,
            bill_of_materials=bill,
            cost_breakdown=CostBreakdown(*spent) if bill else None,
            changes=changes,
        )

    def _check_equipment(self, design: Design, bill: Sequence[BillItem]) -> None:
        """Refuse a cost, a bound and paths that were for other equipment."""
        pieces = _pieces(design.equipment)
        counted: Counter[tuple[str, str]] = Counter()
        for (kind, _, item), count in pieces.items():
            counted[kind, item] += count
        billed = Counter({(i.kind.value, i.id): i.count for i in bill if i.kind in layouts.KINDS})
        stated = {
            row.text("id"): row.amount("capacity")
            for row in self._rows("links", "id source", "capacity")
            if row.has("source")
        }
        differ = [
            link.id
            for link in design.links
            if not math.isclose(link.capacity, stated.get(link.id, link.capacity), rel_tol=1e-6)
        ]
        if differ or (bill and counted != billed):
            where = f"the capacity of {some(differ)}" if differ else "the bill of materials"
            raise refusal(self._name, f"the equipment no longer agrees with {where}")

    def _scenario(self, design: Design) -> Scenario | None:
        if not self._summary["restoration"]:
            return None
        usual = Scenario()
        failures = [self._member(FailureKind, word) for word in names_in(self._text("failures"))]
        given = self._working("givenpaths")[""] if self._number("given_paths") else []
        return Scenario(
            self._word("restoration", Restoration.PATH),
            tuple(failures) or usual.failures,
            scale if (scale := self._number("demand_scale")) is not None else usual.demand_scale,
            self._word("working_paths", WorkingPaths.JOINT),
            tuple(given),
            self._number("max_utilisation") or usual.max_utilisation,
            self._flag("allow_unprotected") or bool(self._summary["unprotected"]),
            self._existing(design),
            self._word("routing", Routing.SPLIT),
        )

    def _existing(self, design: Design) -> Equipment | None:
        if self._flag("upgrade"):
            sheets = self._sheets.get("existing", [])
            return read_equipment(sheets, self._instance, self._draft.reading).equipment
        reuses = any(item.reused for item in design.bill_of_materials)
        if self._summary["upgrade"] or not (design.changes or reuses):
            return None
        # A workbook of version 0.1 has the changes alone.
        pieces = _pieces(design.equipment)
        pieces |= {(one.kind.value, one.place, one.id): one.before for one in design.changes}
        purchases = Purchases(self._instance)
        for (kind, place, item), count in pieces.items():
            if kind in layouts.KINDS:
                purchases.add(self._name, ItemKind(kind), place, item, count)
        return purchases.design().equipment

    def _with_paths(self, design: Design) -> Design:
        working, failures = self._working("paths"), self._failures(design.scenario)
        ids = dict.fromkeys(
            [*(row.text("value") for row in self._summary["matrix"]), *working, *failures]
        )
        return replace(
            design,
            working=tuple(working[""]),
            failures=tuple(failures[""]),
            matrices=tuple(
                MatrixRouting(name, tuple(working[name]), tuple(failures[name]))
                for name in ids
                if name
            ),
            unprotected=self._unprotected(),
        )

    def _working(self, table: str) -> Mapping[str, list[WorkingPath]]:
        paths = defaultdict(list)
        for row in self._rows(table, "demand links backup_links matrix", "flow"):
            self._demands.check([row.text("demand")], row.place, self._draft.problems)
            links, backup = (
                self._names(row, name, self._links) for name in ("links", "backup_links")
            )
            path = WorkingPath(row.text("demand"), links, row.amount("flow"), backup)
            paths[row.text("matrix")].append(path)
        return paths

    def _failures(self, scenario: Scenario | None) -> Mapping[str, list[FailureRouting]]:
        states: dict[tuple[str, str], list[Row]] = defaultdict(list)
        columns = "failure demand source target links failed_links failed_nodes matrix"
        for row in self._rows("failures", columns, "flow"):
            states[row.text("matrix"), row.text("failure")].append(row)
        named = {}
        if any("failed_links" not in rows[0].table.positions for rows in states.values()):
            # A workbook of version 0.1 has the states' names alone.
            every = scenario or Scenario(failures=(FailureKind.LINKS, FailureKind.NODES))
            named = {state.name: state for state in failure_states(self._instance, every)}
        routings = defaultdict(list)
        for (matrix, name), rows in states.items():
            links = self._names(rows[0], "failed_links", self._links)
            nodes = self._names(rows[0], "failed_nodes", self._nodes)
            if name in named:
                links, nodes = named[name].links, named[name].nodes
            if not (links or nodes):
                raise refusal(rows[0].place, f"the network has no failure {quoted(name)}")
            paths = tuple(self._detour(row) for row in rows if row.cell("source") != "")
            routings[matrix].append(FailureRouting(links, nodes, paths, name))
        return routings

    def _detour(self, row: Row) -> RestorationPath:
        source, target, demand = map(row.text, ("source", "target", "demand"))
        self._nodes.check((source, target), row.place, self._draft.problems)
        self._demands.check([demand] if demand else [], row.place, self._draft.problems)
        links = self._names(row, "links", self._links)
        return RestorationPath(source, target, links, row.amount("flow"), demand)

    def _unprotected(self) -> tuple[Unprotected, ...]:
        failures: dict[str, list[str]] = defaultdict(list)
        if self._summary["unprotected_demands"]:
            for row in self._rows("unprotected", "demand failure"):
                failures[row.text("demand")] += filter(None, [row.text("failure")])
        for row in self._summary["unprotected"]:  # as version 0.1 lists them
            demand, *names = re.split(r'[:;] (?=(?:link|node|risk group) ")', row.text("value"))
            failures[demand] = names
        return tuple(Unprotected(demand, tuple(names)) for demand, names in failures.items())


def _pieces(equipment: Equipment) -> dict[tuple[str, str, str], int]:
    """Return the counts by kind, place and item."""
    return {
        (str(record["kind"]), str(record["place"]), str(record["id"])): count
        for record in equipment_records(equipment)
        if isinstance(count := record.get("count"), int)
    }
