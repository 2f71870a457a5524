"""A study's cells agree with the oracle, however much work they share."""

from dataclasses import replace
from random import Random

import pytest

from meshwright.analysis.study import compare, plan_problems, scenarios, schedule
from meshwright.model.design import Status
from meshwright.model.errors import InvalidInputError, SolverFaultError
from meshwright.model.progress import Monitor
from meshwright.model.scenario import (
    FailureKind,
    Limits,
    Restoration,
    Routing,
    Scenario,
    WorkingPaths,
)
from meshwright.model.study import FailureSet, StudyPlan
from tests.analysis.references import LINES
from tests.model.sketches import sketch, traffic
from tests.oracle.comparison import FLOW_SLACK, at_most, proven_cost
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum

LINKS, NODES, GROUPS, PAIRS = FailureKind
TRIANGLE = sketch("AB BC CA", traffic("AB", 12), catalog=LINES)


def check_case(family, seed):
    random = Random(seed)
    instance, base, *_ = FAMILIES[family](seed)
    kinds = [(LINKS,), (NODES,), (LINKS, NODES)] + [(GROUPS,), (LINKS, GROUPS)] * (
        GROUPS in base.failures
    )
    scales = base.demand_scale, base.demand_scale * random.choice([0, 0.6, 1.4]) or 0.3
    whole = StudyPlan(
        tuple(random.sample(list(Restoration), len(Restoration))),
        tuple(map(FailureSet, random.sample(kinds, 2))),
        scales[: 1 + seed % 2],
        (WorkingPaths.JOINT, WorkingPaths.HOPS)[: 2 - seed % 2],
        base,
    )
    refused = {problem.field for problem in plan_problems(instance, whole)}
    if "plan.working_paths[1]" in refused:
        whole = replace(whole, working_paths=(WorkingPaths.JOINT,))
    concepts = [
        concept
        for concept in whole.restorations
        if not plan_problems(instance, replace(whole, restorations=(concept,)))
    ]
    plan = replace(whole, restorations=tuple(concepts[:3]))
    study = compare(instance, plan, Limits(threads=1 + seed // 2 % 2))
    cells = study.reference, *study.cells
    assert tuple(cell.scenario for cell in cells) == scenarios(plan)
    for cell in cells:
        assert cell.status in (Status.OPTIMAL, Status.INFEASIBLE)
        cost = cell.cost if cell.status is Status.OPTIMAL else float("inf")
        assert bool(cell.reasons) == (cell.status is Status.INFEASIBLE)
        expected = proven_cost(optimum(instance, cell.scenario))
        assert at_most(cost, expected), cell.scenario
        if not at_most(expected, cost):
            scale = cell.scenario.demand_scale * (1 - FLOW_SLACK)
            eased = optimum(instance, replace(cell.scenario, demand_scale=scale))
            assert at_most(proven_cost(eased), cost), cell.scenario


@pytest.mark.parametrize(
    ("family", "seed"),
    [("plain", 0), ("plain", 3), ("carrier", 1), ("carrier", 8), ("whole", 7), ("ecmp", 1)],
)
def test_random_study(family, seed):
    check_case(family, seed)


def test_the_default_table_of_a_triangle():
    study = compare(TRIANGLE)
    assert study.reference.cost == 12
    assert len(study.cells) == 27
    for cell in study.cells:
        scale, failures = cell.scenario.demand_scale, cell.scenario.failures
        if LINKS in failures and scale == 2:
            assert cell.status is Status.INFEASIBLE
            assert cell.reasons[0].shortfall == 4
        elif LINKS in failures:
            assert cell.relative_cost == cell.relative_low == cell.relative_high == 300 * scale
        elif scale < 2:
            assert cell.relative_cost == 100 * scale


def test_cells_that_the_orderings_settle_are_not_solved(monkeypatch):
    solved, plan_with = [], schedule.plan_with

    def counting(instance, scenario, *rest):
        solved.append(scenario)
        return plan_with(instance, scenario, *rest)

    monkeypatch.setattr(schedule, "plan_with", counting)
    plan = StudyPlan(failure_sets=(FailureSet((LINKS,)),), demand_scales=(2, 3))
    study = compare(TRIANGLE, plan, Limits(threads=1))
    assert [cell.status for cell in study.cells] == [Status.INFEASIBLE] * 6
    assert len(solved) == 2


def test_a_fault_in_one_cell_ends_the_study_and_leaves_the_callers_stop_alone(monkeypatch):
    def failing(*_):
        raise SolverFaultError("broken")

    monkeypatch.setattr(schedule, "plan_with", failing)
    monitor = Monitor()
    with pytest.raises(SolverFaultError, match="broken"):
        compare(TRIANGLE, limits=Limits(threads=2), monitor=monitor)
    assert not monitor.stop.is_set()


def test_a_stopped_study_claims_only_what_it_has_proven():
    monitor = Monitor()
    monitor.on_progress = lambda _: monitor.stop.set()
    study = compare(TRIANGLE, limits=Limits(threads=1), monitor=monitor)
    assert len(study.cells) == 27
    assert {cell.status for cell in study.cells if LINKS in cell.scenario.failures} == {
        Status.NO_DESIGN_FOUND
    }


def test_problems_are_named_by_the_fields_of_the_plan():
    plan = StudyPlan(
        restorations=(Restoration.PATH, "link", Restoration.PATH),
        failure_sets=(FailureSet(), FailureSet((GROUPS,))),
        demand_scales=(1, -1, float("nan")),
        working_paths=(),
        base=Scenario(max_utilisation=2),
    )
    assert {problem.field for problem in plan_problems(TRIANGLE, plan)} == {
        "plan.base.max_utilisation",
        *("plan.restorations[1]", "plan.restorations[2]"),
        *("plan.failure_sets[0]", "plan.failure_sets[1]"),
        *("plan.demand_scales[1]", "plan.demand_scales[2]"),
        "plan.working_paths",
    }
    with pytest.raises(InvalidInputError, match="has no length"):
        compare(TRIANGLE, StudyPlan(working_paths=(WorkingPaths.LENGTH,)))


def test_axes_that_do_not_go_together_are_refused_before_any_solve():
    concepts, pairs = (Restoration.PATH, Restoration.DEDICATED), (FailureSet((PAIRS,)),)
    problems = plan_problems(TRIANGLE, StudyPlan(concepts, pairs))
    assert [problem.field for problem in problems] == ["plan.failure_sets[0]"]
    routers = StudyPlan((Restoration.RESERVATION, *concepts), base=Scenario(routing=Routing.ECMP))
    assert {problem.field for problem in plan_problems(TRIANGLE, routers)} == {
        "plan.restorations[1]",
        "plan.restorations[2]",
    }
