"""The compiled tree proves the oracle's optimum by itself, and never claims more on the way."""

import math
from random import Random

import pytest

from meshwright.model.design import Design
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from meshwright.routing.check import RoutingCheck
from meshwright.accounting.clock import Clock
from meshwright.routing.problem import routing_problem
from meshwright.routing.protocol import Verdict
from meshwright.solver import compiled_tree
from meshwright.solver.board import Board
from meshwright.solver.branch_and_cut import BranchAndCut
from meshwright.solver.compiled_tree import CompiledTree
from meshwright.solver.pool import RowPool
from meshwright.solver.subtrees import Subtree, Subtrees
from meshwright.search.tuning import Tuning
from tests.oracle.comparison import at_most
from tests.oracle.random_cases import random_case
from tests.solver.solving import EVERYTHING, SEEDS, reference

PLAIN_CUTS = Tuning(
    bands=False, gub_covers=False, rounding=False, surviving_cuts=False, checks_in_tree=False
)
"""Leaves most of the work to branching."""
MOST_STEPS = 20_000


def poor_start(instance: Instance, scenario: Scenario, optimum: Design) -> Board:
    """Return a board whose design has more than the optimum wherever the nodes allow it."""
    problem, clock = routing_problem(instance, scenario), Clock()
    board = Board(problem, clock, 0.0, lambda _: None)
    links = board.links
    units = links.units_for(optimum.links)
    for variable, most in enumerate(links.most):
        more = units.copy()
        more[variable] = min(more[variable] + 1, most)
        is_ordered = not links.follows_level[variable] or more[variable - 1]
        is_affordable = links.cost(more) <= 100 * optimum.cost
        if is_ordered and is_affordable and board.nodes.fit(more):
            units = links.with_setups(more)
    flows = RoutingCheck(problem, clock).decide(links.exact_capacity(units)).flows
    assert flows is not None
    assert board.offer(units, flows)
    return board


def holders_of(board: Board, count: int, tuning: Tuning) -> list[CompiledTree]:
    subtrees, trees = Subtrees(board), []
    for seed in range(count):
        pool, check = RowPool(board, seed, tuning), RoutingCheck(board.problem, board.clock)
        trees.append(CompiledTree(subtrees, BranchAndCut(board, pool, check, tuning), count > 1))
    return trees


def assert_proves(board: Board, trees: list[CompiledTree], least: float, seed: int) -> None:
    """Let the trees take steps in a random order until the board stops them."""
    random = Random(seed)
    for _ in range(MOST_STEPS):
        if board.clock.stopped:
            break
        random.choice(trees).step()
        assert at_most(board.bound, least), seed
    assert at_most(least, board.bound), seed
    assert at_most(board.cost, least), seed
    assert at_most(least, board.cost), seed


def feasible_seeds(seeds: range) -> list[int]:
    return [seed for seed in seeds if reference(seed).found]


@pytest.mark.parametrize("holders", [1, 2])
def test_the_tree_alone_proves_the_optimum(holders):
    seeds, improved = feasible_seeds(SEEDS), 0
    for seed in seeds:
        board = poor_start(*random_case(seed), reference(seed))
        improved += not at_most(board.cost, reference(seed).cost)
        assert_proves(board, holders_of(board, holders, EVERYTHING), reference(seed).cost, seed)
    assert improved > 0.8 * len(seeds)


@pytest.mark.parametrize(("holders", "depth"), [(1, 2), (2, 4)])
def test_no_design_is_lost_in_hand_overs(holders, depth, monkeypatch):
    monkeypatch.setattr(compiled_tree, "_MOST_DEPTH", depth)
    monkeypatch.setattr(compiled_tree, "_WORK_BETWEEN_HANDOVERS", 0)
    added, add = [], Subtrees.add
    monkeypatch.setattr(Subtrees, "add", lambda *both: (added.append(both), add(*both)))
    seeds = feasible_seeds(SEEDS[1::2])
    for seed in seeds:
        board = poor_start(*random_case(seed), reference(seed))
        assert_proves(board, holders_of(board, holders, PLAIN_CUTS), reference(seed).cost, seed)
    assert len(added) > 5 * len(seeds)


def test_a_point_that_a_stop_leaves_undecided_is_not_dropped(monkeypatch):
    decide, asked = RoutingCheck.decide, set()

    def undecided_at_first(check, capacity):
        if capacity.tobytes() in asked:
            return decide(check, capacity)
        asked.add(capacity.tobytes())
        return Verdict(None, ())

    for seed in feasible_seeds(SEEDS[:12]):
        board = poor_start(*random_case(seed), reference(seed))
        with monkeypatch.context() as patch:
            patch.setattr(RoutingCheck, "decide", undecided_at_first)
            assert_proves(board, holders_of(board, 1, EVERYTHING), reference(seed).cost, seed)
    assert asked


def test_the_bound_is_the_least_of_all_waiting_and_taken_subtrees():
    seed = feasible_seeds(SEEDS)[0]
    board = poor_start(*random_case(seed), reference(seed))
    subtrees, cost = Subtrees(board), board.cost
    unit = cost * subtrees.form.scale / 10
    root = subtrees.take(0)
    assert subtrees.take(1) is None
    for tenths in (5, 2):
        subtrees.add(Subtree(tenths * unit, root.bounds))
    subtrees.report(0, 3 * unit)
    assert board.bound == pytest.approx(0.2 * cost)
    assert subtrees.take(1).bound == 2 * unit
    for holder, tenths, expected in [(0, 4, 0.2), (1, math.inf, 0.4), (0, math.inf, 0.5)]:
        subtrees.report(holder, tenths * unit)
        assert board.bound == pytest.approx(expected * cost)
    subtrees.take(1)
    subtrees.report(1, math.inf)
    assert board.bound == cost


def test_a_new_tree_cannot_take_over_the_bound_of_one_that_is_gone():
    seed = feasible_seeds(SEEDS)[0]
    board = poor_start(*random_case(seed), reference(seed))
    subtrees, check = Subtrees(board), RoutingCheck(board.problem, board.clock)
    means = BranchAndCut(board, RowPool(board, 0, PLAIN_CUTS), check, PLAIN_CUTS)
    whole = subtrees.form.bounds
    CompiledTree(subtrees, means, True).step()
    subtrees.add(Subtree(2 * board.cost * subtrees.form.scale, whole))
    CompiledTree(subtrees, means, True).step()
    assert at_most(board.bound, reference(seed).cost)
    assert board.bound < board.cost
