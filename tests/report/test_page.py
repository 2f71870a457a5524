"""What the page says, against the hand arithmetic of the square."""

import re
from dataclasses import replace

import pytest

from meshwright.model.design import Design, ItemKind, Status, Unprotected
from meshwright.model.equipment import Equipment
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Breakage, Evaluation
from meshwright.model.scenario import FailureKind, Restoration, Scenario
from meshwright.model.study import Cell, Study
from meshwright.planning.bill import itemise
from meshwright.report import render_report, wording
from meshwright.report.figures import amount, gap_percent, percent
from tests.report.pages import page_of
from tests.report.square import BROKEN, DESIGN, INFEASIBLE, INSTANCE, SCENARIO, STUDY


def test_an_unproven_design_gives_its_bound_and_what_could_be_saved():
    text = page_of(INSTANCE, DESIGN).text
    assert "The best design found costs 640" in text
    assert (
        "No design can cost less than 480, so a longer search would save at most 160 (25%)" in text
    )
    assert "This is proven" not in text


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (replace(DESIGN, status=Status.OPTIMAL, lower_bound=640), "The cheapest design costs 640"),
        (replace(DESIGN, lower_bound=None), "nothing is known of how much cheaper"),
        (Design(scenario=SCENARIO, lower_bound=480), "allow more time. No design can cost less"),
        (INFEASIBLE, "Why Only 10 can leave A."),
    ],
)
def test_each_status_has_its_own_words(design, words):
    assert words in page_of(INSTANCE, design).text


def test_costs_add_up():
    rows = page_of(INSTANCE, DESIGN).rows
    assert [row[:2] for row in rows["breakdown"][1:]] == [
        ["Link designs", "400"],
        ["Chassis", "200"],
        ["Cards", "40"],
        ["The dearest links and sites"],
        *([side, "100"] for side in ("AB", "BC", "CD", "DA")),
        ["A", "60"],
    ]
    assert rows["bill"][-1] == ["Total", "640"]
    assert ["dual", "Cards", "4", "40"] in rows["bill"]
    assert rows["sites"][1] == ["A", "shelf", "1 × dual", "2 of 5", "", "20 of 40", "60"]


def test_each_link_has_its_worst_case():
    page = page_of(INSTANCE, DESIGN)
    assert [row[4:7] + row[8:] for row in page.rows["links"][1:]] == [
        ["10", "9", "9", "90%", "normal operation"],
        ["10", "6", "9", "90%", 'link "AB"'],
        ["10", "0", "9", "90%", 'link "AB"'],
        ["10", "0", "9", "90%", 'link "AB"'],
    ]
    assert "Not built: AC." in page.text


def test_failures_tell_restored_traffic_from_traffic_that_ends_at_the_dead_site():
    rows = page_of(INSTANCE, DESIGN).rows["failures"][1:]
    assert {row[0]: (row[2], row[5], row[6]) for row in rows} == {
        'link "AB"': ("9", "9", "0"),
        'link "BC"': ("6", "6", "0"),
        'node "A"': ("9", "0", "9"),
        'node "B"': ("9", "6", "3"),
        'node "C"': ("6", "0", "6"),
    }


def test_unprotected_demands_are_listed_and_not_counted_as_restored():
    page = page_of(INSTANCE, replace(DESIGN, unprotected=(Unprotected("A/B", ('link "AB"',)),)))
    assert "1 demand cannot be protected" in page.text
    assert page.rows["unprotected"][1] == ['link "AB"', "3", "A/B"]
    assert "Failures survived 7 of 8 1 cuts traffic off" in page.text
    assert {row[0]: row[-2:] for row in page.rows["failures"]}['link "AB"'] == ["6", "3"]


def test_the_failure_of_a_link_that_is_not_built_is_not_counted():
    page = page_of(INSTANCE, DESIGN)
    assert "Failures survived 8 of 8 but for a failed site's traffic" in page.text
    assert 'link "AC"' not in page.text


def test_of_link_pairs_only_those_of_built_links_count():
    # Of the 4 sides and their 6 pairs, two pairs leave A/B without a route, with or without AC.
    pairs = Scenario(failures=(FailureKind.LINK_PAIRS,), allow_unprotected=True)
    cuts = ('links "AB" and "BC"', 'links "AB" and "DA"', 'links "AB" and "AC"')
    design = replace(DESIGN, scenario=pairs, unprotected=(Unprotected("A/B", cuts),))
    page = page_of(INSTANCE, design)
    assert "Any one link or link pair may fail." in page.text
    assert "Failures survived 8 of 10 2 cut traffic off" in page.text
    assert [row[0] for row in page.rows["unprotected"][1:]] == list(cuts[:2])


