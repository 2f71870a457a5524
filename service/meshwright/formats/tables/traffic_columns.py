"""Which columns of a list of demands hold traffic: one for the values, and one for each matrix."""

import re
from dataclasses import replace

from meshwright.formats.tables import layouts
from meshwright.formats.tables.columns import (
    BRACKETS,
    MATRIX,
    Header,
    Layout,
    Match,
    Standing,
    remarks_in,
    renamed,
    splits,
)
from meshwright.formats.tables.figures import rate_in
from meshwright.formats.tables.sheet import Sheet, text_of
from meshwright.formats.units import Quantity, unit_named
from meshwright.formats.values import UniqueNames, keyword

MATRIX_PREFIX = f"{MATRIX}: "
"""Starts the heading of a matrix's column, and the name of that column in a layout."""
_WITHOUT_VALUE = Layout(*(c for c in layouts.DEMANDS.columns.values() if c is not layouts.VALUE))
_STATED = re.compile(rf"{MATRIX}\s*[:\s]\s*(?P<id>.+)", re.IGNORECASE | re.DOTALL)
_TRAFFIC = re.compile(r"(?<![a-z])(?:traffic|demand|value|volume|bandwidth)(?![a-z])", re.I)
_OCCASION = re.compile(
    r"(?<!\d)(?:19|20)\d\d(?!\d)|\d\d?[:h]\d\d|(?<![a-z])(?:(?:y|year|q|h|t|tm|hour|period|scenario)"
    r" ?\d+|day|daytime|night|peak|busy|morning|noon|afternoon|evening|weekday|weekend|summer"
    r"|winter|low|base|high|forecast|today|current|future)(?![a-z])|^\d+$",
    re.IGNORECASE,
)
_NO_AMOUNT = re.compile(
    r"(?<![a-z])(?:growth|share|factor|ratio|cost|price|class|type|priority|id|no|nr|number|name"
    r"|unit|units)(?![a-z])|[%#]",
    re.IGNORECASE,
)


def traffic_header(sheet: Sheet, is_traffic: bool) -> Header:
    """Return the header of a list of demands, with a match for each matrix's column.

    Beside a plain "Traffic", a column is a matrix if it names an occasion, as "Traffic 2030" does.
    Without one, the first such column has the values. If the list `is_traffic` for sure, a heading
    such as "2030" is enough.
    """
    header = _WITHOUT_VALUE.header(sheet)
    claimed = {match.position for matches in header.matches.values() for match in matches}
    plain: list[Match] = []
    matrices: list[Match] = []
    bare: list[Match] = []
    vague: list[Match] = []
    for position, cell in enumerate(sheet.rows[header.index][1] if sheet.rows else ()):
        text, word = text_of(cell), renamed(cell, sheet.renames)
        if position in claimed or not text:
            continue
        name, units = _without_units(text)
        occasion = _TRAFFIC.sub("", name).strip(" _-:,()[]")
        found = Match(Standing.LOOSE, 0, position, occasion, units)
        match = layouts.DEMANDS.match(cell, sheet.renames)
        if word and keyword(sheet.renames[word]) == MATRIX:
            matrices.append(replace(found, standing=Standing.CHOSEN, column=name))
        elif match and (match.standing is Standing.CHOSEN or not _OCCASION.search(occasion)):
            plain.append(replace(match, position=position))
        elif word:
            continue
        elif stated := _STATED.fullmatch(name):
            matrices.append(replace(found, standing=Standing.USUAL, column=stated["id"]))
        elif _NO_AMOUNT.search(occasion):
            continue
        elif _OCCASION.search(occasion):
            standing = match.standing if match else Standing.LOOSE
            (matrices if _TRAFFIC.search(name) else bare).append(replace(found, standing=standing))
        elif _TRAFFIC.search(name):
            vague.append(found)
    if not plain:
        matrices = matrices or (bare if is_traffic else [])
        plain, matrices = (matrices[:1], matrices[1:]) if matrices else (vague, [])
    matches = dict(header.matches)
    if plain:
        matches["value"] = sorted(replace(match, column="value") for match in plain)
    names = UniqueNames()
    for match in matrices:
        column = MATRIX_PREFIX + names.take(match.column)
        matches[column] = [replace(match, column=column)]
    return Header(header.index, matches)


def _without_units(text: str) -> tuple[str, tuple[str, ...]]:
    """Part a heading such as "Traffic 2030 (Gbps)" into a name and its unit."""
    if units := tuple(remark for remark in remarks_in(text) if rate_in(remark, layouts.VALUE)):
        alone = [unit for unit in units if unit_named(unit, Quantity.TRAFFIC)]
        return BRACKETS.sub(lambda b: "" if b[1].strip() in alone else b[0], text).strip(), units
    for name, rest in splits(text):
        if (unit := unit_named(rest, Quantity.TRAFFIC)) and unit.base == "bps" and len(rest) > 2:
            return name, (rest,)
    return text, ()
