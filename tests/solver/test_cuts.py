"""No row of the pool and no cut of a whole solve removes the oracle's optimum."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import networkx
import numpy as np

from meshwright.routing.clock import Clock
from meshwright.routing.problem import routing_problem
from meshwright.solver import cutting
from meshwright.solver.board import Board
from meshwright.solver.pool import RowPool
from meshwright_pricing.capacity_rows import ORDINARY, SURVIVING
from meshwright_pricing.separation import BAND, GUB_COVER, PLAIN, ROUNDING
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
    network = board.problem.network
    for number, kind in enumerate(pool.rows.kind[: len(pool)]):
        row = pool.row(number)
        carried = row.weight @ capacity
        if kind == SURVIVING:
            carried -= (row.weight * capacity).max()
        elif kind != ORDINARY:
            carried = least_cut_between_parts(network, row.weight > 0, capacity, kind)
        assert carried >= row.need * SLACK, (seed, kind)


def least_cut_between_parts(network, is_between, capacity, parts: int) -> float:
    ends, within = network.graph.ends, networkx.empty_graph(len(network.graph.first) - 1)
    within.add_edges_from(ends[~is_between].tolist())
    found = [list(part) for part in networkx.connected_components(within)]
    assert len(found) >= parts
    if len(found) > parts:  # a part that is not connected cannot be told from the row's links
        return capacity[is_between].sum()
    sides = (np.concatenate(side) for n in range(1, parts) for side in combinations(found, n))
    return min(capacity[np.isin(ends, side).sum(axis=1) == 1].sum() for side in sides)


def test_no_cut_of_a_solve_removes_the_optimum(monkeypatch):
    separated, pools, seen = [], [], Counter()
    separate, start_pool = cutting.separate, RowPool.__init__

    def recording_separate(rows, chosen, *arguments):
        cuts = separate(rows, chosen, *arguments)
        is_cut = cuts.efficacy > 0
        separated.extend(cuts.coefficients[is_cut])
        seen.update(("family", family) for family in cuts.family[is_cut].tolist())
        seen.update(("kind", min(kind, 3)) for kind in rows.kind[chosen[is_cut]].tolist())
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
    assert all(seen["kind", kind] for kind in (ORDINARY, SURVIVING, 3)), seen
    assert seen["metric"]


def test_rows_found_at_an_empty_network_hold_at_the_optimum():
    for seed in filter(lambda seed: reference(seed).found, SEEDS):
        board = board_of(seed)
        pool, nothing = RowPool(board, 0, EVERYTHING), np.zeros(len(board.links.most))
        pool.search(nothing, 100.0, 5)
        pool.search_partitions(nothing, 100.0, 20)
        assert len(pool)
        assert_rows_hold(pool, board, seed)