def test_the_page_has_its_date_units_and_warnings():
    stated = replace(INSTANCE, traffic_unit="Gbps", currency="EUR")
    page = page_of(stated, replace(DESIGN, warnings=("2 demands are rounded up",)))
    assert re.search(r"\d+ [A-Z][a-z]+ 20\d\d · Traffic in Gbps, costs in EUR", page.text)
    assert "costs 640 EUR" in page.text
    assert "Note. 2 demands are rounded up" in page.text
    assert page.rows["links"][0][3:5] == ["Cost (EUR)", "Capacity (Gbps)"]


def test_every_concept_kind_of_item_and_kind_of_failure_has_its_words():
    tables = wording.CONCEPTS, wording.ITEM_KINDS, wording.FAILING
    assert list(map(set, tables)) == list(map(set, (Restoration, ItemKind, FailureKind)))


def test_an_upgrade_charges_only_what_is_added():
    owned = Equipment(DESIGN.nodes, DESIGN.links[:3])
    upgrade = replace(
        DESIGN, cost=100, lower_bound=None, scenario=replace(SCENARIO, existing=owned)
    )
    rows = page_of(INSTANCE, itemise(INSTANCE, upgrade)).rows
    assert rows["changes"][1:] == [["DA", "1 × line", "100"], ["Total", "100"]]
    assert rows["bill"][0] == ["Item", "Kind", "To buy", "Owned", "Cost"]
    assert ["line", "Link designs", "1", "3", "100"] in rows["bill"]
    assert [row[3] for row in rows["links"][1:]] == ["0", "0", "0", "100"]
    assert [row[-1] for row in rows["sites"][1:]] == ["0"] * 4


def test_an_evaluation_says_what_breaks_and_claims_no_survival():
    page = page_of(INSTANCE, BROKEN)
    assert "It loses traffic in 1 failure. It has room for 66.6% of this traffic." in page.text
    assert page.rows["breaks"][1:] == [['link "AB"', "5", "56%", "1", "BC"]]
    assert BROKEN.working_routing in page.text
    assert "Failures survived" not in page.text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"breakages": (Breakage(lost=1),)}, "cannot carry its traffic in normal operation"),
        ({"conflict": ('link "AB"', 'link "BC"')}, 'alone: link "AB" , link "BC" .'),
        ({"equipment_faults": ("A has too few slots",)}, "A has too few slots"),
    ],
)
def test_an_evaluation_names_other_causes(change, words):
    assert words in page_of(INSTANCE, replace(BROKEN, **change)).text


def test_a_surviving_network_gives_its_margin():
    text = page_of(INSTANCE, Evaluation(True, DESIGN, growth_factor=10 / 9)).text
    assert "This network survives It has room for 111.1% of this traffic." in text


def test_a_study_shows_ranges_where_there_is_no_proof():
    page = page_of(INSTANCE, STUDY)
    assert page.rows[""][1:] == [
        ["Link failures", "Path restoration", "160.0 640", "Infeasible no design exists"],
        ["Link restoration", "175.0 – 200.0 * 700 – 800", "Not found at least 900"],
    ]
    assert "Path restoration is the cheapest." in page.text
    assert "Only 10 can leave A. Path restoration, link failures, traffic × 10" in page.text


def test_a_study_without_a_reference_shows_costs():
    page = page_of(INSTANCE, Study((Cell(Scenario(), Status.OPTIMAL, 640, 640),)))
    assert page.rows[""][1][-1] == "Cost 640"
    assert "There is no index" in page.text


def test_a_result_for_another_network_is_refused():
    with pytest.raises(InvalidInputError, match=r'working\[1\].demand: .* no demand "A/B"'):
        render_report(replace(INSTANCE, demands=INSTANCE.demands[:1]), DESIGN)


def test_rounding_never_flatters():
    assert [percent(x) for x in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
    assert [gap_percent(x) for x in (0, 1e-6, 0.0201)] == ["0%", "0.01%", "2.01%"]
    figures = [amount(x) for x in (0.00125, 100, 999.99, 1234567.8)]
    assert figures == ["0.00125", "100", "1,000", "1,234,568"]
