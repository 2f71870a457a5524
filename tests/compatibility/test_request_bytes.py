"""A stored `request_id` is matched by the request's bytes, so unused new fields must add none."""

from meshwright import Demand, Link, Scenario
from meshwright.formats.messages import to_message


def test_a_default_scenario_has_the_bytes_that_the_release_sent():
    sent = "080412010119000000000000f03f200131000000000000f03f"
    assert to_message(Scenario()).SerializeToString().hex() == sent


def test_links_and_demands_state_no_new_default():
    assert not to_message(Link("AB", "A", "B")).HasField("metric")
    assert not to_message(Demand("AB", "A", "B", 1.0)).HasField("routing_unit")
    assert to_message(Link("AB", "A", "B", metric=2)).metric == 2
