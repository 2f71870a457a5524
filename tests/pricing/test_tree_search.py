"""The kernels of the compiled tree, on integer programs small enough to list every point."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from meshwright_pricing.cuts.capacity_rows import Layout, new_rows
from meshwright_pricing.support.arrays import Flags, Floats
from meshwright_pricing.tree.dual_bounds import proven_bound, tighten
from meshwright_pricing.tree.nodes import CutSource
from meshwright_pricing.tree.pivoting import solve
from meshwright_pricing.tree.search import (
    EXHAUSTED,
    INTEGRAL,
    TOO_DEEP,
    UNSOLVED,
    explore,
    new_stack,
)
from meshwright_pricing.tree.tableaux import (
    DUAL,
    LOWER,
    POINT,
    UPPER,
    LinearProgram,
    Tableaux,
    copy_tableau,
    new_tableaux,
    restart,
    restrict,
)

SEEDS = range(60)
ABOVE_ALL_COSTS = 1000.0


@dataclass(frozen=True)
class Program:
    """The last of `rows` is given to the kernels as a cut, the others as rows of `lp`."""

    lp: LinearProgram
    rows: Floats
    need: Floats
    bounds: Floats
    points: Floats  # all that meet the bounds, the choices and the rows

    @property
    def costs(self) -> Floats:
        return self.points @ self.lp.cost

    def tableaux(self, count: int = 2) -> Tableaux:
        size = len(self.lp.cost)
        tableaux = new_tableaux(count, size, 1)
        tableaux.values[0, [LOWER, UPPER], :size] = self.bounds
        tableaux.cut[0, :, 0] = [*self.rows[-1], self.need[-1]]
        return tableaux

    def within(self, values: Floats) -> Flags:
        lower, upper = values[[LOWER, UPPER], : len(self.lp.cost)]
        return ((lower <= self.points) & (self.points <= upper)).all(axis=1)

    def relaxed_cost(self, values: Floats) -> float:
        price, first, end = self.lp[:3]
        choices = np.unique(first[end > first + 1])[:, None] == first
        bounds = values[[LOWER, UPPER], : len(price)].T
        result = linprog(price, -self.rows, -self.need, choices, np.ones(len(choices)), bounds)
        assert result.status in (0, 2)
        return result.fun if result.status == 0 else np.inf


@cache
def random_program(seed: int) -> Program:
    """Return a program with ties, free items and exact fits; some have no solution."""
    random = np.random.default_rng(seed)
    runs = random.permutation([1, 1, 1, *random.integers(1, 5, 3)])
    size, ends = runs.sum(), runs.cumsum()
    first, end = np.repeat(ends - runs, runs), np.repeat(ends, runs)
    bounds, options = np.zeros((2, size)), []
    for run, start in zip(runs, ends - runs, strict=True):
        if run == 1:
            low = int(random.random() < 0.2)
            bounds[:, start] = low, low + random.integers(5)
            options.append(np.arange(low, bounds[1, start] + 1)[:, None])
        else:
            is_offered = np.arange(run) != random.integers(3 * run)
            bounds[1, start : start + run] = 2.0 * is_offered
            options.append(np.eye(run)[is_offered])
    points = np.array([np.concatenate(parts) for parts in product(*options)])
    price = random.integers(-2, 20, size) * (random.random(size) < 0.85) * 1.0
    rows = random.integers(-3, 9, (5, size)) * (random.random((5, size)) < 0.6) / 8
    need = rows @ random.choice(points) + random.choice([-0.5, -0.125, 0, 0, 0.25], len(rows))
    rule, variable = np.nonzero(rows[:-1])
    start = np.searchsorted(rule, np.arange(len(rows)))
    lp = LinearProgram(price, first, end, start, variable.copy(), rows[rule, variable], need[:-1])
    return Program(lp, rows, need, bounds, points[(points @ rows.T >= need).all(axis=1)])


def solved(program: Program) -> tuple[Tableaux, float]:
    tableaux = program.tableaux()
    restart(program.lp, tableaux, 0)
    return tableaux, solve(program.lp, tableaux, 0, ABOVE_ALL_COSTS)[0]


def assert_is_relaxed_cost(program: Program, tableaux: Tableaux, at: int, cost: float) -> None:
    expected = min(program.relaxed_cost(tableaux.values[at]), ABOVE_ALL_COSTS)
    bound = proven_bound(program.lp, tableaux, at, tableaux.live[at] + (cost == np.inf))
    assert min(cost, ABOVE_ALL_COSTS) == pytest.approx(expected, abs=1e-6)
    assert min(bound, ABOVE_ALL_COSTS) == pytest.approx(expected, abs=1e-6)


def test_the_simplex_method_and_its_proof_reach_the_relaxed_cost():
    outcomes = set()
    for program in map(random_program, SEEDS):
        tableaux, cost = solved(program)
        assert_is_relaxed_cost(program, tableaux, 0, cost)
        outcomes.add(cost < ABOVE_ALL_COSTS)
    assert outcomes == {True, False}


def test_a_branch_parts_the_points_and_each_copy_solves_on_from_its_parent():
    branches = 0
    for seed in SEEDS:
        program = random_program(seed)
        (tableaux, cost), lp = solved(program), program.lp
        point = tableaux.values[0, POINT, : len(lp.cost)]
        fractional = np.flatnonzero(abs(point - np.rint(point)) > 1e-6)
        if cost > ABOVE_ALL_COSTS or not len(fractional):
            continue
        variable, holders = fractional[-1], np.zeros(len(program.points))
        for is_up in (False, True):
            copy_tableau(tableaux, 0, 1)
            restrict(lp, tableaux.values[1], variable, np.floor(point[variable]), is_up)
            holders += program.within(tableaux.values[1])
            cost, _ = solve(lp, tableaux, 1, ABOVE_ALL_COSTS)
            assert_is_relaxed_cost(program, tableaux, 1, cost)
        assert (holders == 1).all(), seed
        branches += 1
    assert branches > len(SEEDS) / 3


@pytest.mark.parametrize("damage", ["none", "noise", "other rows", "not numbers"])
def test_no_duals_overstate_the_bound_or_rule_out_a_cheaper_point(damage):
    ruled_out = 0
    for seed in SEEDS:
        program, random = random_program(seed), np.random.default_rng(seed)
        if not len(program.points):
            continue
        (tableaux, _), lp = solved(program), program.lp
        live = tableaux.live[0]
        duals = tableaux.values[0, DUAL, :live]
        if damage == "noise":
            duals += random.normal(0, random.choice([1e-6, 1, 30]), live)
        elif damage == "other rows":
            constraints = 2 * len(lp.cost) + random.integers(-1, len(program.rows), live)
            tableaux.tight[0, :live] = constraints
        elif damage == "not numbers":
            wild = random.choice([np.nan, np.inf, -np.inf, 1e300, 1e25, 1e12], live)
            duals[:] = np.where(random.random(live) < 0.4, wild, duals)
        bound = proven_bound(lp, tableaux, 0, live)
        assert bound <= program.costs.min(), seed
        cutoff = program.costs.min() + random.choice([0.5, 3.5, 10.5])
        tighten(lp, tableaux, 0, cutoff - bound)
        is_kept = program.within(tableaux.values[0])
        assert is_kept[program.costs < cutoff].all(), seed
        ruled_out += (~is_kept).sum()
    assert ruled_out


def without_cuts() -> CutSource:
    none, empty, stop = np.zeros(0, np.int64), np.zeros(0), np.zeros(1, np.bool_)
    layout = Layout(none, none, none, none, empty, none.reshape(0, 2), empty, empty, False, 1e-5)
    return CutSource(new_rows(0, 0), none, 1, layout, np.ones(4, np.bool_), none, stop)


@pytest.mark.parametrize("depth", [2, 40])
@pytest.mark.parametrize("refused_share", [0, 0.7, 1])
def test_the_search_finds_the_cheapest_point_that_is_not_refused(depth, refused_share):
    source, outcomes = without_cuts(), set()
    for seed in SEEDS:
        program, random = random_program(seed), np.random.default_rng(seed)
        is_accepted = random.random(len(program.points)) >= refused_share
        accepted = set(map(tuple, program.points[is_accepted]))
        least, size = program.costs[is_accepted].min(initial=ABOVE_ALL_COSTS), len(program.bounds.T)
        tableaux, stack = program.tableaux(depth), new_stack(depth, *np.zeros((2, 2 * size)))
        best, seen, waiting = ABOVE_ALL_COSTS, set(), [(-np.inf, program.bounds)]
        for _ in range(20_000):
            if stack.last[0] < 0:
                if not waiting:
                    break
                stack.bound[0], tableaux.values[0, [LOWER, UPPER], :size] = waiting.pop()
                tableaux.live[0], stack.last[0], stack.branch[0] = UNSOLVED, 0, -1
            outcome, _ = explore(program.lp, tableaux, stack, source, best - 0.5, 200)
            outcomes.add(outcome)
            at = stack.last[0]
            if outcome == TOO_DEEP:
                waiting.append((stack.bound[at], tableaux.values[at, [LOWER, UPPER], :size]))
                stack.bound[at] = np.inf
            elif outcome == INTEGRAL:
                seen.add(tuple(stack.whole))
                if tuple(stack.whole) in accepted:
                    best = min(best, stack.whole @ program.lp.cost)
            assert min(best, *stack.bound[: at + 1], *(b for b, _ in waiting), np.inf) <= least
        else:
            pytest.fail(f"the search does not end for seed {seed}")
        assert best == least, seed
        assert seen >= set(map(tuple, program.points[program.costs < least])), seed
    assert outcomes >= {INTEGRAL, EXHAUSTED}
    assert (TOO_DEEP in outcomes) == (depth == 2)
