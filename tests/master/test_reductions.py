"""What the master leaves out is never needed, and what it knows before any LP is true."""

from itertools import product
from random import Random

import numpy as np

from meshwright.master.first_bound import cheapest_ways
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import Restoration, Scenario
from tests.oracle.comparison import at_most
from tests.search.solving import CARRIER, PLAIN, case, feasible, new_state, reference

TRAFFIC = 12


def least_costs(designs, modules, most, owned: LinkChoice):
    """Return the least cost of each capacity up to the traffic, from every mix on offer."""
    counts = np.array(list(product(*(range(int(count) + 1) for count in most))))
    bought = (counts - [owned.modules.get(each.id, 0) for each in modules]).clip(min=0)
    cost, size = bought @ [m.cost for m in modules], counts @ [m.capacity for m in modules]
    designs = [LinkEquipment(""), *designs]
    cost = np.add.outer([each.cost * (each.id != owned.design) for each in designs], cost)
    size = np.add.outer([each.capacity for each in designs], size)
    return [cost[size >= need].min() for need in range(TRAFFIC + 1)]


def test_dropped_designs_and_counts_make_no_capacity_dearer():
    random, dropped, capped = Random(0), 0, 0
    for _ in range(60):
        designs, modules = (
            tuple(
                LinkEquipment(f"{kind}{index}", random.randint(1, largest), random.randint(0, 9))
                for index in range(3)
            )
            for kind, largest in [("design", 15), ("module", 6)]
        )
        owned = LinkChoice("AB", random.choice(["", "design0"]), {"module0": random.randint(0, 3)})
        instance = Instance(
            nodes=(Node("A"), Node("B")),
            links=(Link("AB", "A", "B", designs=designs, modules=modules),),
            demands=(Demand("d", "A", "B", TRAFFIC),),
        )
        links = new_state(
            instance, Scenario(Restoration.NONE, existing=Equipment((), (owned,)))
        ).links
        kept, most = [each.item for each in links.variables[:-3]], links.most[-3:]
        everything = least_costs(designs, modules, [TRAFFIC] * 3, owned)
        assert least_costs(kept, modules, most, owned) == everything
        dropped += len(kept) < len(designs)
        capped += (most * [each.capacity for each in modules] < TRAFFIC).any()
    assert min(dropped, capped) > 20


def test_the_first_bound_is_below_the_optimum():
    useful = 0
    for seed in feasible(PLAIN + CARRIER):
        state = new_state(*case(seed))
        bound, _ = cheapest_ways(state.horizon, state.links)
        assert at_most(bound, reference(seed).cost), seed
        useful += bound > 0.2 * reference(seed).cost
    assert useful > 5
