"""The order of work in a solve, and its spread over threads."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from meshwright.model.equipment import Equipment
from meshwright.routing.check import RoutingCheck
from meshwright.solver.board import Board
from meshwright.solver.branch_and_cut import branch_and_cut
from meshwright.solver.construction import PASSES_IN_CYCLE, Construction
from meshwright.solver.heuristics import Heuristics
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright.solver.tuning import STRATEGIES, Tuning
from meshwright_pricing.arrays import Ints
from meshwright.solver.cutting import P


def search(board: Board, starts: Sequence[Equipment], threads: int, tuning: Tuning) -> None:
    """Put the best design and bound on the board that can be had before its clock stops."""
    problem, clock = board.problem, board.clock
    if not problem.is_routable:
        board.prove(math.inf)
        return
    check = RoutingCheck(problem, clock)
    if not problem.commodities:
        branch_and_cut(board, RowPool(board, 0, tuning), check, tuning, STRATEGIES[0], None)
        return
    for start in starts:
        if not clock.stopped:
            _try(board, check, board.links.units_for(start.links))
    if clock.stopped:
        return
    with clock.phase("set-up"):
        rungs = Rungs(problem, board.links, board.nodes)
    construction = Construction(board, rungs) if tuning.construction else None
    for _ in range(PASSES_IN_CYCLE):
        if clock.stopped or not (construction and construction.run_pass()):
            break
    if board.best is None and not clock.stopped and _try(board, check, None):
        board.prove(math.inf)

    def work(thread: int) -> None:
        try:
            pool = RowPool(board, thread, tuning)
            heuristics = Heuristics(
                board, rungs, pool, tuning, None if thread else construction, thread
            )
            if thread >= len(STRATEGIES):
                while tuning.local_search and not clock.stopped:
                    heuristics.keep_up(10**6)
                return
            heuristics.keep_up(0)
            own_check = RoutingCheck(problem, clock) if thread else check
            branch_and_cut(
                board, pool, own_check, tuning, STRATEGIES[(thread + P("ST", 0)) % 2], heuristics
            )
        except BaseException:
            clock.halt()
            raise
        clock.halt()

    with ThreadPoolExecutor(threads) as executor:
        others = [executor.submit(work, thread) for thread in range(1, threads)]
        work(0)
    for other in others:
        other.result()


def _try(board: Board, check: RoutingCheck, units: Ints | None) -> bool:
    """Check the units, or else the largest of everything. Returns whether they are refuted."""
    capacity = board.links.exact_capacity(board.links.most if units is None else units)
    with board.clock.phase("routing check"):
        verdict = check.decide(capacity)
    board.rows.extend(verdict.rows)
    if verdict.flows is not None and units is not None:
        board.offer(units, verdict.flows)
    return bool(verdict.rows)
