"""The compiled tree proves the oracle's optimum by itself, and never claims more on the way."""

import math
from random import Random

import numpy as np
import pytest

from meshwright.routing.protocol import Verdict
from meshwright.routing.split.router import SplitRouter
from meshwright.search.compiled import tree as compiled_tree
from meshwright.search.compiled.subtrees import Subtrees
from meshwright.search.compiled.tree import CompiledTree
from meshwright.search.means import Means
from meshwright.search.state import SearchState
from meshwright.search.tuning import Tuning
from tests.oracle.comparison import at_most
from tests.search.solving import (
    CARRIER,
    EVERYTHING,
    PLAIN,
    Seed,
    case,
    feasible,
    new_state,
    reference,
)

PLAIN_CUTS = Tuning(
    bands=False, gub_covers=False, rounding=False, surviving_cuts=False, checks_in_tree=False
)
"""Leaves most of the work to branching."""
MOST_STEPS = 20_000


def poor_start(seed: Seed) -> SearchState:
    """Return a state whose design has more than the optimum wherever the nodes allow it."""
    state, optimum = new_state(*case(seed)), reference(seed)
    links = state.links
    units = links.units_for([optimum.links])
    for variable, most in enumerate(links.most):
        more = units.copy()
        more[variable] = max(min(more[variable] + 1, most), more[variable])
        is_ordered = not links.follows_level[variable] or more[variable - 1]
        is_affordable = links.cost(more) <= 100 * optimum.cost
        if is_ordered and is_affordable and state.nodes.fit(more):
            units = links.with_indicators(more)
    router = SplitRouter(state.horizon.problems[0], state.clock)
    assert state.offer("test", units, router.route(links.exact_capacity(units)).routing) < math.inf
    return state


def whole_seeds(seeds: list[Seed]) -> list[Seed]:
    """The tree is for masters without continuous variables."""
    return [seed for seed in feasible(seeds) if not new_state(*case(seed)).links.has_continuous]


def holders_of(state: SearchState, count: int, tuning: Tuning) -> list[CompiledTree]:
    subtrees = Subtrees(state, state.cost)
    return [
        CompiledTree(subtrees, Means.new(state, seed, tuning), count > 1) for seed in range(count)
    ]


def assert_proves(state: SearchState, trees: list[CompiledTree], seed: Seed) -> int:
    """Let the trees take steps in a random order until they are stopped; count their cuts.

    No cut in any tableau may remove the oracle's optimum.
    """
    random, least, cuts = Random(seed.number), reference(seed).cost, 0
    for _ in range(MOST_STEPS):
        if state.clock.stopped:
            break
        random.choice(trees).step()
        assert at_most(state.bound, least), seed
    assert at_most(least, state.bound), seed
    assert at_most(state.cost, least), seed
    assert at_most(least, state.cost), seed
    pieces = state.links.pieces(state.links.units_for([reference(seed).links]))
    for tree in trees:
        table = tree._tableaux.cut[:20]
        supplied = pieces @ table[:, tree.subtrees.form.column[: len(pieces)]]
        assert (supplied >= table[:, -1] * (1 - 1e-7)).all(), seed
        cuts += np.count_nonzero(table[:, -1])
    return cuts


@pytest.mark.parametrize("holders", [1, 2])
def test_the_tree_alone_proves_the_optimum(holders):
    seeds, improved, cuts = whole_seeds(PLAIN + CARRIER), 0, 0
    for seed in seeds:
        state = poor_start(seed)
        improved += not at_most(state.cost, reference(seed).cost)
        cuts += assert_proves(state, holders_of(state, holders, EVERYTHING), seed)
    assert improved > 0.8 * len(seeds)
    assert cuts > 5 * len(seeds)


@pytest.mark.parametrize(("holders", "depth"), [(1, 2), (2, 4)])
def test_no_design_is_lost_in_hand_overs(holders, depth, monkeypatch):
    monkeypatch.setattr(compiled_tree, "_MOST_DEPTH", depth)
    monkeypatch.setattr(compiled_tree, "_WORK_BETWEEN_HANDOVERS", 0)
    added, add = [], Subtrees.add
    monkeypatch.setattr(Subtrees, "add", lambda *both: (added.append(both), add(*both)))
    seeds = feasible(PLAIN[1::2])
    for seed in seeds:
        state = poor_start(seed)
        assert_proves(state, holders_of(state, holders, PLAIN_CUTS), seed)
    assert len(added) > 5 * len(seeds)


def test_a_point_that_a_stop_leaves_undecided_is_not_dropped(monkeypatch):
    undecided = 0
    for seed in feasible(PLAIN[:12]):
        state, least = poor_start(seed), reference(seed).cost
        (tree,) = holders_of(state, 1, EVERYTHING)
        with monkeypatch.context() as patch:
            patch.setattr(SplitRouter, "route", lambda *_: Verdict())
            for _ in range(30):
                tree.step()
        assert at_most(state.bound, least), seed
        undecided += not at_most(state.cost, least)
    assert undecided


def test_the_bound_is_the_least_of_all_waiting_and_taken_subtrees():
    state = poor_start(feasible(PLAIN)[0])
    subtrees, cost = Subtrees(state, state.cost), state.cost
    unit = cost * subtrees.form.scale / 10
    _, root = subtrees.take(0)
    assert subtrees.take(1) is None
    for tenths in (5, 2):
        subtrees.add(tenths * unit, root)
    subtrees.report(0, 3 * unit, cost)
    assert state.bound == pytest.approx(0.2 * cost)
    assert subtrees.take(1)[0] == 2 * unit
    for holder, tenths, expected in [(0, 4, 0.2), (1, math.inf, 0.4), (0, math.inf, 0.5)]:
        subtrees.report(holder, tenths * unit, cost)
        assert state.bound == pytest.approx(expected * cost)
    subtrees.take(1)
    subtrees.report(1, math.inf, cost)
    assert state.bound == cost


def test_the_bound_never_passes_what_was_dropped():
    state = poor_start(feasible(PLAIN)[0])
    subtrees = Subtrees(state, state.cost)
    subtrees.take(0)
    subtrees.report(0, 0.0, 0.7 * state.cost)
    subtrees.report(0, math.inf, state.cost)
    assert state.bound == 0.7 * state.cost


def test_a_new_tree_cannot_take_over_the_bound_of_one_that_is_gone():
    seed = feasible(PLAIN)[0]
    state = poor_start(seed)
    subtrees, means = Subtrees(state, state.cost), Means.new(state, 0, PLAIN_CUTS)
    CompiledTree(subtrees, means, True).step()
    subtrees.add(2 * state.cost * subtrees.form.scale, subtrees.form.bounds)
    CompiledTree(subtrees, means, True).step()
    assert at_most(state.bound, reference(seed).cost)
    assert state.bound < state.cost
