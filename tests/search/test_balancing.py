"""Balancing fits what shortest paths would overload, and says where capacity is short."""

import numpy as np
import pytest

from meshwright import Catalog, Demand, Instance, Link, LinkEquipment, Node, Restoration, Scenario
from meshwright.search.heuristics.balancing import Balancing
from meshwright.search.heuristics.options import Menu
from meshwright.search.heuristics.routing_draft import RoutingDraft
from tests.search.solving import new_state

LINKS = tuple(Link(a + b, a, b) for a, b in ("ab", "ac", "cb", "ad", "db", "ae", "be"))
DEMANDS = tuple(Demand(f"d{at}", "a", "b", 1, hop_limit=2 + at) for at in range(12))
"""Their limits keep them from merging. Four ways lead from a to b."""
INSTANCE = Instance(
    "", Catalog(link_modules=(LinkEquipment("m", 1, 1),)), tuple(map(Node, "abcde")), LINKS, DEMANDS
)


def balanced(restoration: Restoration, capacity: list[float]):
    """Return whether the traffic fits, its peak loads, and the try."""
    state, random = new_state(INSTANCE, Scenario(restoration)), np.random.default_rng(0)
    draft, unit = RoutingDraft(state, random), state.horizon.unit
    balancing = Balancing(draft, Menu(state), np.array(capacity) / unit, random)
    steps = balancing.run(is_near=False)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value, draft.routing()[0].peak * unit, balancing


@pytest.mark.parametrize(("restoration", "each"), [(Restoration.NONE, 4), (Restoration.PATH, 6)])
def test_three_open_ways_share_the_traffic_and_two_survive(restoration, each):
    fits, peak, _ = balanced(restoration, [each] * 5 + [0, 0])
    assert fits
    assert peak.tolist() == [each] * 5 + [0, 0]


def test_a_miss_asks_for_more_where_it_is_short():
    capacity = np.array([3.5, 3.5, 50, 3.5, 50, 0, 0])
    fits, _, balancing = balanced(Restoration.NONE, capacity.tolist())
    lesson = balancing.lesson()
    assert not fits
    assert lesson[[0, 1, 3]].min() > 1e6 * lesson[[2, 4]].max()


def test_capacities_that_part_the_ends_teach_nothing():
    fits, _, balancing = balanced(Restoration.PATH, [50, 0, 0, 0, 0, 0, 0])
    assert not fits
    assert balancing.lesson() is None
