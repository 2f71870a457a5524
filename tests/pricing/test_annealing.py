"""Local search on two parallel links, whose modules carry 1 for 3 and for 2."""

import numpy as np
import pytest

from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import Restoration, Scenario
from meshwright.search.heuristics.options import Menu
from meshwright_pricing.heuristics.annealing import Cooling, anneal
from tests.search.solving import new_state


@pytest.mark.parametrize(
    ("rows", "least"), [([], 0), ([[1 / 4, 1 / 4]], 4 * 2), ([[1 / 4, 1 / 4], [1, 0]], 3 + 3 * 2)]
)
def test_it_falls_to_the_cheapest_options_that_meet_the_rows(rows, least):
    links = tuple(
        Link(f"at {cost}", "A", "B", modules=(LinkEquipment("unit", 1.0, cost),)) for cost in (3, 2)
    )
    instance = Instance(
        nodes=(Node("A"), Node("B")), links=links, demands=(Demand("d", "A", "B", 4),)
    )
    menu = Menu(new_state(instance, Scenario(Restoration.NONE)))
    weight, top = np.array(rows, float).reshape(-1, 2).T.copy(), menu.covering(np.full(2, 4.0))
    assert anneal(menu.costs(), weight, top, Cooling(50, 1.0, 10**6, 0, np.zeros(1, bool))) == least
