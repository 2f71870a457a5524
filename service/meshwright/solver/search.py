"""The order of work in a solve, and its spread over threads."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from meshwright.model.equipment import Equipment
from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.branch_and_cut import branch_and_cut
from meshwright.solver.construction import Construction
from meshwright.solver.improvement import Improvement
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright.solver.tuning import Tuning
from meshwright.solver.cutting import P
from meshwright_pricing.flows import new_flows


def search(board: Board, starts: Sequence[Equipment], threads: int, tuning: Tuning) -> None:
    """Put the best design and bound on the board that can be had before its clock stops."""
    problem, clock = board.problem, board.clock
    if not problem.is_routable:
        board.prove(math.inf)
        return
    check, pool = RoutingCheck(problem, clock), RowPool(board, 0)
    if not problem.commodities:
        branch_and_cut(board, pool, check, tuning, lambda: None)
        return
    rungs = Rungs(problem, board.links, board.nodes)
    for start in starts:
        units = board.links.units_for(start.links)
        with clock.phase("routing check"):
            verdict = check.decide(board.links.exact_capacity(units))
        board.rows.extend(verdict.rows)
        if verdict.flows is not None:
            board.offer(units, verdict.flows)
    construction = Construction(board, rungs)
    with clock.phase("construction"):
        for _ in range(6 if tuning.construction else 0):
            if clock.stopped or not construction.run_pass():
                break
    if board.best is None and not clock.stopped:
        largest = board.links.exact_capacity(board.links.most)
        with clock.phase("routing check"):
            verdict = check.decide(largest)
        board.rows.extend(verdict.rows)
        if verdict.rows:
            board.prove(math.inf)
    if clock.stopped:
        return
    improvement = Improvement(board, rungs, pool, check, 0)
    for _ in range(P("FIRST", 6)):
        improvement.step()
    calls = [0, 0]

    def between_nodes() -> None:
        calls[0] += 1
        if calls[0] * P("HEUR", 100) > calls[1]:
            before = improvement.work + check.work
            improvement.step()
            calls[1] += improvement.work + check.work - before

    def helper() -> None:
        own = Improvement(board, rungs, RowPool(board, 1), RoutingCheck(problem, clock), 1)
        while not clock.stopped:
            own.step()

    if clock.stopped:
        return
    with ThreadPoolExecutor() as executor:
        helpers = [executor.submit(helper) for _ in range(threads - 1)]
        try:
            branch_and_cut(
                board, pool, check, tuning, between_nodes if threads == 1 else lambda: None
            )
        finally:
            clock.halt()
        for each in helpers:
            each.result()
