"""Where each site stands on the page: by its coordinates, or by a graph layout."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from meshwright.model.instance import Instance

Points = NDArray[np.float64]

WIDTH = 760
_HEIGHTS = (420, 760)
_MARGINS = np.array([84.0, 44.0])  # room for the names of the outermost sites
_CLEARANCE = 16.0
_LAYOUT_ROUNDS = 150


@dataclass(frozen=True, slots=True)
class Projection:
    """A Mercator projection about a meridian, then a scale and a shift onto the page."""

    meridian: float
    scale: float
    shift: Points

    def place(self, degrees: Points) -> Points:
        """Return page points for rows of longitude east of the meridian, and latitude."""
        return _mercator(degrees) * self.scale + self.shift


@dataclass(frozen=True, slots=True)
class Layout:
    """A point for each node. `projection` is None where the points are not geographic."""

    points: Points
    height: int
    projection: Projection | None


def lay_out(instance: Instance) -> Layout:
    """Place the nodes. Coordinates are used if at least half of the nodes have distinct ones."""
    index = {node.id: position for position, node in enumerate(instance.nodes)}
    graph = nx.empty_graph(len(index))
    graph.add_edges_from((index[link.source], index[link.target]) for link in instance.links)
    located = {index[node.id]: node.location for node in instance.nodes if node.location}
    if len(set(located.values())) < 2 or 2 * len(located) < len(index):
        points = _graph_layout(graph)
        scale, shift, height = _fit(points)
        return Layout(_keep_apart(points * scale + shift), height, None)

    degrees = np.array([(place.longitude, place.latitude) for place in located.values()], float)
    meridian = _central_meridian(degrees[:, 0])
    degrees[:, 0] = (degrees[:, 0] - meridian + 180) % 360 - 180
    scale, shift, height = _fit(_mercator(degrees))
    projection = Projection(meridian, scale, shift)
    points = np.tile([WIDTH / 2, height / 2], (len(index), 1))
    points[list(located)] = projection.place(degrees)
    adrift = [node for node in graph if node not in located and graph[node]]
    for node in adrift * 20:
        points[node] = points[list(graph[node])].mean(axis=0)
    return Layout(_keep_apart(points), height, projection)


def _mercator(degrees: Points) -> Points:
    latitude = np.radians(degrees[:, 1].clip(-85, 85))
    return np.column_stack([degrees[:, 0], -np.degrees(np.arcsinh(np.tan(latitude)))])


def _central_meridian(longitudes: Points) -> float:
    """Return the meridian opposite the widest empty stretch, so a Pacific network stays whole."""
    ordered = np.sort(longitudes)
    stretches = np.diff(ordered, append=ordered[0] + 360)
    widest = stretches.argmax()
    return float((ordered[widest] + stretches[widest] / 2) % 360 - 180)


def _fit(points: Points) -> tuple[float, Points, int]:
    """Return the scale and shift that centre the points on the page, and the page's height."""
    if len(points) == 0:
        return 1.0, np.zeros(2), _HEIGHTS[0]
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.maximum(high - low, 1e-9)
    scale = float(((np.array([WIDTH, _HEIGHTS[1]]) - 2 * _MARGINS) / span).min())
    height = max(_HEIGHTS[0], round(span[1] * scale + 2 * _MARGINS[1]))
    return scale, np.array([WIDTH, height]) / 2 - (low + high) / 2 * scale, height


def _graph_layout(graph: nx.Graph) -> Points:
    """Make distances on the page follow hop counts, by stress majorisation.

    The layouts of networkx that do as well need SciPy, which nothing else here does.
    """
    count = len(graph)
    if count < 2:
        return np.zeros((count, 2))
    hops = np.full((count, count), -1.0)
    for source, reached in nx.all_pairs_shortest_path_length(graph):
        hops[source, list(reached)] = list(reached.values())
    hops[hops < 0] = hops.max() + 1
    centring = np.eye(count) - 1 / count
    _, axes = np.linalg.eigh(centring @ -(hops**2) @ centring)
    jitter = np.random.default_rng(0).normal(scale=0.01, size=(count, 2))
    points: Points = axes[:, [-1, -2]] * np.sqrt(count) + jitter
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True, rtol=1e-10)
    for _ in range(_LAYOUT_ROUNDS):
        pull = weights * hops / np.maximum(_distances(points), 1e-9)
        points = solve @ ((np.diag(pull.sum(axis=1)) - pull) @ points)
    return points


def _distances(points: Points) -> Points:
    x, y = points.T
    distances: Points = np.hypot(x[:, None] - x, y[:, None] - y)
    return distances


def _keep_apart(points: Points) -> Points:
    """Nudge sites that would hide each other, such as two in one city."""
    turns = np.arange(len(points)) * 2.4  # the golden angle parts equal points evenly
    points = points + 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(30):
        distances = _distances(points) + np.eye(len(points)) * _CLEARANCE
        overlap = np.maximum(_CLEARANCE - distances, 0)
        if not (overlap > 0.5).any():
            break
        push = overlap / np.maximum(distances, 1e-9) / 3
        points += push.sum(axis=1)[:, None] * points - push @ points
    return points
