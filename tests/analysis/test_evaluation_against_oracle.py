"""Verdicts, growth factors, conflicts and losses on random equipment agree with the oracle."""

from dataclasses import replace
from random import Random

import pytest

from meshwright.analysis.evaluation import evaluate
from meshwright.audit import audit
from meshwright.model.design import Design
from meshwright.model.loads import matrix_designs
from meshwright.model.scenario import Restoration, Routing, WorkingPaths
from tests.analysis.references import least_loss, least_normal_loss, only, routable
from tests.oracle.comparison import proven_cost
from tests.oracle.enumeration import states
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum


def design_under_strain(family, seed):
    """Return an optimum for one concept, to evaluate at other traffic and perhaps another."""
    random = Random(seed)
    instance, scenario, *_ = FAMILIES[family](seed)
    others = [Restoration.RESERVATION, Restoration.NONE if family == "ecmp" else Restoration.PATH]
    made_for = random.choice([scenario.restoration, *others])
    design = optimum(instance, replace(scenario, restoration=made_for, allow_unprotected=True))
    if random.random() < 0.6:
        design = replace(design, working=(), failures=(), matrices=())
    scale = scenario.demand_scale * random.choice([0.7, 1, 1, 1.1, 1.3, 2.5])
    if scenario.routing is Routing.INTEGER:
        scenario = replace(scenario, given_paths=())
    if seed % 4 == 1:
        # Conflicts between failures lie just beyond the traffic that fits.
        scale = scenario.demand_scale * (evaluate(instance, design, scenario).growth_factor or 1)
        scale *= 1.01
    return instance, design, replace(scenario, demand_scale=scale)


def with_matrix(instance, name):
    values = next((each.values for each in instance.matrices if each.id == name), {})
    demands = tuple(replace(d, value=values.get(d.id, d.value)) for d in instance.demands)
    return replace(instance, demands=demands, matrices=())


def fits(instance, scenario, capacity, factor=1.0, names=None):
    case, asked = (instance, scenario) if names is None else only(instance, scenario, names)
    return routable(case, capacity, replace(asked, demand_scale=asked.demand_scale * factor))


def check_case(family, seed):
    instance, design, scenario = design_under_strain(family, seed)
    evaluation = evaluate(instance, design, scenario)
    scenario = evaluation.design.scenario  # with the working paths that a rule fixes
    capacity = {link.id: link.installed_capacity for link in instance.links}
    capacity |= {link.id: link.capacity for link in design.links}
    is_routable = fits(instance, scenario, capacity)
    assert evaluation.survives == (is_routable and not evaluation.equipment_faults)
    assert bool(evaluation.breakages) != is_routable
    if evaluation.survives:
        assert audit(instance, scenario, evaluation.design) == []
    if evaluation.growth_factor is not None:
        check_margin(instance, scenario, evaluation, capacity)
        check_next_step(instance, scenario, evaluation)
    if not is_routable and scenario.routing is not Routing.ECMP:
        for name, routed in matrix_designs(evaluation.design).items():
            lost = {each.name: each.lost for each in evaluation.breakages if each.matrix == name}
            check_losses(with_matrix(instance, name), routed, capacity, lost)
        if not instance.matrices and evaluation.breakages[0].name:
            check_conflict(instance, scenario, evaluation, capacity)


def check_margin(instance, scenario, evaluation, capacity):
    split = replace(scenario, routing=Routing.SPLIT)
    is_whole = scenario.routing in (Routing.INTEGER, Routing.SINGLE_PATH)
    assert evaluation.growth_is_upper_bound == is_whole
    factors = [(split if is_whole else scenario, evaluation.growth_factor)]
    factors += [(split, evaluation.split_growth_factor)] * (scenario.routing is Routing.ECMP)
    for asked, growth in factors:
        assert not growth or fits(instance, asked, capacity, growth * (1 - 1e-6))
        assert not fits(instance, asked, capacity, growth * (1 + 1e-4) or 1e-3)
    (asked, growth), limit = factors[0], evaluation.growth_limit
    if growth:
        # More capacity on the other links would not help.
        eased = {link: size * (1 if link in limit.links else 3) for link, size in capacity.items()}
        assert not fits(with_matrix(instance, limit.matrix), asked, eased, growth * (1 + 1e-4))


def check_next_step(instance, scenario, evaluation):
    step, links = evaluation.next_step, (replace(e, routing_cost=0.0) for e in instance.links)
    scale, owned = scenario.demand_scale * step.traffic_factor, evaluation.design.equipment
    upgrade = replace(scenario, demand_scale=scale, existing=owned)
    expected = proven_cost(optimum(replace(instance, links=tuple(links)), upgrade))
    if step.status in ("optimal", "infeasible"):
        assert proven_cost(Design(step.status, step.cost)) == pytest.approx(expected, rel=1e-3)


def check_losses(instance, design, capacity, lost):
    scenario = design.scenario
    assert ("" in lost) != fits(instance, scenario, capacity, names=())
    if "" in lost:
        is_free = scenario.working_paths is WorkingPaths.JOINT and not scenario.given_paths
        least = {"": least_normal_loss(instance, design)} if is_free else {}
    else:
        failures = states(instance, scenario) if design.working else ()
        least = {state.name: least_loss(instance, design, state) for state in failures}
    speck = 2e-6 * max(demand.value for demand in instance.demands) * scenario.demand_scale
    for name, expected in least.items():
        assert lost.get(name, 0) >= expected - speck, name
        assert lost.get(name, 0) <= expected + speck or scenario.routing is not Routing.SPLIT, name


def check_conflict(instance, scenario, evaluation, capacity):
    def survives(names):
        return fits(instance, scenario, capacity, names=names)

    lost, conflict = {each.name for each in evaluation.breakages}, set(evaluation.conflict)
    names = {state.name for state in states(instance, scenario)}
    survivable = {name for name in names if name not in lost or survives({name})}
    assert bool(conflict) != survives(survivable)
    if conflict:
        assert conflict <= survivable
        assert not survives(conflict)
        assert all(survives(conflict - {name}) for name in conflict)


CASES = {"plain": 16, "carrier": 20, "whole": 6, "ecmp": 6}


@pytest.mark.parametrize(
    ("family", "seed"), [(name, seed) for name, count in CASES.items() for seed in range(count)]
)
def test_random_equipment(family, seed):
    check_case(family, seed)
