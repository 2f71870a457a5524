"""No row of the pool and no cut of a whole solve removes the oracle's optimum."""

from collections import Counter
from dataclasses import replace

import numpy as np

from meshwright.accounting.clock import Clock
from meshwright.routing.problem import routing_problem
from meshwright.solver import cutting
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright_pricing.cuts.capacity_rows import ORDINARY, SURVIVING
from meshwright_pricing.cuts.separation import BAND, GUB_COVER, PLAIN, ROUNDING
from tests.oracle.random_cases import random_case
from tests.solver.solving import EVERYTHING, NO_HEURISTICS, SEEDS, reference, solve

SLACK = 1 - 1e-7
COVERS_ALONE = replace(NO_HEURISTICS, bands=False, rounding=False)
"""A cover seldom beats the band that it comes from."""


def board_of(seed: int) -> Board:
    return Board(routing_problem(*random_case(seed)), Clock(), 0.0, lambda _: None)


def assert_rows_hold(pool: RowPool, board: Board, seed: int) -> None:
    """Check each row in the full sense of its kind."""
    capacity = np.array([link.capacity for link in reference(seed).links]) / board.problem.unit
    for number, kind in enumerate(pool.rows.kind[: len(pool)]):
        row = pool.row(number)
        carried = row.weight @ capacity
        if kind == SURVIVING:
            carried -= (row.weight * capacity).max()
        assert carried >= row.need * SLACK, (seed, kind)


def test_no_cut_of_a_solve_removes_the_optimum(monkeypatch):
    separated, pools, seen = [], [], Counter()
    separate, start_pool = cutting.separate, RowPool.__init__

    def recording_separate(rows, chosen, *arguments):
        cuts = separate(rows, chosen, *arguments)
        is_cut = cuts.efficacy > 0
        separated.extend(cuts.coefficients[is_cut])
        seen.update(("family", family) for family in cuts.family[is_cut].tolist())
        seen.update(("kind", kind) for kind in rows.kind[chosen[is_cut]].tolist())
        return cuts

    def recording_start(pool, *arguments):
        start_pool(pool, *arguments)
        pools.append(pool)

    monkeypatch.setattr(cutting, "separate", recording_separate)
    monkeypatch.setattr(RowPool, "__init__", recording_start)
    for seed in filter(lambda seed: reference(seed).found, SEEDS):
        board = board_of(seed)
        units = board.links.units_for(reference(seed).links)
        for tuning in (EVERYTHING, NO_HEURISTICS, COVERS_ALONE):
            solve(seed, tuning)
        while separated:
            assert separated.pop() @ units >= SLACK, seed
        while pools:
            pool = pools.pop()
            seen["metric"] += (pool.rows.weight % 1 > 0).any()
            assert_rows_hold(pool, board, seed)
    assert all(seen["family", family] for family in (PLAIN, BAND, GUB_COVER, ROUNDING)), seen
    assert all(seen["kind", kind] for kind in (ORDINARY, SURVIVING)), seen
    assert seen["metric"]


def test_rows_found_at_an_empty_network_hold_at_the_optimum():
    for seed in filter(lambda seed: reference(seed).found, SEEDS):
        board = board_of(seed)
        pool, nothing = RowPool(board, 0, EVERYTHING), np.zeros(len(board.links.most))
        pool.search(nothing, 100.0, 5)
        assert len(pool)
        assert_rows_hold(pool, board, seed)
