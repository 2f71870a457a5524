"""Assembling a study from solves with gaps: no contradiction, and no conclusion inside a gap."""

import pytest

from meshwright.analysis.study import assemble
from meshwright.model.design import Design, Reason, Status
from meshwright.model.errors import SolverFaultError
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import FailureKind, Restoration, WorkingPaths
from meshwright.model.study import FailureSet, StudyPlan

LINKS = (FailureSet((FailureKind.LINKS,)),)
CONCEPTS = StudyPlan(failure_sets=LINKS, demand_scales=(1,))
"""Its solves are the reference, link, path and stub release."""
NETWORK = Instance()
NOTHING = Design()
INFEASIBLE = Design(Status.INFEASIBLE, reasons=(Reason("Too small."),))


def solved(low, high=None):
    return Design(Status.FEASIBLE if high else Status.OPTIMAL, high or low, low)


def spans(study):
    return [(cell.lower_bound, cell.cost) for cell in study.cells]


def text(study):
    return " ".join(study.findings)


def test_bounds_pass_to_harder_cells_and_designs_to_easier_ones():
    study = assemble(
        NETWORK, CONCEPTS, [solved(50), solved(60, 90), solved(75, 80), solved(70, 95)]
    )
    assert spans(study) == [(70, 90), (75, 80), (70, 80)]
    assert study.findings[0] == (
        'For link failures at scale 1, "stub-release" is the cheapest: '
        'the design for "path" costs 0.0% more (0.0 to 14.3% at the optima); '
        'the design for "link" costs 12.5% more (0.0 to 28.6% at the optima).'
    )
    assert "spread" not in text(study)


def test_a_bound_and_a_design_of_other_cells_prove_a_cell():
    study = assemble(NETWORK, CONCEPTS, [solved(50), solved(0, 70), solved(0, 70), solved(70, 99)])
    assert {cell.status for cell in study.cells} == {Status.OPTIMAL}
    assert "all concepts cost the same." in text(study)
    assert "40.0% for link failures" in text(study)


def test_a_spread_beyond_the_gaps_is_given_as_a_range():
    study = assemble(NETWORK, CONCEPTS, [solved(50), solved(105, 120), solved(100), solved(100)])
    assert '"path" and "stub-release" are the cheapest' in study.findings[0]
    assert "is 5.0 to 20.0%" in text(study)


def test_one_plus_one_is_priced_beside_restoration():
    concepts = Restoration.DEDICATED, Restoration.SHARED_BACKUP, Restoration.PATH
    plan = StudyPlan(concepts, LINKS, (2, 1))
    costs = [INFEASIBLE, solved(150), solved(220), solved(104), solved(200), solved(100)]
    assert assemble(NETWORK, plan, [solved(50), *costs]).findings[0] == (
        'For link failures at scale 1, "path" is the cheapest: '
        '"shared-backup" costs 4.0% more; "dedicated" costs 50.0% more.'
    )


def test_of_unordered_concepts_with_gaps_none_is_called_the_cheapest():
    plan = StudyPlan((Restoration.LINK, Restoration.PATH), LINKS, (1, 2))
    study = assemble(
        NETWORK, plan, [solved(50), solved(80, 100), NOTHING, solved(90, 110), NOTHING]
    )
    assert study.findings[:2] == (
        'For link failures at scale 1, "link" has the cheapest design found, but that is not '
        'proven: the design for "path" costs 10.0% more (-10.0 to 37.5% at the optima).',
        "The concepts cannot be ranked within the gaps: allow more time.",
    )


def test_a_restored_delay_limit_lets_reservation_cost_more_than_stub_release():
    limited = Instance(demands=(Demand("d", "A", "B", 1, max_restored_delay_ms=5),))
    plan = StudyPlan((Restoration.RESERVATION, Restoration.STUB_RELEASE), LINKS, (1,))
    study = assemble(limited, plan, [solved(50), solved(90), solved(80)])
    assert spans(study) == [(90, 90), (80, 80)]


def test_relative_costs_allow_for_the_gap_of_the_reference():
    study = assemble(NETWORK, CONCEPTS, [solved(40, 50), solved(60, 80), NOTHING, solved(60)])
    link, path, _ = study.cells
    assert (link.relative_low, link.relative_cost, link.relative_high) == (120, 160, 200)
    assert (path.relative_low, path.relative_cost, path.relative_high) == (120, None, None)
    assert study.reference.relative_low == study.reference.relative_high == 100


@pytest.mark.parametrize("reference", [NOTHING, solved(0)])
def test_without_a_reference_cost_there_are_no_relative_ones(reference):
    study = assemble(NETWORK, CONCEPTS, [reference, NOTHING, NOTHING, NOTHING])
    assert {cell.relative_cost for cell in study.cells} == {None}
    assert "adds to" not in text(study)


def test_infeasibility_passes_to_more_traffic_and_says_where_it_comes_from():
    plan = StudyPlan((Restoration.PATH,), LINKS, (1, 2, 3))
    study = assemble(NETWORK, plan, [solved(50), solved(70), INFEASIBLE, NOTHING])
    assert [cell.status for cell in study.cells[1:]] == [Status.INFEASIBLE] * 2
    assert study.cells[2].reasons[0].message == "At scale 2 already: Too small."


@pytest.mark.parametrize("stub_release", [solved(90), INFEASIBLE])
def test_solves_that_contradict_the_orderings_are_a_fault(stub_release):
    with pytest.raises(SolverFaultError, match="contradicts"):
        assemble(NETWORK, CONCEPTS, [solved(50), solved(80), solved(80), stub_release])


def test_the_extra_cost_of_fixed_paths():
    weights = WorkingPaths.JOINT, WorkingPaths.LENGTH, WorkingPaths.HOPS
    plan = StudyPlan((Restoration.PATH,), LINKS, (1, 2), weights)
    joint, length = [solved(100), solved(200)], [solved(110), solved(300)]
    study = assemble(NETWORK, plan, [solved(50), *joint, *length, solved(100), INFEASIBLE])
    assert (
        "length cost 30.0% more than joint ones on average in 2 cases (least: 10.0%, most: 50.0%)"
    ) in text(study)
    assert "are infeasible in 1 case that joint ones solve" in text(study)
    assert "No weight is the best throughout" in text(study)
