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


def shares(gains: list[float], until: int) -> list[float]:
    """Return the heuristics' shares of the last steps, if each step gains so much up to `until`."""
    state, taken = SimpleNamespace(clock=Clock(), cost=1.0, bound=0.0), []

    def steps(number):
        while True:
            taken.append(number)
            state.cost *= 1 - gains[number] * (len(taken) < until)
            yield TRUE_COUNT

    scheduler = Scheduler(state, [Heuristic(steps(number)) for number in range(len(gains))])
    while len(taken) < 1000:
        scheduler.keep_up(TRUE_COUNT)
    return [taken[-200:].count(number) / 200 for number in range(len(gains))]


def test_time_goes_by_the_size_of_the_gains_and_not_by_their_number():
    assert shares([1e-3, 1e-6], until=10**6) == pytest.approx([8 / 9, 1 / 9], abs=0.02)


def test_an_old_success_is_forgotten():
    assert shares([1e-3, 0.0], until=100) == pytest.approx([0.5, 0.5], abs=0.05)
