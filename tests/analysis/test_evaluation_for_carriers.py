"""Evaluations by hand: directions, matrices, protection, circuits, routers and the next step."""

from dataclasses import replace

import pytest

from meshwright import (
    AdmissiblePath,
    Design,
    FailureKind,
    GrowthLimit,
    LinkChoice,
    Restoration,
    Routing,
    Scenario,
    Status,
    TrafficMatrix,
    WorkingPath,
    WorkingPaths,
)
from meshwright.analysis.evaluation import evaluate
from meshwright.cli.evaluate_summary import summarise_evaluation
from tests.analysis.references import LINES
from tests.analysis.test_evaluation import NONE, PARALLEL, TRIANGLE, built, losses
from tests.model.sketches import route, sketch, traffic, with_links

ECMP = Scenario(routing=Routing.ECMP)


def test_each_direction_of_a_duplex_link_has_its_full_capacity():
    duplex = sketch("AB", traffic("AB", 9), traffic("BA", 12), catalog=LINES, directed=True)
    (breakage,) = evaluate(duplex, built(AB=10), NONE).breakages
    assert [(loss.demand, loss.lost) for loss in breakage.demands] == [("BA", pytest.approx(2))]


def test_the_matrix_that_breaks_is_named():
    instance = replace(TRIANGLE, matrices=(TrafficMatrix("peak", {"AB": 10}),))
    evaluation = evaluate(instance, built(AB=10, BC=9, CA=12), Scenario())
    assert [(each.matrix, each.name) for each in evaluation.breakages] == [("peak", 'link "AB"')]
    assert evaluation.growth_factor == pytest.approx(0.9)
    assert evaluation.growth_limit == GrowthLimit(("BC",), ('link "AB"',), "peak")


def test_the_cost_holds_the_cheapest_routing_and_linear_capacity():
    pair = with_links(
        sketch("AB1 AB2", traffic("AB", 4), catalog=LINES),
        AB1={"routing_cost": 10.0},
        AB2={"routing_cost": 1.0, "capacity_cost": 2.0},
    )
    design = Design(links=(LinkChoice("AB1", "4"), LinkChoice("AB2", linear_capacity=3)))
    assert evaluate(pair, design, NONE).design.cost == pytest.approx(4 + 6 + 10 + 3)


@pytest.mark.parametrize(
    "limit",
    [
        {"max_restored_delay_ms": 1.5},
        {"admissible_paths": (AdmissiblePath(("AB1",)), AdmissiblePath(("AB2",)))},
    ],
)
def test_a_detour_that_the_demand_may_not_take_does_not_save_it(limit):
    network = sketch("AB1:200 AB2:200 AB3:900", traffic("AB", 6, **limit), catalog=LINES)
    scenario = Scenario(given_paths=(WorkingPath("AB", ("AB1",)),))
    assert losses(evaluate(network, built(AB1=9, AB2=4, AB3=9), scenario)) == {'link "AB1"': 2}


@pytest.mark.parametrize("concept", [Restoration.DEDICATED, Restoration.SHARED_BACKUP])
def test_traffic_without_room_for_its_backup_is_lost(concept):
    design = replace(built(AB=10, BC=4, CA=12), working=(WorkingPath("AB", ("AB",), 6),))
    evaluation = evaluate(TRIANGLE, design, Scenario(concept))
    assert losses(evaluation) == {'link "AB"': 2}
    assert evaluation.breakages[0].bottlenecks == ("BC",)


def test_a_designs_own_shared_backups_are_the_ones_that_count():
    own = (WorkingPath("AB", ("AB1",), 6, ("AB3",)),)
    design = replace(built(AB1=6, AB2=3, AB3=1), working=own)
    evaluation = evaluate(PARALLEL, design, Scenario(Restoration.SHARED_BACKUP))
    assert losses(evaluation) == {'link "AB1"': 5}


def test_a_circuit_that_fits_only_if_split_is_lost_whole():
    scenario = replace(NONE, routing=Routing.SINGLE_PATH)
    evaluation = evaluate(PARALLEL, built(AB1=4, AB2=5), scenario)
    assert losses(evaluation) == {"": 6}
    assert (evaluation.growth_factor, evaluation.growth_is_upper_bound) == (1.5, True)


def test_routers_split_equally_whatever_the_capacities():
    evaluation = evaluate(PARALLEL, built(AB1=20, AB2=10, AB3=2), ECMP)
    assert losses(evaluation) == {'link "AB1"': 1, 'link "AB2"': 1}
    assert [(load.working_load, load.worst_load) for load in evaluation.link_loads] == [(2, 3)] * 3
    assert evaluation.growth_factor == pytest.approx(2 / 3)
    assert evaluation.growth_limit == GrowthLimit(("AB3",), ('link "AB1"',))
    assert evaluation.split_growth_factor == pytest.approx(12 / 6)
    assert (evaluation.next_step.cost, evaluation.next_step.changes[0].place) == (0, "AB3")


def test_routers_lose_what_the_built_links_part_but_not_what_nothing_could_join():
    spur = sketch("AB BC CA CD", traffic("AB", 2), traffic("AD", 1), catalog=LINES)
    failures = (FailureKind.LINKS, FailureKind.NODES)
    scenario = replace(ECMP, failures=failures, allow_unprotected=True)
    evaluation = evaluate(spur, built(AB=9, CA=9, CD=9), scenario)
    assert losses(evaluation) == {'link "AB"': 2, 'link "CA"': 1}
    (unprotected,) = evaluation.design.unprotected
    assert (unprotected.demand, unprotected.failures) == ("AD", ('link "CD"', 'node "C"'))


def test_what_runs_out_first_and_the_cheapest_next_step():
    evaluation = evaluate(TRIANGLE, built(AB=12, BC=9, CA=12), Scenario())
    assert evaluation.growth_limit == GrowthLimit(("BC",), ('link "AB"',))
    step = evaluation.next_step
    assert (step.status, step.cost) == (Status.OPTIMAL, 10)
    assert {change.place for change in step.changes} == {"BC"}
    assert step.growth_factor == pytest.approx(10 / 6)


def test_fixed_working_paths_keep_to_links_that_exist():
    scenario = replace(NONE, working_paths=WorkingPaths.HOPS)
    evaluation = evaluate(TRIANGLE, built(BC=9, CA=12), scenario)
    assert (evaluation.survives, evaluation.growth_factor) == (True, 1.5)
    assert evaluation.design.working == (WorkingPath("AB", route("CA BC"), 6),)


def test_double_failures_are_summarised_by_the_worst_and_a_count():
    links = [f"AB{number}" for number in range(7)]
    bundle = sketch(" ".join([*links, "AB7"]), traffic("AB", 27), catalog=LINES)
    design = built(**dict.fromkeys(links, 5))
    scenario = Scenario(Restoration.RESERVATION, (FailureKind.LINK_PAIRS,))
    evaluation = evaluate(bundle, design, scenario)
    # Six links of 5 carry 27, and five lose 2: that is each of the 21 pairs of built links.
    assert list(losses(evaluation).values()) == [2] * 21
    text = "\n".join(summarise_evaluation(bundle, scenario, evaluation))
    assert "traffic is lost in 21 failures" in text
    assert "and 9 more, none of them worse" in text
