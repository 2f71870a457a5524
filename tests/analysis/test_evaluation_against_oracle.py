"""Verdicts, growth factors, conflicts and losses on random equipment agree with the oracle."""

from dataclasses import replace
from random import Random

import pytest

from meshwright.analysis.evaluation import evaluate
from meshwright.audit import audit
from meshwright.model.scenario import Restoration, WorkingPaths
from tests.analysis.references import least_loss, least_normal_loss, only, routable
from tests.oracle.enumeration import states
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case


def design_under_strain(seed):
    """Return an optimum for one concept, to evaluate at other traffic and perhaps another."""
    random = Random(seed)
    instance, scenario = random_case(seed)
    made_for = random.choice([scenario.restoration, Restoration.RESERVATION, Restoration.PATH])
    design = optimum(instance, replace(scenario, restoration=made_for, allow_unprotected=True))
    if random.random() < 0.6:
        design = replace(design, working=(), failures=())
    scale = scenario.demand_scale * random.choice([0.7, 1, 1, 1.1, 1.3, 2.5])
    if seed % 4 == 1:
        # Conflicts between failures lie just beyond the traffic that fits.
        scale = scenario.demand_scale * (evaluate(instance, design, scenario).growth_factor or 1)
        scale *= 1.01
    return instance, design, replace(scenario, demand_scale=scale)


def check_case(seed):
    instance, design, scenario = design_under_strain(seed)
    evaluation = evaluate(instance, design, scenario)
    capacity = {link.id: link.installed_capacity for link in instance.links}
    capacity |= {link.id: link.capacity for link in design.links}

    def fits(factor=1.0, names=None):
        case, asked = (instance, scenario) if names is None else only(instance, scenario, names)
        return routable(case, capacity, replace(asked, demand_scale=asked.demand_scale * factor))

    if (growth := evaluation.growth_factor) is not None:
        assert not growth or fits(growth * (1 - 1e-6))
        assert not fits(growth * (1 + 1e-4) or 1e-3)
    assert evaluation.survives == (fits() and not evaluation.equipment_faults)
    if evaluation.survives:
        assert audit(instance, scenario, evaluation.design) == []
    elif not fits(names=()):
        (breakage,) = evaluation.breakages
        assert breakage.name == ""
        if scenario.working_paths is WorkingPaths.JOINT and not scenario.given_paths:
            assert breakage.lost == pytest.approx(least_normal_loss(instance, evaluation.design))
    elif not fits():
        check_failures(instance, scenario, evaluation, fits)
    return evaluation


def check_failures(instance, scenario, evaluation, fits):
    lost = {breakage.name: breakage.lost for breakage in evaluation.breakages}
    assert lost
    speck = 1e-6 * max(path.flow for path in evaluation.design.working)
    for state in states(instance, scenario):
        expected = least_loss(instance, evaluation.design, state)
        assert lost.get(state.name, 0) == pytest.approx(expected, abs=speck), state.name
    names = {state.name for state in states(instance, scenario)}
    survivable = {name for name in names if name not in lost or fits(names={name})}
    conflict = set(evaluation.conflict)
    assert bool(conflict) != fits(names=survivable)
    if conflict:
        assert conflict <= survivable
        assert not fits(names=conflict)
        assert all(fits(names=conflict - {name}) for name in conflict)


@pytest.mark.parametrize("seed", range(48))
def test_random_equipment(seed):
    check_case(seed)
