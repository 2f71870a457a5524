"""Solves with whole circuits: against the oracle, and with points that stay undecided at first."""

import math
from dataclasses import replace

import numpy as np
import pytest

from meshwright.model.instance import Catalog, Demand, Instance, Link, LinkEquipment, Node
from meshwright.model.scenario import Limits, Restoration, Routing, Scenario
from meshwright.planning.plan import plan
from meshwright.routing.protocol import Verdict
from meshwright.routing.whole.packing import Packing
from meshwright.search import state
from meshwright.search.backlog import Backlog, Undecided
from tests.oracle.comparison import assert_claims_hold, proven_cost
from tests.oracle.families import FAMILIES

LIMITS = Limits(60, threads=1)
SINGLE = Scenario(Restoration.NONE, routing=Routing.SINGLE_PATH)


def two_links():
    """Split, 7 and 5 carry all for 19. Whole, no 7 holds two demands: 8 and 5 do it for 21."""
    cheap = (LinkEquipment("7", 7.0, 10.0), LinkEquipment("8", 8.0, 12.0))
    dear = (LinkEquipment("5", 5.0, 9.0), LinkEquipment("12", 12.0, 40.0))
    return Instance(
        nodes=(Node("A"), Node("B")),
        links=(Link("L0", "A", "B", designs=cheap), Link("L1", "A", "B", designs=dear)),
        demands=tuple(Demand(f"D{at}", "A", "B", v) for at, v in enumerate([4.0, 4.0, 3.9])),
        catalog=Catalog(),
    )


def test_whole_demands_cost_more_than_split_ones():
    assert proven_cost(plan(two_links(), replace(SINGLE, routing=Routing.SPLIT), LIMITS)) == 19
    assert proven_cost(plan(two_links(), SINGLE, LIMITS)) == 21


@pytest.mark.parametrize("threads", [1, 2])
def test_points_that_take_more_effort_are_revisited(monkeypatch, threads):
    decide, efforts = Packing.decide, []

    def slow(self, capacity, guide, effort):
        efforts.append(effort)
        return decide(self, capacity, guide, effort) if effort > 50 else Verdict()

    monkeypatch.setattr(Packing, "decide", slow)
    assert proven_cost(plan(two_links(), SINGLE, replace(LIMITS, threads=threads))) == 21
    assert max(efforts) > 50


@pytest.mark.parametrize("seed", range(12))
def test_flows_in_the_master_keep_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(state, "_MANY_UNEXPLAINED", 0)
    case = FAMILIES["whole"](seed)
    design = plan(case.instance, case.scenario, LIMITS)
    proven_cost(design)
    assert_claims_hold(design, case)


def test_only_a_refutation_lifts_the_backlogs_floor():
    backlog = Backlog()
    for cost in 10.0, 11.0, 12.0:
        backlog.add(Undecided(cost, np.array([cost]), None, effort=8.0, overload=cost))
    assert backlog.floor == 10
    backlog.settle(backlog.take(math.inf), is_refuted=True)
    assert backlog.floor == 11
    backlog.settle(backlog.take(math.inf), is_refuted=False)
    assert backlog.take(11.0) is None
    assert (backlog.floor, len(backlog)) == (11, 0)
