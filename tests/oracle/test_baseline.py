"""The benchmark's baseline and networks are what they claim to be."""

import functools
from dataclasses import replace

import networkx
import pytest

from benchmarks.baseline.forms import Form, form_of, obstacle
from benchmarks.measure import Run, behind, contradict, run_baseline
from benchmarks.networks import from_topohub, generated
from benchmarks.solve import mirrored, speed_up, with_matrices
from meshwright.model.design import Status
from meshwright.model.instance import Demand, Instance, Link, LinkEquipment, Node, TrafficMatrix
from meshwright.model.scenario import FailureKind, Limits, Restoration, Routing, Scenario
from meshwright.model.validation import instance_problems
from tests.oracle.families import FAMILIES
from tests.oracle.oracle import optimum
from tests.oracle.random_cases import random_case


def modelled_cases(seeds):
    """The cases that the baseline takes, at magnitudes that HiGHS's default tolerances suit."""
    for seed in seeds:
        instance, scenario = random_case(seed)
        scenario = replace(scenario, given_paths=(), allow_unprotected=False)
        values = [demand.value for demand in instance.demands if demand.value]
        if not obstacle(instance, scenario) and max(values, default=0) <= 10 * min(
            values, default=0
        ):
            yield pytest.param(instance, scenario, id=f"{seed}-{scenario.restoration}")


@pytest.mark.parametrize(("instance", "scenario"), list(modelled_cases(range(50))))
def test_the_arc_flow_model_has_the_optimum_of_the_path_model(instance, scenario):
    expected = optimum(instance, scenario)
    run = run_baseline(instance, scenario, Limits())
    assert run.status is expected.status
    assert (run.cost or 0) == pytest.approx(expected.cost, rel=1e-5)


def has(items, name):
    return any(getattr(item, name) not in (None, 0, ()) for item in items)


def takes(form):
    return lambda i, s: any(form_of(demand, s) is form for demand in i.demands)


FEATURES = {
    "directions": lambda i, s: i.directed and s.restoration is not Restoration.NONE,
    "one-way links": lambda i, s: has(i.links, "one_way"),
    "matrices": lambda i, s: i.matrices,
    "routing cost": lambda i, s: has(i.links, "routing_cost"),
    "linear capacity": lambda i, s: has(i.links, "capacity_cost"),
    "delay limits": lambda i, s: has(i.demands, "max_delay_ms"),
    "admissible paths": lambda i, s: has(i.demands, "admissible_paths"),
    "1+1 of its own": lambda i, s: has(i.demands, "dedicated"),
    "doubled flow": takes(Form.DOUBLED_FLOW),
    "all paths": takes(Form.ALL_PATHS),
} | {
    concept: lambda i, s, concept=concept: s.restoration == concept
    for concept in ("link", "path", "stub-release", "reservation", "dedicated", "shared-backup")
}


@functools.cache
def modelled_case(family, seed):
    instance, scenario, *_ = FAMILIES[family](seed)
    scenario = replace(scenario, given_paths=(), allow_unprotected=False)
    return None if obstacle(instance, scenario) else (instance, scenario)


@pytest.mark.parametrize("family", ["carrier", "whole"])
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_has_the_optimum_of_the_path_model(family, feature):
    """It takes the family's cases that have the feature, up to the first that has a design."""
    for case in filter(None, (modelled_case(family, seed) for seed in range(500))):
        if FEATURES[feature](*case):
            expected, run = optimum(*case), run_baseline(*case, Limits())
            assert run.status is expected.status
            assert (run.cost or 0) == pytest.approx(expected.cost, rel=1e-5)
            if expected.found:
                return
    pytest.fail("no case with this feature has a design")


def between_two_nodes(*links, **demand):
    return Instance(
        nodes=(Node("a"), Node("b")), links=links, demands=(Demand("d", "a", "b", **demand),)
    )


@pytest.mark.parametrize(("routing", "cost"), [(Routing.SPLIT, 3 + 10), (Routing.SINGLE_PATH, 40)])
def test_routing_cost_on_installed_links(routing, cost):
    cheap = Link("cheap", "a", "b", installed_capacity=3, routing_cost=1)
    dear = Link("dear", "a", "b", installed_capacity=4, routing_cost=10)
    scenario = Scenario(Restoration.NONE, routing=routing)
    run = run_baseline(between_two_nodes(cheap, dear, value=4), scenario, Limits())
    assert (run.status, run.cost, run.bound) == (Status.OPTIMAL, *[pytest.approx(cost)] * 2)


