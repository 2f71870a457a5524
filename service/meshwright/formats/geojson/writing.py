"""Write a network, or a result on it, as GeoJSON (RFC 7946)."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from meshwright.formats.refusal import counted, some
from meshwright.formats.tables import layouts
from meshwright.formats.tables.instance_pages import Record, instance_pages
from meshwright.formats.tables.lists import counts_text
from meshwright.formats.tables.result_pages import links_page
from meshwright.formats.tables.sheet import Page
from meshwright.formats.tables.traffic_columns import MATRIX_PREFIX
from meshwright.model.design import Design
from meshwright.model.equipment import Equipment
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance, Location

FEATURE_KIND = "feature"
"""The property that tells nodes from links, also where there is no geometry."""
TABLES = "meshwright"
"""The member, which a GIS skips, that holds the tables without a place on the map."""


def geojson_text(
    value: Instance | Design | Evaluation | Schedule, instance: Instance, existing: Equipment | None
) -> tuple[str, list[str]]:
    """Return the text, and warnings of what cannot be shown on a map."""
    locations = {node.id: node.location for node in instance.nodes if node.location}
    if isinstance(value, Instance):
        tables = {page.title: _records(page) for page in instance_pages(instance, existing)}
        nodes, links = tables.pop("Nodes"), tables.pop("Links")
    else:
        labels: Record = {"traffic_unit": instance.traffic_unit, "currency": instance.currency}
        tables = {"Network": [labels | {"network_name": instance.name}]}
        nodes, links = _fittings(value, instance), _records(links_page(value, instance))
    features = []
    for node in nodes:
        at = locations.get(str(node["id"]))
        own = {key: cell for key, cell in node.items() if key not in ("longitude", "latitude")}
        point = {"type": "Point", "coordinates": _xy(at)} if at else None
        features.append(_feature("node", own, point))
    for link in links:
        ends = [
            locations[end] for end in (str(link["source"]), str(link["target"])) if end in locations
        ]
        line = _line(*ends) if len(ends) == 2 else None
        if not line and link.get("length_km") == layouts.UNKNOWN_LENGTH:
            link["length_km"] = None  # keeps the property a number in a GIS
        features.append(_feature("link", link, line))
    further = ",\n".join(
        f"{_json(title)}: {_lines(rows)}" for title, rows in tables.items() if rows
    )
    text = (
        f'{{"type": "FeatureCollection", "name": {_json(instance.name)},\n'
        f'"features": {_lines(features)},\n"{TABLES}": {{\n{further}\n}}}}\n'
    )
    lost = [node.id for node in instance.nodes if not node.location]
    unseen = (
        f"no coordinates for {counted(len(lost), 'node')}, which a map cannot show: {some(lost)}"
    )
    return text, [unseen] if lost else []


def _records(page: Page) -> list[Record]:
    """Return the rows, without the columns that are empty."""
    used = [
        at
        for at, heading in enumerate(page.header)
        if heading.startswith(MATRIX_PREFIX) or any(row[at] not in (None, "") for row in page.rows)
    ]
    return [{page.header[at]: row[at] for at in used} for row in page.rows]


def _fittings(result: Design | Evaluation | Schedule, instance: Instance) -> list[Record]:
    """Return each node's equipment; of a schedule, that of its last period."""
    if isinstance(result, Schedule):
        design = result.periods[-1] if result.periods else None
    else:
        design = result.design if isinstance(result, Evaluation) else result
    fitted = {
        node.id: (node.design, counts_text(node.cards)) for node in (design or Design()).nodes
    }
    return [
        {
            "id": node.id,
            **dict(zip(("design", "cards"), fitted.get(node.id, ("", "")), strict=True)),
        }
        for node in instance.nodes
    ]


def _feature(kind: str, record: Record, geometry: Mapping[str, Any] | None) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": {FEATURE_KIND: kind, **record}}


def _xy(at: Location) -> list[float]:
    return [at.longitude, at.latitude]


def _line(start: Location, end: Location) -> dict[str, Any]:
    """Return a straight line, cut at the 180th meridian if the short way crosses that."""
    if abs(end.longitude - start.longitude) <= 180:
        return {"type": "LineString", "coordinates": [_xy(start), _xy(end)]}
    edge = math.copysign(180, start.longitude)
    before, after = 180 - abs(start.longitude), 180 - abs(end.longitude)
    north = start.latitude + (end.latitude - start.latitude) * before / (before + after or 1)
    parts = [[_xy(start), [edge, north]], [[-edge, north], _xy(end)]]
    return {"type": "MultiLineString", "coordinates": parts}


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _lines(items: Iterable[object]) -> str:
    return "[\n" + ",\n".join(map(_json, items)) + "\n]"
