"""Sizes so far apart that an LP solver's tolerances would decide the result."""

from dataclasses import replace

import pytest

from meshwright.model.design import Status
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node, NodeDesign
from meshwright.model.scenario import Restoration, Scenario
from meshwright.planning.plan import Knowledge, plan_with
from tests.solver.solving import NO_HEURISTICS, ONE_THREAD


@pytest.mark.parametrize("compiled_tree", [True, False])
@pytest.mark.parametrize("small", [1e3, 1e6, 3e7, 1e8])
def test_a_chassis_that_fits_exactly_is_found_above_a_tiny_one(small, compiled_tree):
    sizes = {"B": 1e9, "C": small}
    chassis = (
        NodeDesign("tiny", 0.9, 1, 1.0),
        NodeDesign("exact", 1e9 + small, 1, 10.0),
        NodeDesign("ample", 2e9, 1, 500.0),
    )

    def offers(size: float) -> tuple[LinkEquipment, ...]:
        prices = {"cheap": (size, 10.0), "dear": (size, 15.0), "too large": (1.3 * size, 9.0)}
        return tuple(LinkEquipment(name, *offer) for name, offer in prices.items())

    instance = Instance(
        nodes=(Node("A", designs=chassis), *map(Node, sizes)),
        links=tuple(Link(end, "A", end, designs=offers(size)) for end, size in sizes.items()),
        demands=tuple(Demand(end, "A", end, 0.9 * size) for end, size in sizes.items()),
    )
    start = Knowledge([Equipment((), tuple(LinkChoice(end, "dear") for end in sizes))])
    tuning = replace(NO_HEURISTICS, compiled_tree=compiled_tree)
    design = plan_with(instance, Scenario(Restoration.NONE), ONE_THREAD, None, start, tuning)
    assert (design.status, design.cost) == (Status.OPTIMAL, 10 + 10 + 10)
