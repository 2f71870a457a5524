"""No cut removes an integer point that meets its row: every point of small knapsacks is tried."""

from itertools import product

import numpy as np
import pytest

from meshwright_pricing.cuts.capacity_rows import (
    CONTINUOUS_GRAIN,
    ORDINARY,
    SURVIVING,
    Layout,
    new_rows,
)
from meshwright_pricing.cuts.separation import BAND, GUB_COVER, PLAIN, ROUNDING, separate

MOST_MODULES, MOST_HALVES, SWITCHES = 6, 14, 2
KINDS = {"ordinary": ORDINARY, "surviving": SURVIVING}
FAMILIES = {"plain": PLAIN, "band": BAND, "GUB cover": GUB_COVER, "rounding": ROUNDING}


def random_layout(random: np.random.Generator, links: int, unit: float, modules: int) -> Layout:
    """Capacities are small whole numbers of the unit, so that exact fits abound."""
    marks, capacity = [], []
    with_modules = random.choice(links, modules)
    for link in range(links):
        first = len(capacity)
        capacity += sorted(random.integers(0, 13, random.integers(link not in with_modules, 4)))
        first_module = len(capacity)
        capacity += list(random.integers(1, 6, (with_modules == link).sum()))
        has_setup = link in with_modules and random.random() < 0.5
        marks.append((first, first_module, len(capacity), len(capacity) if has_setup else -1))
        capacity += [0] * has_setup
    installed = random.choice([0, 0, 0, 0, 1, 2], links)
    sizes = np.array([*capacity, *[0] * SWITCHES]) * unit
    switch, grain = np.full((len(sizes), 2), -1), np.ones(len(sizes))
    for _, first_module, end, _ in marks:
        chosen = random.choice([-1, -1, *range(len(capacity), len(sizes))], 2, replace=False)
        switch[first_module:end] = chosen
    has_switches = bool((switch >= 0).any())
    edges = np.array(marks).T.copy()
    return Layout(*edges, sizes, switch, grain, installed * unit, has_switches, 1e-5)


def make_continuous(layout: Layout, random: np.random.Generator) -> None:
    """Turn one module into capacity of which any amount may be bought."""
    link = random.choice(np.flatnonzero(layout.first_module < layout.end))
    layout.capacity[layout.end[link] - 1], layout.grain[layout.end[link] - 1] = 1, CONTINUOUS_GRAIN
    layout.switch[layout.end[link] - 1] = -1


def integer_points(layout: Layout, unit: float):
    """Return every choice of equipment as the master's variables, and as capacities.

    Continuous capacity comes in halves of the unit.
    """
    size, links = len(layout.capacity), len(layout.first)
    points, capacities = np.zeros((1, size)), layout.installed[None]
    for link, (first, first_module, end, setup) in enumerate(zip(*layout[:4], strict=True)):
        own_points, own_capacities = [], []
        counts = [
            range(MOST_MODULES + 1) if grain == 1 else np.arange(MOST_HALVES + 1) * unit / 2
            for grain in layout.grain[first_module:end]
        ]
        for top, *modules in product(range(first, first_module + 1), *counts):
            point = np.zeros(size)
            point[first:top], point[first_module:end] = 1, modules
            if setup >= 0:
                point[setup] = point.any()
            design = layout.capacity[top - 1] if top > first else 0.0
            own_points.append(point)
            own_capacities.append(design + layout.capacity[first_module:end] @ modules)
        points = (points[:, None] + own_points).reshape(-1, size)
        added = np.outer(own_capacities, np.eye(links)[link])
        capacities = (capacities[:, None] + added).reshape(-1, links)
    for switch in range(size - SWITCHES, size):
        points[:, switch] = points[:, (layout.switch == switch).any(axis=1)].any(axis=1)
    return points, capacities


@pytest.mark.parametrize(
    ("family", "is_mixed"),
    [*product(FAMILIES, [False]), *product(["plain", "band", "rounding"], [True])],
)
@pytest.mark.parametrize("kind", KINDS)
def test_cuts_are_violated_and_valid(kind, family, is_mixed):
    kind, family, found = KINDS[kind], FAMILIES[family], 0
    random = np.random.default_rng([kind, family])
    for _ in range(30 if is_mixed else 60):
        links, unit = int(random.integers(3, 6)), random.choice([1.0, 0.1, 0.037])
        modules = 0 if family == GUB_COVER and random.random() < 0.8 else random.integers(3)
        layout = random_layout(random, links, unit, max(modules, int(is_mixed)))
        if is_mixed:
            make_continuous(layout, random)
        weight = random.choice([1, 1, 2, 0.3], links) if kind == ORDINARY else np.ones(links)
        points, capacities = integer_points(layout, unit)
        cap = unit * random.choice([np.inf, np.inf, 1, 4]) if kind == ORDINARY else np.inf
        carried = np.minimum(capacities * weight, cap).sum(axis=1)
        carried -= (kind == SURVIVING) * capacities.max(axis=1)
        need = random.choice(carried)
        if need == 0:
            continue
        rows = new_rows(1, links)
        rows.link[:], rows.weight[:], rows.start[1] = range(links), weight, links
        rows.used[0], rows.need[0], rows.kind[0], rows.cap[0] = 1, need, kind, min(cap, need)
        meeting = points[carried >= need * (1 - 1e-12)]
        for _ in range(12):
            mixed = points[random.integers(len(points), size=random.integers(1, 4))]
            point = random.dirichlet(np.ones(len(mixed))) @ mixed * random.choice([1, 1, 0.7])
            cuts = separate(rows, np.zeros(1, np.int64), layout, point, np.arange(4) == family)
            if cuts.efficacy[0] > 0:
                found += 1
                assert cuts.family[0] == family
                assert cuts.coefficients[0] @ point < 1
                assert (meeting @ cuts.coefficients[0]).min() >= 1 - 1e-8
    assert found >= 10
