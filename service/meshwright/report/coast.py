"""The land behind a geographic map, from Natural Earth's 1:50m outlines."""

import gzip
import json
from functools import cache
from importlib.resources import files

import numpy as np

from meshwright.report.layout import WIDTH, Points, Projection

_MAX_PIXELS_PER_DEGREE = 260  # any closer, and these outlines would put coastal sites in the sea
_ANTARCTIC_LATITUDE = -60  # a ring around the pole does not close on this projection


def land_outline(projection: Projection | None, height: int) -> str:
    """Return the SVG path of the land on the page, or "" where none should be drawn."""
    if projection is None or projection.scale > _MAX_PIXELS_PER_DEGREE:
        return ""
    page = np.array([WIDTH, height])
    outlines = []
    for ring in _rings():
        for turn in (-360, 0, 360):
            points = projection.place(ring + np.array([turn - projection.meridian, 0]))
            low, high = points.min(axis=0), points.max(axis=0)
            if (low < page).all() and (high > 0).all() and (high - low).max() > 2:
                outlines.append(_path(points.clip(-4, page + 4), page))
    return "".join(outlines)


def _path(points: Points, page: Points) -> str:
    """Return a closed path without the points that add nothing: repeats, and runs off the page."""
    points = points.round().astype(int)
    points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
    level = (points == np.roll(points, 1, axis=0)) & (points == np.roll(points, -1, axis=0))
    points = points[~(level & ((points < 0) | (points > page))).any(axis=1)]
    return "M" + " ".join(f"{x},{y}" for x, y in points) + "Z" if len(points) > 2 else ""


@cache
def _rings() -> list[Points]:
    """Return the rings of the TopoJSON file in degrees, unbroken at the date line."""
    packed = files("meshwright.report").joinpath("assets/land-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    rings = []
    for polygon in topology["objects"]["land"]["geometries"][0]["arcs"]:
        for members in polygon:
            ring = np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in members])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            if ring[:, 1].max() > _ANTARCTIC_LATITUDE:
                rings.append(ring)
    return rings
