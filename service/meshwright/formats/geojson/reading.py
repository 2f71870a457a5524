"""Read GeoJSON. The properties of its points and lines are read as tables of nodes and links."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

from meshwright.formats.detection import Detected, Format
from meshwright.formats.geography import EARTH_RADIUS_KM, great_circle_km
from meshwright.formats.geojson.writing import FEATURE_KIND, TABLES
from meshwright.formats.json_text import ObjectWithRepeats
from meshwright.formats.limits import MAX_CELLS, TOO_MANY_CELLS
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import counted, quoted, refusal, some
from meshwright.formats.tables import layouts
from meshwright.formats.tables.columns import Layout, renames_of
from meshwright.formats.tables.sheet import Cell, Measured, Medium, Sheet, text_of
from meshwright.model.instance import Location

_REACH_KM = 1.0
"""A line that names no ends belongs to the points within this distance of them."""
_DEGREES = ("CRS84", "4326", "4258", "4269")
"""How the names end of WGS 84, and of its European and American near-equals."""
_Record = dict[str, Cell]


@dataclass(slots=True)
class _Feature:
    """A point or a line. `parts` holds the vertices of each of its pieces."""

    number: int
    place: str
    id: Cell
    record: _Record
    parts: list[list[Location]]


def geojson_sheets(file: Detected) -> list[Sheet]:
    """Return the tables of a file, or of a folder that has a file for each layer."""
    reading = file.reading
    features: dict[str, list[_Feature]] = defaultdict(list)
    further: list[Sheet] = []
    for layer in file.files():
        if layer.format is not Format.GEOJSON:
            raise file.is_not("a network")
        for kind, feature in _features(layer.body, layer.reading):
            features[kind].append(feature)
        further += _further_tables(layer.body, layer.reading)
    nodes, links = features.pop("node", []), features.pop("link", [])
    if features:
        left_out = ", ".join(counted(len(found), kind) for kind, found in features.items())
        reading.warn(f"left out what is neither point nor line: {left_out}")
    if not links:
        raise refusal(
            reading.name, "has no lines. Put the layers of points and lines in one folder"
        )
    _complete_links(links, _complete_nodes(nodes, reading), reading)
    tables = (("Nodes", "points", nodes), ("Links", "lines", links))
    return [
        _sheet(title, f"{reading.name}, {noun}", [(f.number, f.record) for f in found], reading)
        for title, noun, found in tables
        if found
    ] + further


def _features(document: Mapping[str, Any], reading: Reading) -> Iterator[tuple[str, _Feature]]:
    system = json.dumps(document.get("crs"))
    if system != "null" and not any(f'{ending}"' in system for ending in _DEGREES):
        raise refusal(reading.name, "is not in degrees. Export it in WGS 84 (EPSG:4326)")
    listed = [document] if document["type"] == "Feature" else document.get("features")
    if not isinstance(listed, list):
        raise refusal(reading.name, 'expected a list "features"')
    for number, feature in enumerate(listed, 1):
        place = f"{reading.name}, feature {number}"
        if not isinstance(feature, dict):
            raise refusal(place, "expected an object")
        record = _record(feature.get("properties") or {}, place)
        stated = record.pop(FEATURE_KIND) if record.get(FEATURE_KIND) in ("node", "link") else ""
        kind, parts = _geometry(feature.get("geometry"), place)
        if not kind:
            has_ends = _heading(layouts.LINKS, "source", record, reading)
            kind = str(stated or ("link" if has_ends else "node"))
        yield kind, _Feature(number, place, _cell(feature.get("id")), record, parts)


def _geometry(geometry: Any, place: str) -> tuple[str, list[list[Location]]]:
    if geometry is None:
        return "", []
    try:
        shape, coordinates = geometry["type"], geometry.get("coordinates")
        nested = {
            "Point": [[coordinates]],
            "MultiPoint": [coordinates],
            "LineString": [coordinates],
        }
        if shape not in (*nested, "MultiLineString"):
            return quoted(shape), []
        parts = [
            [Location(float(x), float(y)) for x, y, *_ in part]
            for part in nested.get(shape, coordinates)
        ]
    except (TypeError, ValueError, KeyError, OverflowError):
        raise refusal(place, "its geometry is not a type with coordinates") from None
    is_point = "Point" in shape
    if not parts or any(len(part) != 1 if is_point else len(part) < 2 for part in parts):
        raise refusal(place, "expected one point, or a line of at least two")
    if not all(abs(at.longitude) <= 180 and abs(at.latitude) <= 90 for p in parts for at in p):
        raise refusal(place, "is not in degrees. Export it in WGS 84 (EPSG:4326), longitude first")
    return "node" if is_point else "link", parts


def _record(properties: object, place: str) -> _Record:
    if not isinstance(properties, dict):
        raise refusal(place, "expected an object of properties")
    if isinstance(properties, ObjectWithRepeats):
        raise refusal(place, f"has a key twice: {some(properties.repeated)}")
    return {key: _cell(value) for key, value in properties.items()}


def _cell(value: object) -> Cell:
    if isinstance(value, bool | float):
        return value
    if isinstance(value, int) and abs(value) < 2**53:
        return float(value)
    return "" if value is None else str(value).strip()


def _heading(layout: Layout, column: str, record: _Record, reading: Reading) -> str:
    """Return the property that stands for a column, or ""."""
    names = list(record)
    matches = layout.matches(names, renames_of(reading)).get(column)
    return names[matches[0].position] if matches else ""


def _all_properties(features: Sequence[_Feature]) -> _Record:
    return {key: cell for f in features for key, cell in f.record.items() if cell != ""}


def _complete_nodes(nodes: Sequence[_Feature], reading: Reading) -> dict[str, Location]:
    """Give each node its coordinates and an id, and return where they are."""
    properties = _all_properties(nodes)
    name = _heading(layouts.NODES, "id", properties, reading)
    east, north = (
        _heading(layouts.NODES, c, properties, reading) or c for c in ("longitude", "latitude")
    )
    locations = {}
    for node in nodes:
        if not name:
            node.record["id"] = node.id if node.id != "" else f"point {node.number}"
        for at in node.parts[0] if node.parts else ():
            node.record |= {east: at.longitude, north: at.latitude}
            locations[text_of(node.record.get(name or "id", ""))] = at
    return locations


def _complete_links(
    links: Sequence[_Feature], locations: Mapping[str, Location], reading: Reading
) -> None:
    """Give each line that lacks them its ends, and the length of its course."""
    properties = _all_properties(links)
    source, target, length = (
        _heading(layouts.LINKS, column, properties, reading) or column
        for column in ("source", "target", "length_km")
    )
    grid = defaultdict(list)
    for name, at in locations.items():
        grid[_box(at)].append((name, at))
    for link in (link for link in links if link.parts):
        for end, at in ((source, link.parts[0][0]), (target, link.parts[-1][-1])):
            if link.record.get(end, "") == "":
                link.record[end] = _node_at(at, grid, link.place)
        is_straight = sum(map(len, link.parts)) == 2 and locations
        if link.record.get(length, "") == "" and not is_straight:
            legs = (great_circle_km(*leg) for part in link.parts for leg in pairwise(part))
            link.record[length] = course = Measured(round(sum(legs), 3))
            course.unit = "km"


def _box(at: Location) -> tuple[int, ...]:
    """Return the cube in space, of the reach's size, that a place lies in."""
    east, north = math.radians(at.longitude), math.radians(at.latitude)
    axes = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
    return tuple(math.floor(axis * EARTH_RADIUS_KM / _REACH_KM) for axis in axes)


