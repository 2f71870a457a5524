"""No heuristic can starve the proof, whatever it claims of its work. The timer is a fake."""

import math
from types import SimpleNamespace

import pytest

from meshwright.accounting import work
from meshwright.accounting.clock import Clock
from meshwright.search.heuristics.scheduler import Heuristic, Scheduler

STEP_SECONDS, TRUE_COUNT = 0.01, 10_000
TREE_SECONDS = 10


def seconds_taken(claimed: int, monkeypatch) -> float:
    """Return what a fruitless heuristic gets beside the tree's seconds."""
    timer = SimpleNamespace(now=0.0)
    monkeypatch.setattr(work, "time", SimpleNamespace(thread_time=lambda: timer.now))

    def steps():
        while timer.now < 100 * TREE_SECONDS:
            timer.now += STEP_SECONDS
            yield claimed

    state = SimpleNamespace(clock=Clock(), cost=math.inf, bound=0.0)
    scheduler = Scheduler(state, [Heuristic(steps())])
    for _ in range(round(TREE_SECONDS / STEP_SECONDS)):
        scheduler.keep_up(TRUE_COUNT)
    return timer.now


def test_a_true_count_gets_about_a_tenth(monkeypatch):
    assert 0.1 < seconds_taken(TRUE_COUNT, monkeypatch) / TREE_SECONDS < 0.15


@pytest.mark.parametrize("claimed", [0, 1, 100])
def test_a_false_count_leaves_the_tree_about_half_the_time(claimed, monkeypatch):
    assert seconds_taken(claimed, monkeypatch) < 1.2 * TREE_SECONDS
