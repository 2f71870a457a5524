"""Real solves call every kernel, and only with the types that it is compiled for ahead.

`make bounds-test` runs this with Numba's bounds checks on.
"""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import product
from unittest import mock

import numba
import numpy as np
import pytest

from benchmarks.networks import generated
from meshwright.analysis import evaluation
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Restoration, Routing, Scenario
from meshwright.planning.plan import Knowledge, plan_with
from meshwright.routing.graph import graph_of
from meshwright.routing.split import working_program
from meshwright.search import run
from meshwright.search.lagrangian import turns
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.signatures import all_kernels, signature
from tests.oracle.families import FAMILIES

CASES = {"plain": 6, "specks": 2, "carrier": 16, "whole": 8, "ecmp": 4}
"""How many of each family."""


def solve_with_every_feature() -> None:
    for family, count in CASES.items():
        for case in map(FAMILIES[family], range(count)):
            plan_with(case.instance, case.scenario, Limits(threads=1), Monitor(), Knowledge())
    mesh = generated(6, 11, 10)
    # As it is, only a large program sheds columns.
    with mock.patch.multiple(working_program, _SPARE_COLUMNS=0, _IDLE_ROUNDS_OF_ROUTES=0):
        plan_with(mesh, Scenario(), Limits(gap=0.1, threads=1), None, Knowledge())
    # Small solves are over before these parts begin.
    with mock.patch.object(turns, "_DELAY", 0), mock.patch.object(run, "_MARGIN_DELAY", 0):
        for instance, concept in product([mesh, replace(mesh, directed=True)], ["none", "path"]):
            plan_with(
                instance, Scenario(Restoration(concept)), Limits(threads=1), None, Knowledge()
            )
    # Only an evaluation asks what overloaded routers deliver. Its warm-up would load every kernel.
    routers = Scenario(Restoration.RESERVATION, routing=Routing.ECMP)
    design = plan_with(mesh, routers, Limits(gap=1.0, threads=1), None, Knowledge())
    with mock.patch.object(evaluation, "compile_once"):
        evaluation.evaluate(mesh, design, replace(routers, demand_scale=1e3), Limits(threads=1))


def test_each_kernel_is_called_with_its_one_signature(pytestconfig):
    command = [sys.executable, "-m", "tests.pricing.test_in_solves"]
    found = json.loads(subprocess.check_output(command, cwd=pytestconfig.rootpath))
    assert found == {kernel.__name__: [True] for kernel in all_kernels()}


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="for `make bounds-test`")
def test_bounds_checks_reach_the_functions_that_kernels_call():
    graph = graph_of(np.array([[0, 1], [1, 2]]), np.ones(2, np.bool_), 3)
    with pytest.raises(IndexError):
        distances(graph, np.ones(1), np.array([0]), np.array([2]))


if __name__ == "__main__":
    solve_with_every_feature()
    is_foreseen = {
        kernel.__name__: [types == signature(kernel) for types in kernel.signatures]
        for kernel in all_kernels()
    }
    print(json.dumps(is_foreseen))
