"""The oracle itself, against costs worked out by hand. Capacity costs 1 a unit on any link."""

from dataclasses import replace

import pytest

from meshwright.model.design import Status
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.instance import RiskGroup
from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths
from tests.model.sketches import sketch, traffic
from tests.oracle.oracle import optimum

# Traffic works on S-A-B-C, through the chain A-B-C, and link BC fails. The way round is A-D-E-C.
CHAIN = sketch("SA AB BC AD DE EC CT", traffic("SC", 2), risk_groups=(RiskGroup("cut", ("BC",)),))
FIXED = Scenario(failures=(FailureKind.GROUPS,), working_paths=WorkingPaths.HOPS)


@pytest.mark.parametrize(
    ("restoration", "links_paid"),
    [
        ("none", 3),
        ("link", 3 + 4),  # back from B to A, and round
        ("meta-mesh", 3 + 3),  # round from the anchor A
        ("path", 3 + 4),  # over SA a second time, and round
        ("stub-release", 3 + 3),
        ("reservation", 3 + 3),
    ],
)
def test_each_concept(restoration, links_paid):
    assert (
        optimum(CHAIN, replace(FIXED, restoration=Restoration(restoration))).cost == 2 * links_paid
    )


def test_joint_paths_avoid_the_failure():
    assert optimum(CHAIN, replace(FIXED, working_paths=WorkingPaths.JOINT)).cost == 2 * 4


def test_shares_ceilings_and_existing_equipment():
    half = replace(CHAIN, demands=(traffic("SC", 2, restored_share=0.5),))
    assert optimum(half, FIXED).cost == 2 * 3 + 1 * 4
    assert optimum(CHAIN, replace(FIXED, max_utilisation=0.5)).cost == 4 * 7
    owned = Equipment(links=(LinkChoice("SA", "", {"unit": 3}), LinkChoice("CT", "", {"unit": 9})))
    assert optimum(CHAIN, replace(FIXED, existing=owned)).cost == 2 * 7 - 3


def test_a_bridge_is_infeasible_unless_it_may_be_left_unprotected():
    instance = sketch("SA AB BC CA", traffic("SB", 2))
    assert optimum(instance, Scenario(Restoration.STUB_RELEASE)).status is Status.INFEASIBLE
    design = optimum(instance, Scenario(Restoration.STUB_RELEASE, allow_unprotected=True))
    assert design.cost == 2 * 4
    assert [(entry.demand, entry.failures) for entry in design.unprotected] == [
        ("SB", ('link "SA"',))
    ]
