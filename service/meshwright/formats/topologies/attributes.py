"""The attributes of a graph's nodes and edges, and the links that those of edges describe."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from meshwright.formats import values
from meshwright.formats.draft import Draft
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import layouts
from meshwright.formats.tables.columns import IGNORE, Column, Kind, Layout, Match, renames_of
from meshwright.formats.units import Quantity, rate_named, scaled
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import Link

_keyword = lru_cache(maxsize=1024)(values.keyword)
_COLUMNS = layouts.LINKS.columns
_EDGE = Layout(
    replace(
        _COLUMNS["length_km"],
        aliases=("distance km", "km", "length", "distance", "dist"),
        loose=("miles (miles)",),
    ),
    replace(_COLUMNS["installed_capacity"], aliases=("capacity",), loose=()),
    *(_COLUMNS[name] for name in ("setup_cost", "routing_cost", "capacity_cost", "delay_ms")),
    *(_COLUMNS[name] for name in ("metric", "reverse_metric")),
)
_USUAL = {Quantity.LENGTH: "km", Quantity.DELAY: "ms"}
_NUMBER_AND_UNIT = re.compile(r"(?P<number>[\d.]++(?:[eE][+-]?\d+)?) ?(?P<unit>[^\d\s,].{0,30})")


def as_name(value: object) -> str:
    """Return a key or label as text, so that 7, 7.0 and "7" name the same node."""
    return values.spelt(value) if isinstance(value, float) else values.clean_name(str(value))


class Item:
    """A graph, node or edge. Attributes are taken one by one, so that the rest can be named.

    Attributes:
        repeated: The attributes that it has twice, with different values.
        unread: Those that it has, but that give nothing.
    """

    __slots__ = ("_attributes", "place", "repeated", "unread")

    def __init__(self, place: str, attributes: Iterable[tuple[object, object]]) -> None:
        self.place = place
        self.repeated: list[str] = []
        self.unread: list[str] = []
        self._attributes: dict[str, tuple[str, object]] = {}
        for key, value in attributes:
            if value is not None and not (isinstance(value, str) and not value.strip()):
                name = str(key)
                earlier = self._attributes.get(_keyword(name))
                if earlier and str(earlier[1]) != str(value):
                    self.repeated.append(name)
                self._attributes[_keyword(name)] = name, value

    def rename(self, reading: Reading) -> None:
        """Give the attributes the meanings that the user says."""
        renames = renames_of(reading)
        moved = {word: self._attributes.pop(word) for word in renames if word in self._attributes}
        for word, (_, value) in moved.items():
            reading.applied.add(f"--column {word}")
            if (meaning := _keyword(renames[word])) != IGNORE:
                self._attributes[meaning] = renames[word], value

    def take(self, *keywords: str) -> object:
        """Remove and return the first of these attributes that is there, or None."""
        for keyword in keywords:
            if keyword in self._attributes:
                return self._attributes.pop(keyword)[1]
        return None

    def text(self, *keywords: str) -> str:
        """Take an attribute as text, or ""."""
        value = self.take(*keywords)
        return "" if value is None else as_name(value)

    def key(self, keyword: str) -> str:
        """Take an attribute that must be there and names a node."""
        if not (text := self.text(keyword)):
            raise refusal(self.place, f'expected "{keyword}" here')
        return text

    def position(self) -> Sequence[object]:
        """Take `pos`, as a list or as a text such as "(13.4, 52.5)". Without one, return ()."""
        position = self.take("pos")
        if isinstance(position, str):
            position = re.findall(r"[^\s,;()\[\]!]+", position)
            position = position if all(map(_is_coordinate, position)) else []
        if isinstance(position, Sequence) and len(position) >= 2:
            return position
        self.unread += [] if position is None else ["pos"]
        return ()

    def rest(self) -> list[str]:
        """Return the names of the attributes that were not taken."""
        return [name for name, _ in self._attributes.values()] + self.unread


def _is_coordinate(text: str) -> bool:
    return values.is_missing(text) or values.is_number(text)


class Metrics:
    """Reads IGP metrics. A tool may allow what no router does, and only ECMP needs them."""

    def __init__(self) -> None:
        self._unfit: list[str] = []

    def read(self, value: object) -> int:
        """Return a metric, or 1 where there is none that is fit."""
        text = str(value).strip()
        figure = float(text) if values.is_number(text) else 0.0
        if figure.is_integer() and 1 <= figure <= values.MAX_COUNT:
            return int(figure)
        self._unfit += [text] * bool(text)
        return 1

    def warn(self, reading: Reading) -> None:
        """Name those that were not fit."""
        if self._unfit:
            reading.warn(
                f"metrics that are no positive whole numbers count as 1: {some(self._unfit)}"
            )


class LinkReader:
    """Makes links of edges, with the units in the attributes' names and values converted."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._metrics = Metrics()
        self._match = lru_cache(maxsize=None)(lambda name: _EDGE.match(name, {}))
        self._without_unit: dict[Quantity, None] = {}
        self._without_figure: dict[str, None] = {}

    def link(self, edge: Item, source: str, target: str) -> Link:
        """Take an edge's attributes. Of two for one field, the other stays and is named."""
        fields: dict[str, Any] = {}
        found = ((match, name) for name in edge.rest() if (match := self._match(name)))
        for match, name in sorted(found):
            if match.column in fields or name in edge.unread:
                continue
            value, column = edge.take(_keyword(name)), _EDGE.columns[match.column]
            if values.is_missing(value):
                self._without_figure[name] = None
            elif column.kind is Kind.COUNT:
                fields[column.name] = self._metrics.read(value)
            else:
                fields[column.name] = self._amount(edge.place, name, value, match, column)
        return Link(edge.text("id"), source, target, **fields)

    def _amount(self, place: str, name: str, value: object, match: Match, column: Column) -> float:
        assert column.quantity
        said = match.remarks[0] if match.remarks else ""
        if isinstance(value, str) and not values.is_number(value):
            typed = _NUMBER_AND_UNIT.fullmatch(value.strip())
            if typed and rate_named(typed["unit"], column.quantity, column.per):
                value, said = typed["number"], typed["unit"]
        try:
            figure = values.amount(value, place, quoted(name))
        except InvalidInputError as error:
            advice = f"--column {quoted(f'{name}={IGNORE}')} leaves the attribute out"
            raise refusal(place, f"{error.problems[0].description}. {advice}") from None
        if not said:
            if not _keyword(name).endswith(_USUAL.get(column.quantity, "")):
                self._without_unit[column.quantity] = None
            return figure
        if not (rate := rate_named(said, column.quantity, column.per)):
            raise refusal(
                place, f"{quoted(said)} in {quoted(name)} is no unit of {column.quantity}"
            )
        above, below = (self._draft.units.factor(unit) if unit else 1.0 for unit in rate)
        if not (above and below):
            chosen = quoted(self._draft.units.chosen(column.quantity))
            raise refusal(place, f"{quoted(said)} cannot be converted to {chosen}, as others are")
        return scaled(figure, above / below)

    def warn(self) -> None:
        """Say what was assumed."""
        reading = self._draft.reading
        self._metrics.warn(reading)
        for quantity in self._without_unit:
            reading.warn(f"the edges' {quantity}s have no unit, and count as {_USUAL[quantity]}")
        if self._without_figure:
            reading.warn(f"NaN counts as not stated, in {some(self._without_figure)}")
