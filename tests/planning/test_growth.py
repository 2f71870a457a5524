"""Schedules that can be worked out by hand, and random ones against the oracle."""

from dataclasses import replace

import pytest

import meshwright
from meshwright import (
    Catalog,
    GrowthPlan,
    InvalidInputError,
    Limits,
    LinkEquipment,
    Monitor,
    Period,
    Restoration,
    Scenario,
    Status,
    TrafficMatrix,
)
from meshwright.audit import audit_schedule
from meshwright.cli.main import main
from tests.model.sketches import sketch, traffic, with_links
from tests.oracle.comparison import assert_claims_hold, at_most, proven_cost
from tests.oracle.families import FAMILIES

NONE, ALONE = Scenario(Restoration.NONE), Limits(threads=1)
SIZES = Catalog(link_designs=(LinkEquipment("small", 10, 100), LinkEquipment("large", 40, 150)))
LINE = sketch("AB", traffic("AB", 10), catalog=SIZES)


def plan_of(*scales, discount=0.0):
    return GrowthPlan(tuple(map(Period, scales)), discount)


def grown(instance, plan, scenario=NONE, **more):
    return meshwright.grow(instance, plan, scenario, ALONE, **more)


def designs(schedule):
    return [period.links[0].design for period in schedule.periods]


def test_what_a_later_year_needs_is_bought_at_once_if_that_spares_a_replacement():
    schedule = grown(LINE, plan_of(1, 3, discount=0.25))
    assert (schedule.status, designs(schedule)) == (Status.OPTIMAL, ["large", "large"])
    assert schedule.cost == 150
    assert schedule.year_by_year_cost == pytest.approx(100 + 150 / 1.25)


def test_a_steep_discount_makes_a_replacement_pay():
    schedule = grown(LINE, plan_of(1, 1, 3, discount=1.0))
    assert designs(schedule) == ["small", "small", "large"]
    assert schedule.cost == 100 + 150 / 4


def test_a_lean_year_removes_nothing_and_a_year_without_traffic_buys_nothing():
    schedule = grown(sketch("AB", traffic("AB", 10)), plan_of(0, 1, 0.5, discount=0.25))
    assert [period.links[0].capacity for period in schedule.periods] == [0, 10, 10]
    assert schedule.periods[2].changes == ()
    assert schedule.cost == pytest.approx(8)


def test_routing_cost_is_paid_in_every_year():
    line = with_links(sketch("AB", traffic("AB", 10)), AB={"routing_cost": 2.0})
    schedule = grown(line, plan_of(2, 1, discount=0.25))
    assert schedule.status is Status.OPTIMAL
    assert schedule.cost == pytest.approx(20 + 40 + 20 / 1.25)


def test_an_impossible_year_is_named():
    schedule = grown(LINE, plan_of(1, 2, 5))
    assert (schedule.status, schedule.periods) == (Status.INFEASIBLE, ())
    assert schedule.reasons[0].message.startswith("Year 3: ")
    assert schedule.reasons[0].shortfall == pytest.approx(10)


def test_progress_is_of_the_whole_schedule_and_a_stop_keeps_the_best():
    seen, plan = [], plan_of(1, 3, discount=0.25)
    monitor = Monitor(on_progress=seen.append)
    monitor.on_schedule = lambda _: monitor.stop.set()
    schedule = grown(LINE, plan, monitor=monitor)
    assert schedule.found
    assert audit_schedule(LINE, NONE, plan, schedule) == []
    assert all(each.lower_bound <= 150 <= (each.cost or 150) for each in seen)


def test_a_start_is_the_first_schedule_and_must_fit_the_plan():
    plan, first = plan_of(1, 3), []
    start = grown(LINE, plan)
    grown(LINE, plan, monitor=Monitor(on_schedule=first.append), start=start)
    assert first[0].cost == 150
    with pytest.raises(InvalidInputError, match=r"start\.periods"):
        grown(LINE, plan_of(1, 2, 3), start=start)


def test_the_command_takes_factors_and_matrices_and_says_what_to_buy_when(tmp_path, capsys):
    network, output = str(tmp_path / "line.json"), tmp_path / "schedule.json"
    line = sketch("AB", traffic("AB", 10))
    meshwright.save(network, replace(line, matrices=(TrafficMatrix("2030", {"AB": 14}),)))
    flags = ["grow", network, "--restoration", "none", "--discount", "1", "--scales"]
    assert main([*flags, "1,2030,2030*2", "-o", str(output)]) == 0
    text = capsys.readouterr().out
    assert "Optimal: cost 15.5," in text  # 10 + 4 / 2 + 14 / 4
    assert "add 4 x unit" in text.partition("Year 2")[2].partition("Year 3")[0]
    assert output.exists()
    assert main([*flags, "1,soon"]) == 2
    assert '"soon" is neither a factor nor a matrix' in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(12))
def test_random_plan(seed):
    case = FAMILIES["growth"](seed)
    schedule = grown(case.instance, case.plan, case.scenario)
    assert_claims_hold(schedule, case)
    assert at_most(proven_cost(schedule), schedule.year_by_year_cost or proven_cost(schedule))
