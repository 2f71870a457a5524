"""Which traffic a failure hits, and between which nodes each concept restores it."""

from dataclasses import replace

import pytest

from meshwright.model.failures import failure_states
from meshwright.model.scenario import Restoration
from meshwright.report.outages import name_failures, outages
from tests.report.square import DESIGN, INSTANCE, SCENARIO


def outage(name, concept, instance=INSTANCE):
    scenario = replace(SCENARIO, restoration=concept)
    design = name_failures(instance, scenario, replace(DESIGN, scenario=scenario))
    states = failure_states(instance, scenario)
    return next(
        one for one in outages(instance, scenario, design, states) if one.state.name == name
    )


@pytest.mark.parametrize(
    ("failure", "concept", "demand", "ends"),
    [
        ('link "AB"', Restoration.PATH, "A/C", ("A", "C")),
        ('link "AB"', Restoration.LINK, "A/C", ("A", "B")),
        ('node "B"', Restoration.LINK, "A/C", ("A", "C")),
        # B has degree 2, so A-B-C is a chain. A/C runs through all of it, and A/B does not.
        ('link "AB"', Restoration.META_MESH, "A/C", ("A", "C")),
        ('link "BC"', Restoration.META_MESH, "A/C", ("A", "C")),
        ('link "AB"', Restoration.META_MESH, "A/B", ("A", "B")),
    ],
)
def test_ends_of_restoration(failure, concept, demand, ends):
    assert outage(failure, concept).hits[demand].ends == {ends}


def test_a_restored_share_gives_up_the_rest_and_under_reservation_even_where_not_hit():
    halved = tuple(replace(demand, restored_share=0.5) for demand in INSTANCE.demands)
    instance = replace(INSTANCE, demands=halved)
    by_path = outage('link "BC"', Restoration.PATH, instance)
    assert (by_path.hit, by_path.restored, by_path.given_up) == (6, 3, 3)
    assert outage('link "BC"', Restoration.RESERVATION, instance).given_up == 4.5
