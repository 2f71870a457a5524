"""Real solves call every kernel, and only with the types that it is compiled for ahead.

`make bounds-test` runs this with Numba's bounds checks on.
"""

import json
import subprocess
import sys

import numba
import numpy as np
import pytest

from benchmarks.networks import generated
from meshwright.accounting.clock import Clock
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Scenario
from meshwright.planning.plan import Knowledge, plan_with
from meshwright.routing.graph import graph_of
from meshwright.routing.problem import routing_problem
from meshwright.routing.split.router import SplitRouter
from meshwright_pricing.graph.shortest_paths import distances
from meshwright_pricing.signatures import all_kernels, signature
from tests.oracle.families import FAMILIES

CASES = {"plain": 6, "specks": 2, "carrier": 16, "whole": 8, "ecmp": 4}
"""How many of each family."""


def solve_with_every_feature() -> None:
    for family, count in CASES.items():
        for case in map(FAMILIES[family], range(count)):
            plan_with(case.instance, case.scenario, Limits(threads=1), Monitor(), Knowledge())
    # Only a larger program sheds columns.
    problem = routing_problem(generated(12, 30, 66), Scenario())
    router, random = SplitRouter(problem, Clock()), np.random.default_rng(0)
    for _ in range(5):
        router.route(random.uniform(0.1, 1.0, len(problem.ends)))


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
