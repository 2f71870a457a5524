"""Evaluations of networks that are small enough to work out by hand."""

from dataclasses import replace

import pytest

from meshwright.analysis.evaluation import OutOfTimeError, evaluate
from meshwright.audit import audit
from meshwright.model.design import Design
from meshwright.model.equipment import LinkChoice
from meshwright.model.errors import InvalidInputError
from meshwright.model.instance import NodeDesign
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
from meshwright.model.progress import Monitor
from meshwright.model.scenario import FailureKind, Limits, Restoration, Scenario
from tests.analysis.references import LINES
from tests.model.sketches import route, sketch, traffic

TRIANGLE = sketch("AB BC CA", traffic("AB", 6), catalog=LINES)
PARALLEL = sketch("AB1 AB2 AB3", traffic("AB", 6), catalog=LINES)
NONE = Scenario(Restoration.NONE)


def built(**capacities: int) -> Design:
    return Design(links=tuple(LinkChoice(link, str(size)) for link, size in capacities.items()))


def losses(evaluation) -> dict[str, float]:
    return {each.name: pytest.approx(each.lost) for each in evaluation.breakages}


def test_a_survivor_gets_a_short_routing_its_worst_loads_and_its_margin():
    evaluation = evaluate(TRIANGLE, built(AB=10, BC=9, CA=12), Scenario())
    assert evaluation.survives
    assert evaluation.design.working == (WorkingPath("AB", ("AB",), 6),)
    assert audit(TRIANGLE, Scenario(), evaluation.design) == []
    assert evaluation.design.cost == 31
    assert evaluation.growth_factor == 9 / 6
    worst = {load.link: (load.worst_load, load.worst_failure) for load in evaluation.link_loads}
    assert worst == {"AB": (6, ""), "BC": (6, 'link "AB"'), "CA": (6, 'link "AB"')}


def test_the_utilisation_ceiling_and_the_scale_shrink_the_margin():
    scenario = Scenario(demand_scale=0.5, max_utilisation=0.8)
    evaluation = evaluate(TRIANGLE, built(AB=10, BC=9, CA=12), scenario)
    assert evaluation.growth_factor == pytest.approx(0.8 * 9 / 3)


def test_a_breaking_failure_comes_with_its_loss_and_its_bottleneck():
    evaluation = evaluate(TRIANGLE, built(AB=10, BC=4, CA=12), Scenario())
    assert not evaluation.survives
    assert losses(evaluation) == {'link "AB"': 2}
    assert evaluation.breakages[0].bottlenecks == ("BC",)
    assert [loss.demand for loss in evaluation.breakages[0].demands] == ["AB"]
    assert evaluation.growth_factor == pytest.approx(4 / 6)
    assert evaluation.conflict == ()


def test_an_unbuilt_link_is_the_bottleneck_of_a_tree():
    evaluation = evaluate(TRIANGLE, built(AB=10, BC=10), Scenario())
    assert losses(evaluation) == {'link "AB"': 6}
    assert evaluation.breakages[0].bottlenecks == ("CA",)
    assert evaluation.growth_factor == 0


def test_a_loss_in_normal_operation_is_the_only_breakage():
    evaluation = evaluate(TRIANGLE, built(AB=3, BC=1, CA=2), Scenario())
    assert losses(evaluation) == {"": 2}
    assert set(evaluation.breakages[0].bottlenecks) == {"AB", "BC"}
    assert sum(path.flow for path in evaluation.design.working) == pytest.approx(4)


def test_a_hop_limit_that_no_path_meets_loses_the_demand():
    line = sketch("AB BC", traffic("AC", 2, hop_limit=1), traffic("AB", 1), catalog=LINES)
    evaluation = evaluate(line, built(AB=9, BC=9), NONE)
    assert losses(evaluation) == {"": 2}
    assert evaluation.growth_factor == 0


def test_a_speck_of_traffic_that_is_cut_off_is_not_lost_in_the_tolerance():
    line = sketch("AB BC", traffic("AB", 20), traffic("AC", 1e-12), catalog=LINES)
    (breakage,) = evaluate(line, built(AB=20), NONE).breakages
    assert [(loss.demand, loss.lost) for loss in breakage.demands] == [("AC", 1e-12)]


def test_failures_that_are_survivable_only_one_by_one_are_named():
    # With x on a link that fails, the other carries 14 - x + x / 2 <= 10: each needs 8 of the 14.
    pair = sketch("AB1 AB2", traffic("AB", 14, restored_share=0.5), catalog=LINES)
    evaluation = evaluate(pair, built(AB1=10, AB2=10), Scenario())
    assert not evaluation.survives
    assert evaluation.conflict == ('link "AB1"', 'link "AB2"')
    assert evaluation.growth_factor == pytest.approx(10 / 10.5)
    on_first = sum(path.flow for path in evaluation.design.working if path.links == ("AB1",))
    assert losses(evaluation) == {'link "AB2"': on_first + (14 - on_first) / 2 - 10}