def _node_at(
    at: Location, grid: Mapping[tuple[int, ...], Sequence[tuple[str, Location]]], place: str
) -> str:
    boxes = product(*((axis - 1, axis, axis + 1) for axis in _box(at)))
    near = sorted(
        (great_circle_km(at, to), name) for box in boxes for name, to in grid.get(box, ())
    )
    end = f"its end at {at.longitude:g}, {at.latitude:g}"
    advice = 'Give the line the properties "source" and "target"'
    if not near or near[0][0] > _REACH_KM:
        raise refusal(place, f"no point lies within {_REACH_KM:g} km of {end}. {advice}")
    if near[1:] and near[1][0] <= 2 * near[0][0]:
        raise refusal(place, f"{end} may be {quoted(near[0][1])} or {quoted(near[1][1])}. {advice}")
    return near[0][1]


def _further_tables(document: Mapping[str, Any], reading: Reading) -> Iterator[Sheet]:
    tables = document.get(TABLES, {})
    if not isinstance(tables, dict) or not all(isinstance(rows, list) for rows in tables.values()):
        raise refusal(f"{reading.name}, {TABLES}", "expected a list of rows under each title")
    for title, rows in tables.items():
        name = f"{reading.name}, table {quoted(title)}"
        records = [(number, _record(row, name)) for number, row in enumerate(rows, 1)]
        yield _sheet(title, name, records, reading)


def _sheet(
    title: str, name: str, records: Sequence[tuple[int, _Record]], reading: Reading
) -> Sheet:
    header = list(dict.fromkeys(key for _, record in records for key in record))
    if len(header) * len(records) > MAX_CELLS:
        raise refusal(name, TOO_MANY_CELLS)
    lines: list[tuple[int, Sequence[Cell]]] = [(0, [key.strip() for key in header])]
    lines += [(number, [record.get(key, "") for key in header]) for number, record in records]
    rows = [line for line in lines if any(cell != "" for cell in line[1])]
    return Sheet(title, name, rows, Medium.FEATURES, usual_mark=".", renames=renames_of(reading))
