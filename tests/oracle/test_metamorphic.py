"""At 8 to 14 nodes, how a question is written never moves its optimum."""

from random import Random

import pytest

from meshwright.model.design import OPTIMALITY_GAP
from meshwright.model.scenario import Limits
from meshwright.planning.plan import plan
from tests.oracle.comparison import proven_cost
from tests.oracle.metamorphoses import CHANGES, medium_case


@pytest.mark.parametrize("seed", range(8))
def test_permuting_splitting_and_scaling(seed):
    instance, scenario = medium_case(seed)
    expected = proven_cost(plan(instance, scenario, Limits(threads=1)))
    for change in CHANGES:
        changed, factor = change(instance, Random(seed))
        cost = proven_cost(plan(changed, scenario, Limits(threads=1)))
        assert cost == pytest.approx(expected * factor, rel=2 * OPTIMALITY_GAP), change.__name__
