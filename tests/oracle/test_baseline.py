"""The benchmark's baseline and networks are what they claim to be."""

from dataclasses import replace

import networkx
import pytest

from benchmarks.baseline.forms import obstacle
from benchmarks.measure import Run, contradict, run_baseline
from benchmarks.networks import from_topohub, generated
from benchmarks.solve import speed_up
from meshwright.model.design import Status
from meshwright.model.scenario import Limits
from meshwright.model.validation import instance_problems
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
