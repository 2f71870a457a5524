"""Switches, threads and stops change how soon something is proven, never what."""

import threading
from dataclasses import fields, replace

import pytest

from benchmarks.networks import generated
from meshwright.model.design import Status
from meshwright.model.progress import Monitor
from meshwright.model.scenario import Limits, Restoration, Scenario
from meshwright.planning.plan import plan
from meshwright.search.scip import columns, tree
from meshwright.search.tuning import PROOF, Tuning
from tests.oracle.comparison import at_most, proven_cost
from tests.search.solving import (
    CARRIER,
    EVERYTHING,
    NO_HEURISTICS,
    ONE_THREAD,
    PLAIN,
    Seed,
    assert_is_optimum,
    reference,
    solve,
)

SWITCHES = [field.name for field in fields(Tuning)]


@pytest.mark.parametrize("switch", SWITCHES)
def test_without_one_part_the_optimum_is_the_same(switch):
    for seed in PLAIN[SWITCHES.index(switch) % 12 :: 12]:
        assert_is_optimum(solve(seed, replace(EVERYTHING, **{switch: False})), seed)


def test_without_any_optional_part_the_optimum_is_the_same():
    for seed in PLAIN[:12] + CARRIER[:8]:
        assert_is_optimum(solve(seed, Tuning(**dict.fromkeys(SWITCHES, False))), seed)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_any_number_of_threads_finds_the_optimum(threads):
    for seed in PLAIN[threads:18:5] + CARRIER[threads:9:4]:
        assert_is_optimum(solve(seed, limits=Limits(threads=threads)), seed)


@pytest.mark.parametrize("concept", [Restoration.NONE, Restoration.STUB_RELEASE])
def test_one_thread_gives_the_same_design_every_time(concept):
    instance = generated(7, 11, 15)
    first, second = (plan(instance, Scenario(concept), ONE_THREAD) for _ in range(2))
    assert first.status is Status.OPTIMAL
    assert first == second


class StopAfter(threading.Event):
    """A stop that comes once the solver has looked for it so many times."""

    def __init__(self, looks: int) -> None:
        super().__init__()
        self._looks = looks

    def is_set(self) -> bool:
        self._looks -= 1
        return self._looks < 0


def assert_is_true(design, seed: Seed) -> None:
    least = proven_cost(reference(seed))
    assert at_most(design.lower_bound or 0.0, least), seed
    if design.found:
        assert at_most(least, design.cost), seed
    if design.status in (Status.OPTIMAL, Status.INFEASIBLE):
        assert_is_optimum(design, seed)


@pytest.mark.parametrize("tuning", [EVERYTHING, NO_HEURISTICS], ids=["heuristics", "tree alone"])
def test_a_stop_at_any_moment_claims_nothing_false(tuning):
    statuses = set()
    for seed in PLAIN[:3] + CARRIER[:2]:
        for looks in (0, 2, 5, 11, 20, 36, 70, 150, 400):
            design = solve(seed, tuning, monitor=Monitor(stop=StopAfter(looks)))
            assert_is_true(design, seed)
            statuses.add(design.status)
            if design.status in (Status.OPTIMAL, Status.INFEASIBLE):
                break
    assert statuses >= {Status.NO_DESIGN_FOUND, Status.OPTIMAL}
    assert Status.FEASIBLE in statuses or not tuning.construction


@pytest.mark.parametrize("seconds", [1e-6, 0.004, 0.02])
def test_a_tiny_time_limit_claims_nothing_false(seconds):
    for seed in PLAIN[12:20]:
        assert_is_true(solve(seed, limits=Limits(seconds, threads=2)), seed)


def test_a_wide_gap_is_met_by_a_true_bound():
    for seed in PLAIN[16:]:
        design = solve(seed, limits=Limits(gap=0.3, threads=1))
        assert_is_true(design, seed)
        assert design.gap <= 0.3 + 1e-9


def test_nodes_whose_lp_is_not_solved_are_still_searched(monkeypatch):
    """SCIP goes on without an LP that fails or runs out of time, at points that break any rule."""
    monkeypatch.setattr(tree, "PROOF", replace(PROOF, settings={"lp/solvefreq": -1}))
    seed = Seed("tight", 15)
    assert_is_optimum(solve(seed, replace(NO_HEURISTICS, compiled_tree=False)), seed)


def test_a_column_for_each_design_gives_the_same_optimum(monkeypatch):
    monkeypatch.setattr(columns, "_LONGEST_RUN", 1)
    for seed in PLAIN[:6] + CARRIER[:3]:
        assert_is_optimum(solve(seed, replace(NO_HEURISTICS, compiled_tree=False)), seed)
