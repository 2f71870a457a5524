"""Small inputs with extreme figures, each proven at a cost that an independent MIP gives too."""

from pathlib import Path

import pytest

import meshwright
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from meshwright.planning.plan import plan
from tests.oracle.comparison import proven_cost

pytestmark = pytest.mark.filterwarnings("ignore:.*traps:UserWarning")

LINKS_AND_NODES = (FailureKind.LINKS, FailureKind.NODES)
LIMITS = Limits(time_limit=60, threads=1)
"""Each takes about a second. The limit only turns a stall into a failure."""


def least_cost(name, scenario):
    instance = meshwright.load(Path(__file__).parent / "traps" / f"{name}.json")
    return proven_cost(plan(instance, scenario, LIMITS))


@pytest.mark.parametrize(
    ("name", "scenario", "cost"),
    [
        ("banned-link-1e13", Scenario(), 1116.5),
        ("banned-link-999999999", Scenario(), 1.1165),
        ("unlimited-1e12", Scenario(Restoration.STUB_RELEASE, LINKS_AND_NODES), 757.1),
        ("slow-local-search", Scenario(Restoration.LINK), 1353550.1),
    ],
)
def test_trap(name, scenario, cost):
    assert least_cost(name, scenario) == pytest.approx(cost, rel=1e-6)


def test_a_speck_beside_a_demand_that_fills_its_links():
    """The oracle gives 114.6 without the speck, and 375.7 where it is too large to overlook."""
    cost = least_cost("speck-audit-error", Scenario(Restoration.META_MESH))
    assert 114.6 - 1e-9 <= cost <= 375.7 + 1e-9