@pytest.mark.parametrize(
    ("concept", "routing", "cost"),
    [
        (Restoration.SHARED_BACKUP, Routing.SPLIT, 3 * 3),
        (Restoration.DEDICATED, Routing.SPLIT, 2 * 6),
        (Restoration.SHARED_BACKUP, Routing.INTEGER, 3 * 4 - 2),
        (Restoration.SHARED_BACKUP, Routing.SINGLE_PATH, 2 * 6),
    ],
)
def test_backups_over_three_parallel_links(concept, routing, cost):
    """Any two links must hold the demand of 6; in units of 2 that takes 4, 4 and 2."""
    links = [Link(name, "a", "b", modules=(LinkEquipment("m", 1, 1),)) for name in "xyz"]
    instance = between_two_nodes(*links, value=6, routing_unit=2)
    run = run_baseline(instance, Scenario(concept, (FailureKind.LINKS,), routing=routing), Limits())
    assert run.cost == pytest.approx(cost)


def test_a_delay_limit_has_a_compact_model_only_on_a_single_path():
    instance = between_two_nodes(Link("l", "a", "b", 100), value=1, max_delay_ms=1)
    assert obstacle(instance, Scenario()) == "no compact model of delay limits under split routing"
    assert not obstacle(instance, Scenario(routing=Routing.SINGLE_PATH))


def test_mirroring_adds_each_demand_backwards_in_every_matrix():
    instance = between_two_nodes(Link("l", "a", "b"), value=5)
    both = mirrored(replace(instance, matrices=(TrafficMatrix("night", {"d": 2}),)))
    assert both.directed
    assert both.demands == (Demand("d", "a", "b", 5), Demand("d back", "b", "a", 5))
    assert both.matrices[0].values == {"d": 2, "d back": 2}


def test_generated_matrices_are_seeded_and_vary_by_up_to_30_percent():
    instance = between_two_nodes(Link("l", "a", "b"), value=10)
    varied = with_matrices(instance, 100, seed=3)
    values = [matrix.values["d"] for matrix in varied.matrices]
    assert len(values) == 99
    assert 7 <= min(values) < 8 and 12 < max(values) <= 13
    assert varied == with_matrices(instance, 100, seed=3) != with_matrices(instance, 100, seed=4)


def test_a_run_is_behind_in_what_the_other_has_done_better():
    ours = Run(Status.FEASIBLE, 10, 8)
    assert behind(ours, Run(Status.FEASIBLE, 10 - 1e-7, 8 + 1e-7)) == []
    assert behind(ours, Run(Status.FEASIBLE, 9, 7)) == ["cost"]
    assert behind(ours, Run(bound=9)) == ["bound"]
    assert behind(Run(), ours) == ["cost", "bound"]
    assert behind(Run(), Run(Status.INFEASIBLE)) == ["bound"]


def test_a_generated_network_has_the_size_asked_for_and_no_cut_node():
    instance = generated(30, 48, 100, seed=5)
    assert (len(instance.nodes), len(instance.links), len(instance.demands)) == (30, 48, 100)
    graph = networkx.Graph((link.source, link.target) for link in instance.links)
    assert networkx.node_connectivity(graph) >= 2
    largest = max(line.capacity for line in instance.catalog.link_designs)
    assert largest >= 2 * sum(demand.value for demand in instance.demands)
    assert instance_problems(instance) == []
    assert instance == generated(30, 48, 100, seed=5) != generated(30, 48, 100, seed=6)


def test_a_real_topology_becomes_a_valid_instance():
    instance = from_topohub("topozoo/Abilene")
    assert (len(instance.nodes), len(instance.links), len(instance.demands)) == (11, 14, 55)
    assert instance_problems(instance) == []


def test_a_speed_up_is_only_a_bound_where_one_solver_did_not_finish():
    proven, open_ = Run(Status.OPTIMAL, 9, 9, seconds=2), Run(Status.FEASIBLE, 10, 8, seconds=60)
    assert speed_up(proven, replace(proven, seconds=5), gap=0) == "2.5"
    assert speed_up(proven, open_, gap=0) == ">30.0"
    assert speed_up(open_, proven, gap=0) == "<0.03"
    assert speed_up(open_, open_, gap=0) == "-"


def test_a_design_below_the_other_solvers_bound_is_a_contradiction():
    proven = Run(Status.OPTIMAL, 9, 9)
    assert not contradict(proven, Run(Status.FEASIBLE, 10, 8))
    assert contradict(proven, Run(Status.FEASIBLE, 8.5, 8))
    assert contradict(Run(Status.INFEASIBLE), proven)
