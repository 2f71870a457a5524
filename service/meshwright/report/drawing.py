"""The shapes of the map."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from meshwright.model.instance import Instance
from meshwright.model.wording import counted
from meshwright.report.coast import land_outline
from meshwright.report.figures import share_of
from meshwright.report.labels import Label, place_labels
from meshwright.report.layout import WIDTH, Points, lay_out

_FEW_SITES = 25
_BOW = 22.0  # between the middles of parallel links


@dataclass(frozen=True, slots=True)
class SiteShape:
    """A site's point and its name."""

    id: str
    x: float
    y: float
    label: Label


@dataclass(frozen=True, slots=True)
class LinkShape:
    """A link's SVG path and its middle. `arrow` places and turns the mark of a one-way link."""

    id: str
    path: str
    x: float
    y: float
    arrow: str


@dataclass(frozen=True, slots=True)
class Drawing:
    """The map, with sites and links in the instance's order."""

    width: int
    height: int
    dense: bool
    land: str
    sites: list[SiteShape]
    links: list[LinkShape]
    note: str
    largest_capacity: float

    def link_width(self, capacity: float) -> float:
        """Return a width that grows with the square root of the capacity, and is 0 without any."""
        share = share_of(capacity, self.largest_capacity)
        return round(max(3.0, math.sqrt(share) * (10 if self.dense else 15)), 1) if share else 0.0


def draw(instance: Instance, largest_capacity: float = 0.0) -> Drawing:
    """Return the map, on which a link of `largest_capacity` is the widest."""
    layout = lay_out(instance)
    names = [node.id for node in instance.nodes]
    dense = len(names) > _FEW_SITES
    curves = _curves(instance, dict(zip(names, layout.points, strict=True)))
    links = []
    for link, curve in zip(instance.links, curves, strict=True):
        start, control, end = (f"{x:.1f},{y:.1f}" for x, y in curve)
        x, y = (np.array([0.25, 0.5, 0.25]) @ curve).round(1).tolist()
        # Curves start at the end whose name comes first.
        arrow = _arrow(curve if link.source < link.target else curve[::-1]) if link.one_way else ""
        links.append(LinkShape(link.id, f"M{start}Q{control} {end}", x, y, arrow))

    steps = np.linspace(0, 1, 24)[:, None]
    along = np.hstack([(1 - steps) ** 2, 2 * steps * (1 - steps), steps**2])
    lines = (along @ curves).reshape(-1, 2)
    labels = place_labels(names, layout.points, lines, 11 if dense else 14, layout.height)
    sites = [
        SiteShape(name, x, y, label)
        for name, (x, y), label in zip(names, layout.points.round(1).tolist(), labels, strict=True)
    ]
    land = land_outline(layout.projection, layout.height)
    note = _note(instance, geographic=layout.projection is not None, land=bool(land))
    return Drawing(WIDTH, layout.height, dense, land, sites, links, note, largest_capacity)


def _arrow(curve: Points) -> str:
    """Return the SVG transform to a quarter of the way along a curve, clear of its tag."""
    x, y = np.array([9, 6, 1]) / 16 @ curve
    dx, dy = np.array([-3, 2, 1]) @ curve
    return f"translate({x:.1f} {y:.1f}) rotate({math.degrees(math.atan2(dy, dx)):.0f})"


def _curves(instance: Instance, points: Mapping[str, Points]) -> Points:
    """Return start, control point and end for each link. Parallel links bow apart."""
    bundles = defaultdict(list)
    for index, link in enumerate(instance.links):
        bundles[min(link.source, link.target), max(link.source, link.target)].append(index)
    curves = np.zeros((len(instance.links), 3, 2))
    for (first, second), members in bundles.items():
        start, end = points[first], points[second]
        dx, dy = end - start
        across = np.array([-dy, dx]) / max(math.hypot(dx, dy), 1e-9)
        for rank, index in enumerate(members):
            bow = 2 * _BOW * (rank - (len(members) - 1) / 2)
            curves[index] = start, (start + end) / 2 + bow * across, end
    return curves


def _note(instance: Instance, *, geographic: bool, land: bool) -> str:
    if not geographic:
        return "Schematic: positions follow the links, not geography."
    sentences = ["Coastlines: Natural Earth."] if land else []
    if adrift := sum(node.location is None for node in instance.nodes):
        sentences.append(f"{counted(adrift, 'site')} without coordinates: drawn among neighbours.")
    return " ".join(sentences)
