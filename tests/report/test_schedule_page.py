"""What the page of a schedule says, against the hand arithmetic of the square."""

from meshwright.model.design import Status
from meshwright.model.growth import Schedule
from tests.report.pages import page_of
from tests.report.square import INSTANCE, SCHEDULE, SHORT


def test_the_years_add_up_with_and_without_the_discount():
    page = page_of(INSTANCE, SCHEDULE)
    assert "The best schedule found costs 580, discounted" in page.text
    assert "Saved 20 against planning year by year" in page.text
    assert page.rows["years"][1:] == [
        ["Year 1 traffic × 1", "9", "90%", "380", "380"],
        ["Year 2 traffic × 2", "18", "100%", "260", "200"],
        ["Total", "640", "580"],
    ]


def test_it_says_what_to_buy_where_and_in_which_year():
    rows = page_of(INSTANCE, SCHEDULE).rows
    assert rows["bill"][1:] == [
        ["shelf Chassis", "3", "1", "200"],
        ["dual Cards", "3", "1", "40"],
        ["line Link designs", "2", "2", "400"],
    ]
    assert rows["year-1"][-1] == ["Total", "380"]
    assert rows["year-2"][1:] == [
        ["CD", "1 × line", "100"],
        ["DA", "1 × line", "100"],
        ["D", "1 × shelf, 1 × dual", "60"],
        ["Total", "260"],
    ]


def test_without_a_schedule_it_says_why():
    text = page_of(INSTANCE, Schedule(Status.INFEASIBLE, reasons=(SHORT,))).text
    assert "No schedule can do this" in text
    assert "Why Only 10 can leave A." in text
