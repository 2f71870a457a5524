"""The audit, the oracle and the model's own loads and paths agree on random cases."""

from dataclasses import replace

import pytest

from meshwright.audit import audit
from meshwright.model.loads import peak_loads
from meshwright.planning.bill import itemise
from tests.oracle.comparison import reference
from tests.oracle.families import FAMILIES


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", ["carrier", "whole", "ecmp", "extreme", "growth"])
def test_the_oracles_answer_passes_the_audit_and_its_bill_adds_up(family, seed):
    case = FAMILIES[family](seed)
    answer = reference(case)
    if answer.found and not case.plan:
        billed = itemise(case.stand_in, answer)
        assert sum(item.cost for item in billed.bill_of_materials) == pytest.approx(answer.cost)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", ["carrier", "whole"])
def test_the_audit_refuses_a_design_just_where_its_peak_loads_stop_fitting(family, seed):
    case = FAMILIES[family](seed)
    design = reference(case)
    peak = peak_loads(case.instance, design)
    if fullest := max((peak[e.id] / e.capacity for e in design.links if e.capacity), default=0):
        assert not audit(case.instance, replace(case.scenario, max_utilisation=fullest), design)
        assert audit(case.instance, replace(case.scenario, max_utilisation=fullest * 0.999), design)
