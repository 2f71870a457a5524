"""Put each site's name where it hides the least."""

from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import east_asian_width

import numpy as np

from meshwright.report.layout import WIDTH, Points

_LONGEST = 22
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)])
_ANCHORS = {1: "start", 0: "middle", -1: "end"}
_LINE_COST, _SITE_COST, _CLASH_COST = 1, 30, 1000


@dataclass(frozen=True, slots=True)
class Label:
    """A name, anchored at an offset from its site. A `crowded` one shows only when zoomed in."""

    text: str
    dx: float
    dy: float
    anchor: str
    crowded: bool


def place_labels(
    names: Sequence[str], sites: Points, lines: Points, size: float, height: int
) -> list[Label]:
    """Choose a side for each name in turn. `lines` holds points along the links."""
    labels = []
    centres, halves = np.empty((0, 2)), np.empty((0, 2))
    for name, site in zip(names, sites, strict=True):
        text = name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"
        ems = sum(1 if east_asian_width(letter) in "WF" else 0.62 for letter in text)
        half = np.array([ems * size, size]) / 2
        offsets = _SIDES * (half + 0.8 * size / np.hypot(*_SIDES.T)[:, None])
        options = site + offsets
        room = np.minimum(options, np.array([WIDTH, height]) - options)
        off_page = (room < 1.3 * half).any(axis=1)  # allows for a wide font
        clashes = _within(options, centres, half + halves)
        costs = (
            _LINE_COST * _within(options, lines, half + 3)
            + _SITE_COST * _within(options, sites, half + 6)
            + _CLASH_COST * (clashes + off_page)
        )
        best = costs.argmin()
        # The width is an estimate, so the name is anchored by its end nearest to the site.
        side = int(_SIDES[best, 0])
        dx, dy = (offsets[best] - (side * half[0], 0)).round(1).tolist()
        labels.append(Label(text, dx, dy, _ANCHORS[side], crowded=bool(clashes[best])))
        if not clashes[best]:
            centres, halves = np.vstack([centres, options[best]]), np.vstack([halves, half])
    return labels


def _within(options: Points, obstacles: Points, reach: Points) -> Points:
    """Count the obstacles inside a box around each option."""
    counts: Points = (np.abs(options[:, None] - obstacles) < reach).all(axis=2).sum(axis=1)
    return counts
