"""Backups, directions, matrices, delays and routing costs on the page."""

from dataclasses import replace

import pytest

from meshwright.audit import audit
from meshwright.model.equipment import Equipment, LinkChoice
from meshwright.model.instance import Instance, Link
from meshwright.planning.bill import itemise
from meshwright.report.names import Names
from tests.report.carrier import DESIGN, INSTANCE
from tests.report.pages import page_of


def test_the_design_is_a_valid_one():
    assert audit(INSTANCE, DESIGN.scenario, DESIGN) == []


def test_links_show_their_ends_both_directions_and_all_that_they_cost():
    rows = page_of(INSTANCE, DESIGN).rows
    assert [row[:7] for row in rows["links"][1:]] == [
        ["L1 A – B", "1 × line", "100", "29", "10", "8 6 from A, 8 back", "8"],
        ["L2 B – C", "1 × line", "200", "25", "10", "8 8 from B, 6 back", "8"],
        ["L3 A – C", "8 by the unit", "400", "24", "8", "8 6 from A, 8 back", "8"],
    ]
    assert rows["bill"][2:] == [
        ["Capacity by the unit", "", "8 Gbps", "24"],
        ["Routing", "", "8 Gbps at peak", "4"],
        ["Total", "78"],
    ]


def test_each_matrix_has_its_traffic_and_its_fullest_link():
    assert page_of(INSTANCE, DESIGN).rows["matrices"][1:] == [
        ["Base traffic", "10", "75%", "75%"],
        ["evening", "14", "100%", "100%"],
    ]


def test_backups_restore_what_is_hit_and_have_their_length():
    rows = page_of(INSTANCE, DESIGN).rows
    assert [(row[0], *row[-2:]) for row in rows["failures"][1:]] == [
        ('link "L1" (A – B)', "10", "0")
    ]
    assert rows["latency"][2] == ["there A → B", "1", "100", "0.5", "2", "600", "3", "5"]


def test_an_upgrade_buys_only_the_capacity_that_it_adds():
    owned = Equipment(links=(*DESIGN.links[:2], LinkChoice("L3", linear_capacity=5)))
    upgrade = replace(DESIGN, cost=13, scenario=replace(DESIGN.scenario, existing=owned))
    rows = page_of(INSTANCE, itemise(INSTANCE, upgrade)).rows
    assert ["Capacity by the unit", "", "3 Gbps", "", "9"] in rows["bill"]
    assert rows["changes"][1] == ["L3 A – C", "capacity of 3 Gbps", "9"]


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        ('links "L11" and "Oslo-1"', 'links "L11" (1 - 11) and "Oslo-1"'),
        ('node "L11" and link "L11"', 'node "L11" and link "L11" (1 - 11)'),
    ],
)
def test_only_links_whose_names_do_not_tell_their_ends_get_them(text, spelt):
    links = Link("L11", "1", "11"), Link("Oslo-1", "1", "Oslo")
    assert Names(Instance(links=links)).spell_out(text) == spelt
