"""Which cells of a study relax which."""

from dataclasses import replace
from itertools import permutations, product
from random import Random

import pytest

from meshwright.analysis.study.ordering import Ordering, rank
from meshwright.model.instance import AdmissiblePath, Demand, Instance
from meshwright.model.paths import WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from meshwright.model.validation import scenario_problems
from tests.model.sketches import sketch, traffic
from tests.oracle.comparison import at_most, proven_cost
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum

LINKS, NODES, GROUPS, PAIRS = FailureKind
PLAIN = Ordering.of(Instance())
relaxes = PLAIN.relaxes


def below(concept, failures=(LINKS,), ordering=PLAIN):
    harder = Scenario(Restoration(concept), failures)
    return {
        str(other) for other in Restoration if ordering.relaxes(Scenario(other, failures), harder)
    }


def test_only_what_the_model_orders_is_ordered():
    weak = {"none", "reservation", "stub-release"}
    assert below("path") == weak | {"path"}
    assert below("dedicated") == weak | {"path", "shared-backup", "dedicated"}
    assert below("link", (LINKS, NODES)) == weak | {"meta-mesh", "link"}
    for several in GROUPS, PAIRS:
        assert below("link", (several,)) == weak | {"link"}
        assert below("meta-mesh", (several,)) == {"none", "reservation", "meta-mesh"}
    assert not relaxes(Scenario(failures=(NODES,)), Scenario(failures=(LINKS,)))
    assert relaxes(Scenario(), Scenario(failures=(PAIRS,)))
    assert not relaxes(Scenario(failures=(PAIRS,)), Scenario())
    assert not relaxes(Scenario(), Scenario(Restoration.NONE))
    hops, length = (Scenario(working_paths=WorkingPaths(name)) for name in ("hops", "length"))
    assert relaxes(Scenario(), hops)
    assert not relaxes(hops, length)
    assert not relaxes(hops, Scenario())


@pytest.mark.parametrize(
    "limit", [{"max_restored_delay_ms": 0.0}, {"admissible_paths": (AdmissiblePath(("AB",)),)}]
)
def test_limits_on_restoration_paths_take_reservation_out_of_the_order(limit):
    ordering = Ordering.of(Instance(demands=(Demand("d", "A", "B", **limit),)))
    assert below("path", ordering=ordering) == {"none", "stub-release", "path"}
    assert below("reservation", ordering=ordering) == {"none", "reservation"}


@pytest.mark.parametrize("routing", Routing)
def test_rows_pass_under_split_routing_alone(routing):
    small = Scenario(Restoration.RESERVATION, routing=routing)
    large = replace(small, demand_scale=2)
    assert relaxes(small, large)
    assert PLAIN.passes_rows(small, large) == (routing is Routing.SPLIT)
    assert PLAIN.passes_rows(large, small) == (routing is Routing.SPLIT)


def test_whole_units_on_given_paths_are_not_ordered_by_scale():
    small = Scenario(given_paths=(WorkingPath("d", ("AB",)),), routing=Routing.INTEGER)
    assert not relaxes(small, replace(small, demand_scale=2))


def test_the_ordering_is_transitive_and_the_rank_follows_it():
    kinds = (LINKS,), (GROUPS,), (LINKS, GROUPS), (PAIRS,)
    cells = [Scenario(concept, failures) for concept, failures in product(Restoration, kinds)]
    pairs = {pair for pair in product(cells, repeat=2) if relaxes(*pair)}
    for one, two in pairs:
        assert all((one, three) in pairs for three in cells if (two, three) in pairs)
        assert rank(one) < rank(two) or (two, one) in pairs


def check_against_oracle(family, seed):
    """Hold every step among a case's cells against their optima, and count the steps."""
    random = Random(seed)
    instance, base, *_ = FAMILIES[family](seed)
    cells = [replace(base, restoration=concept) for concept in Restoration]
    cells += [
        replace(base, demand_scale=base.demand_scale * random.uniform(0.4, 1)),
        replace(base, failures=random.choice([(LINKS,), (NODES,), (LINKS, NODES), (PAIRS,)])),
        replace(base, working_paths=random.choice([WorkingPaths.JOINT, WorkingPaths.HOPS])),
    ]
    valid = [cell for cell in cells if not scenario_problems(instance, cell)]
    solved = [(cell, proven_cost(optimum(instance, cell))) for cell in valid]
    ordering, steps = Ordering.of(instance), 0
    for (easier, low), (harder, high) in permutations(solved, 2):
        if easier != harder and ordering.relaxes(easier, harder):
            assert at_most(low, high), (easier, harder)
            steps += 1
    return steps


@pytest.mark.parametrize("family", ["carrier", "whole", "ecmp"])
def test_no_easier_cell_costs_more(family):
    assert sum(check_against_oracle(family, seed) for seed in range(3)) > 0


def test_why_a_restored_delay_limit_takes_reservation_out_of_the_order():
    # No path from A to B takes under 1 ms, and the failure of C hits no traffic.
    plain = sketch("AB BC CA", replace(traffic("AB"), max_restored_delay_ms=0.5))
    instance = replace(plain, links=tuple(replace(link, delay_ms=1.0) for link in plain.links))
    assert optimum(instance, Scenario(Restoration.STUB_RELEASE, (NODES,))).found
    assert not optimum(instance, Scenario(Restoration.RESERVATION, (NODES,))).found
