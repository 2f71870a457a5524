"""Tell which sheet is which table: by the user's word, else by its title, else by its header."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from enum import StrEnum

from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import layouts
from meshwright.formats.tables.catalog import KIND_WORDS
from meshwright.formats.tables.columns import IGNORE, MATRIX, Standing
from meshwright.formats.tables.matrix import matrix_header, other_quantity, speaks_of_traffic
from meshwright.formats.tables.sheet import Sheet, text_of
from meshwright.formats.tables.stacks import caption, stacked_tables
from meshwright.formats.tables.traffic_columns import traffic_header
from meshwright.formats.values import keyword


class Role(StrEnum):
    """What a table is for. `MATRIX` is traffic beside the demands."""

    NETWORK = "network"
    NODES = "nodes"
    LINKS = "links"
    DEMANDS = "demands"
    MATRIX = MATRIX
    CATALOG = "catalog"
    RISK_GROUPS = "risk groups"
    ADMISSIBLE_PATHS = "admissible paths"
    LIVE_EQUIPMENT = "live equipment"
    IGNORE = IGNORE


_TITLES = {
    Role.NODES: ("nodes", "node", "sites", "locations", "cities"),
    Role.LINKS: ("links", "link", "edges", "spans"),
    Role.DEMANDS: ("demands", "demand", "traffic", "matrix", "trafficmatrix", "demandmatrix"),
    Role.CATALOG: ("catalog", "catalogue", "equipment", *KIND_WORDS),
    Role.RISK_GROUPS: ("riskgroups", "groups", "srlg", "srlgs"),
    Role.ADMISSIBLE_PATHS: ("admissiblepaths",),
    Role.LIVE_EQUIPMENT: ("liveequipment",),
}
_ROLES_BY_TITLE = {title: role for role, titles in _TITLES.items() for title in titles}
_NOTES = ("help", "readme", "notes")
_RESULT = re.compile(r"(?:design|evaluation|study|schedule)-")
_OUTDATED = re.compile(r"(?<![a-z])(?:old|copy|backup|bak|draft|previous)\b|\(\d\)", re.IGNORECASE)
_SIZES = ("capacity", "switching_capacity", "slots")


def role_named(text: str) -> Role | None:
    """Return the role that the user means by a word."""
    roles = {keyword(role): role for role in Role}
    return roles.get(keyword(text)) or _ROLES_BY_TITLE.get(keyword(text))


def _role_by_header(sheet: Sheet) -> Role | None:
    if layouts.NETWORK.fits(sheet, "network_name", "traffic_unit"):
        return Role.NETWORK
    if layouts.LINKS.fits(sheet):
        return Role.DEMANDS if "value" in traffic_header(sheet, False).matches else Role.LINKS
    signs = (
        (Role.NODES, layouts.NODES, ("longitude", "latitude")),
        (Role.CATALOG, layouts.CATALOG, _SIZES),
        (Role.LIVE_EQUIPMENT, layouts.EQUIPMENT, ()),
        (Role.RISK_GROUPS, layouts.RISK_GROUPS, ("links", "nodes")),
    )
    return next((role for role, layout, telling in signs if layout.fits(sheet, *telling)), None)


def _role_by_title(sheet: Sheet, title: str) -> Role | None:
    role = _ROLES_BY_TITLE.get(keyword(title))
    if role is Role.CATALOG and _role_by_header(sheet) is Role.LIVE_EQUIPMENT:
        return Role.LIVE_EQUIPMENT
    return Role.NETWORK if keyword(title) == "network" and _is_network(sheet) else role


def _is_network(sheet: Sheet) -> bool:
    return not layouts.LINKS.fits(sheet) and layouts.NETWORK.fits(sheet, *layouts.NETWORK.columns)


class Sheets:
    """Tables by their role. A header counts only for a role that no title claims."""

    def __init__(self, sheets: Sequence[Sheet], reading: Reading) -> None:
        self._reading = reading
        self._chosen: dict[Role, list[Sheet]] = defaultdict(list)
        self._titled: dict[Role, list[Sheet]] = defaultdict(list)
        self._others: list[tuple[Role | None, Sheet]] = []
        self._taken: set[int] = set()
        choices = {keyword(title): role for title, role in reading.options.sheets.items()}
        for sheet in sheets:
            choice = role_named(choices.get(keyword(sheet.title), ""))
            if choice:
                reading.applied.add(f"--sheet {keyword(sheet.title)}")
            if not sheet.rows:
                if keyword(sheet.title) in _ROLES_BY_TITLE:
                    reading.warn(f"tables that are empty: {quoted(sheet.title)}")
            elif choice is Role.IGNORE or (not choice and keyword(sheet.title) in _NOTES):
                reading.of(sheet.name).note("is ignored")
            elif choice:
                self._chosen[choice] += stacked_tables(sheet)
            elif _RESULT.match(sheet.title) and len(sheets) > 1:
                self._others.append((Role.IGNORE, sheet))
            else:
                self._sort(stacked_tables(sheet))

    def _sort(self, tables: Sequence[Sheet]) -> None:
        for position, table in enumerate(tables):
            role = _role_by_title(table, table.title)
            if len(tables) > 1:
                shown = _role_by_header(table)
                differs = position > 0 and shown not in (None, role)
                role = _role_by_title(table, caption(table)) or (None if differs else role)
            if role:
                self._titled[role].append(table)
            else:
                self._others.append((_role_by_header(table), table))

    def roles(self) -> list[Role]:
        """Return the roles of which there are tables."""
        shown = (role for role, _ in self._others if role and role is not Role.IGNORE)
        claimed = (role for found in (self._chosen, self._titled) for role in found if found[role])
        return list(dict.fromkeys([*claimed, *shown]))

    def all(self, role: Role) -> list[Sheet]:
        """Take the tables of a role, of which there may be any number."""
        found = self._titled[role] + self._chosen[role]
        titled = {table.name for table in found}
        found += [
            table
            for shown, table in self._others
            if shown is role and id(table) not in self._taken
            if not found or table.name in titled
        ]
        return self._take(found)

    def one(self, role: Role) -> list[Sheet]:
        """Take the tables of a role. They are on one sheet, unless the user names others."""
        found = self.all(role)
        chosen = set(map(id, self._chosen[role]))
        guessed = [table for table in found if id(table) not in chosen]
        if other := next((table for table in guessed if table.name != guessed[0].name), None):
            option = quoted(f"{other.title}={IGNORE}")
            more = f". With ={MATRIX}, each is carried in its turn" * (role is Role.DEMANDS)
            raise refusal(
                other.name,
                f"is a second table of {role}, after {quoted(guessed[0].title)}. Keep only one, or "
                f"say --sheet {option}, or ={role} for both to add them up{more}",
            )
        if len(guessed) > 1:
            spans = "; ".join(table.span(n for n, _ in table.rows) for table in guessed[:5])
            self._reading.of(guessed[0].name).warn(
                f"has {len(guessed)} tables of {role}, and all of them count together: {spans}"
            )
        return found

    def _take(self, tables: list[Sheet]) -> list[Sheet]:
        self._taken.update(map(id, tables))
        return tables

    def links(self) -> list[Sheet]:
        """Take the links. For want of others, they may be a list whose "Bandwidth" is capacity."""
        if found := self.one(Role.LINKS):
            return found
        for position, (shown, table) in enumerate(self._others):
            if shown is Role.DEMANDS and _may_be_links(table):
                self._others[position] = Role.LINKS, table
        return self.one(Role.LINKS)

    def traffic(self, nodes: Collection[str], is_alone: bool) -> list[list[Sheet]]:
        """Take the demands, and then each further matrix. `is_alone`: the file is for traffic."""
        further, unnamed = [], []
        for position, (shown, table) in enumerate(self._others):
            if shown is Role.IGNORE or id(table) in self._taken:
                continue
            is_named = speaks_of_traffic(table.title) and not _OUTDATED.search(table.title)
            header = None if shown else matrix_header(table, nodes)
            above = table.rows[: 0 if header is None else header + 1]
            labels = (text_of(cell) for _, cells in above for cell in cells)
            texts = [table.title, *(text for text in labels if text not in nodes)]
            is_list = shown is Role.DEMANDS or (
                shown is Role.LINKS
                and (is_named or is_alone)
                and "value" in traffic_header(table, True).matches
            )
            if not (is_list or header is not None):
                continue
            if any(other_quantity(text) and not speaks_of_traffic(text) for text in texts):
                if shown is Role.DEMANDS and not speaks_of_traffic(_value_heading(table)):
                    self._others[position] = None, table
                continue
            if is_named and not other_quantity(table.title):
                further.append(table)
            elif is_alone or not is_list:
                unnamed.append(table)
        self._take(further)
        if not (further or self._has_claim(Role.DEMANDS)):
            if is_alone:
                further = self._take(unnamed)
            elif Role.DEMANDS not in (role for role, _ in self._others):
                self._guess_demands(unnamed)
        own = [] if further and not self._has_claim(Role.DEMANDS) else self.one(Role.DEMANDS)
        by_sheet = defaultdict(list)
        for table in further + self._take(self._chosen[Role.MATRIX]):
            by_sheet[table.name].append(table)
        return list(filter(None, (own, *by_sheet.values())))

    def _has_claim(self, role: Role) -> bool:
        return bool(self._titled[role] or self._chosen[role])

    def _guess_demands(self, matrices: Sequence[Sheet]) -> None:
        self._titled[Role.DEMANDS] += matrices
        for table in matrices:
            self._reading.of(table.name).warn(
                "this matrix is taken as the traffic. If it is not, say "
                f"--sheet {quoted(f'{table.title}={IGNORE}')}"
            )

    def warn_of_the_rest(self) -> None:
        """Name the tables that nothing took."""
        claimed = (t for found in (self._titled, self._chosen) for ts in found.values() for t in ts)
        tables = [*claimed, *(table for _, table in self._others)]
        partly = {table.name for table in tables if id(table) in self._taken}
        unused = [
            table.title + f", {table.span(n for n, _ in table.rows)}" * (table.name in partly)
            for table in tables
            if id(table) not in self._taken
        ]
        if unused:
            self._reading.warn(f"tables not used: {some(unused)}. --sheet TITLE=TABLE takes one")
            self._reading.origins += [
                f"{self._reading.name}: {quoted(t)} is not used" for t in unused
            ]


def _value_heading(sheet: Sheet) -> str:
    header = traffic_header(sheet, False)
    return text_of(sheet.rows[header.index][1][header.matches["value"][0].position])


def _may_be_links(sheet: Sheet) -> bool:
    """Whether a list is taken for demands only by a heading that a list of links can have too."""
    match = traffic_header(sheet, False).matches["value"][0]
    is_bandwidth = layouts.LINKS.match(_value_heading(sheet), sheet.renames)
    if is_bandwidth and is_bandwidth.standing is Standing.CHOSEN:
        return True
    if is_bandwidth and match.standing is Standing.USUAL:
        others = set(layouts.LINKS.columns) - {"id", "source", "target", "installed_capacity"}
        return layouts.LINKS.fits(sheet, *others)
    return match.standing is Standing.LOOSE
