"""The benchmarks' process outlives solves that end well, and is replaced after any other."""

from contextlib import closing

import pytest

from benchmarks.measure import Worker
from meshwright.model.instance import Instance
from meshwright.model.scenario import Limits, Scenario
from tests.benchmarks import solvers


@pytest.mark.parametrize(
    ("solver", "grace", "fault"),
    [
        (solvers.die, 60, "the process died with status 7"),
        (solvers.crash, 60, "ZeroDivisionError: by design"),
        (solvers.overrun, 1, "ended after 1.2 s"),
        (solvers.swell, 60, " MB"),
    ],
)
def test_a_fault_is_reported_and_the_next_solve_gets_a_new_process(solver, grace, fault):
    with closing(Worker(most_megabytes=120, grace_seconds=grace)) as worker:

        def run(solver, time_limit=None):
            return worker.run(solver, Instance(), Scenario(), Limits(time_limit))

        first = run(solvers.name_the_process).cost
        assert run(solvers.name_the_process).cost == first
        assert run(solver, 0.1).fault.endswith(fault)
        assert run(solvers.name_the_process).cost not in (first, None)