def test_given_paths_are_kept_where_they_survive():
    around = route("CA BC")
    design = replace(
        built(AB=10, BC=9, CA=12),
        working=(WorkingPath("AB", around, 6),),
        failures=tuple(
            FailureRouting((link,), paths=(RestorationPath("A", "B", ("AB",), 6),))
            for link in around
        ),
    )
    evaluation = evaluate(TRIANGLE, design, Scenario())
    assert evaluation.design.working == design.working
    assert "own" in evaluation.working_routing


def test_given_paths_bind_only_through_the_scenario():
    crowded = (WorkingPath("AB", ("AB1",), 6),)
    design = replace(built(AB1=3, AB2=3, AB3=3), working=crowded)
    assert evaluate(PARALLEL, design, Scenario()).survives
    assert losses(evaluate(PARALLEL, design, Scenario(given_paths=crowded))) == {"": 3}


def test_losses_are_counted_on_the_given_working_paths_scaled_to_the_traffic():
    design = replace(built(AB=10, BC=4, CA=12), working=(WorkingPath("AB", ("AB",), 6),))
    evaluation = evaluate(TRIANGLE, design, Scenario(demand_scale=1.5))
    assert losses(evaluation) == {'link "AB"': 5}
    assert evaluation.design.working == (WorkingPath("AB", ("AB",), 9),)


def test_nonsense_paths_and_stated_capacities_decide_nothing():
    design = Design(
        links=tuple(replace(link, capacity=99) for link in built(AB=5, BC=5, CA=5).links),
        working=(WorkingPath("ghost", ("nowhere",), -1),),
        failures=(FailureRouting(("nowhere",), ("nobody",)),),
    )
    evaluation = evaluate(TRIANGLE, design, Scenario())
    assert not evaluation.survives
    assert [load.capacity for load in evaluation.link_loads] == [5, 5, 5]


def test_equipment_that_breaks_a_rule_does_not_survive_although_the_traffic_fits():
    instance = replace(TRIANGLE, catalog=replace(LINES, node_designs=(NodeDesign("box", 99),)))
    evaluation = evaluate(instance, built(AB=10, BC=9, CA=12), Scenario())
    assert not evaluation.survives
    assert len(evaluation.equipment_faults) == 3
    assert evaluation.breakages == ()


def test_demands_that_cannot_be_protected_are_listed_and_not_counted_as_lost():
    line = sketch("AB", traffic("AB", 2), catalog=LINES)
    assert losses(evaluate(line, built(AB=4), Scenario())) == {'link "AB"': 2}
    evaluation = evaluate(line, built(AB=4), Scenario(allow_unprotected=True))
    assert (evaluation.survives, evaluation.growth_factor) == (True, 2)
    assert [each.demand for each in evaluation.design.unprotected] == ["AB"]


def test_without_traffic_nothing_limits_growth():
    evaluation = evaluate(TRIANGLE, Design(), Scenario(demand_scale=0))
    assert (evaluation.survives, evaluation.growth_factor) == (True, None)


def test_all_problems_of_the_input_are_listed():
    with pytest.raises(InvalidInputError) as refused:
        evaluate(TRIANGLE, built(AB=77, XY=1), Scenario(failures=(FailureKind.GROUPS,)), Limits(-1))
    assert {problem.field for problem in refused.value.problems} == {
        "design.links[0].design",
        "design.links[1].id",
        "scenario.failures[0]",
        "limits.time_limit",
    }


class StopAtLook:
    """An event that is set from the so-manieth look at it."""

    def __init__(self, looks: int) -> None:
        self.left = looks

    def is_set(self) -> bool:
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize(("size", "factor"), [(9, 9 / 6), (4, 4 / 6)])
def test_a_stop_at_any_moment_gives_no_verdict_or_the_right_one(size, factor):
    outcomes = set()
    for looks in range(200):
        monitor = Monitor(stop=StopAtLook(looks))
        try:
            found = evaluate(TRIANGLE, built(AB=10, BC=size, CA=12), Scenario(), monitor=monitor)
        except OutOfTimeError:
            outcomes.add("no verdict")
            continue
        assert found.survives == (factor > 1)
        if "stopped early" not in found.working_routing:
            assert found.growth_factor == pytest.approx(factor)
            break
        assert found.growth_factor <= factor * (1 + 1e-9)
        outcomes.add("cut short")
    assert outcomes == {"no verdict", "cut short"}
