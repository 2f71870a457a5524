"""A bound above a design is a loud fault, whichever comes first."""

import math

import numpy as np
import pytest

from meshwright.model.errors import SolverFaultError
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import Limits, Restoration, Scenario
from meshwright.planning.plan import Knowledge, plan_with
from meshwright.routing.split.router import SplitRouter
from tests.search.solving import EVERYTHING, NO_HEURISTICS, new_state

SCENARIO = Scenario(Restoration.NONE)


def one_link(traffic: float = 4.0) -> Instance:
    """Its only design carries 4 and costs 100."""
    link = Link("AB", "A", "B", designs=(LinkEquipment("line", 4.0, 100.0),))
    demand = Demand("d", "A", "B", traffic)
    return Instance(nodes=(Node("A"), Node("B")), links=(link,), demands=(demand,))


def offer_the_design(state) -> None:
    problem = state.horizon.problems[0]
    routing = SplitRouter(problem, new_state(one_link(), SCENARIO).clock).route(np.array([9.0]))
    assert state.offer("a heuristic", np.ones(1), routing.routing) == 100


@pytest.mark.parametrize("bound", [100.001, math.inf])
def test_a_bound_above_the_incumbent_is_refused(bound):
    state = new_state(one_link(), SCENARIO)
    offer_the_design(state)
    with pytest.raises(SolverFaultError, match=r"\(a tree\) lies above .* 100 \(a heuristic\)"):
        state.prove("a tree", bound)
    assert state.clock.stopped


@pytest.mark.parametrize("bound", [100.001, math.inf])
def test_a_design_below_the_bound_is_refused(bound):
    state = new_state(one_link(), SCENARIO)
    state.prove("a tree", bound)
    with pytest.raises(SolverFaultError, match="lies above a design"):
        offer_the_design(state)


@pytest.mark.parametrize("tuning", [EVERYTHING, NO_HEURISTICS])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_fault_ends_the_solve(threads, tuning):
    false_bound = Knowledge(lower_bound=101.0)
    with pytest.raises(SolverFaultError, match=r"101 \(an earlier solve\) lies above"):
        plan_with(one_link(), SCENARIO, Limits(threads=threads), None, false_bound, tuning)


@pytest.mark.parametrize(("traffic", "bound"), [(4.0, 100.00001), (4.0000001, math.inf)])
def test_what_the_tolerances_explain_is_no_fault(traffic, bound):
    state = new_state(one_link(traffic), SCENARIO)
    offer_the_design(state)
    state.prove("a tree", bound)
    assert state.bound == state.cost == 100
