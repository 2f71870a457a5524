"""The order of work in a solve, and its spread over threads."""

import dataclasses
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from meshwright.model.equipment import Equipment
from meshwright.routing.check import RoutingCheck
from meshwright.routing.verdict import CapacityRow
from meshwright.solver.board import Board
from meshwright.solver.branch_and_cut import BranchAndCut
from meshwright.solver.construction import PASSES_IN_CYCLE, Construction
from meshwright.solver.heuristics import Heuristic, Heuristics, repeated
from meshwright.solver.improvement import Improvement
from meshwright.solver.neighbourhoods import Neighbourhoods
from meshwright.solver.pacing import Pacing
from meshwright.solver.pool import RowPool
from meshwright.solver.rungs import Rungs
from meshwright.solver.subtrees import SharedSubtrees
from meshwright.solver.tuning import Tuning
from meshwright_pricing.arrays import Ints
from meshwright_pricing.shortest_paths import all_distances

_LEAST_DELAY, _DELAY_PER_LINK_PAIR = 2_000_000, 800
"""Neighbourhoods wait: a short search gains nothing from them, and a large one needs its root."""


def search(board: Board, starts: Sequence[Equipment], threads: int, tuning: Tuning) -> None:
    """Put the best design and bound on the board that can be had before its clock stops."""
    problem, clock = board.problem, board.clock
    if not problem.is_routable:
        board.prove(math.inf)
        return
    check = RoutingCheck(problem, clock)
    if not problem.commodities:
        BranchAndCut(board, RowPool(board, 0, tuning), check, tuning).prove()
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

    board.rows += _cheapest_routes_row(board)
    subtrees = SharedSubtrees(board, tuning.compiled_tree)

    def work(thread: int) -> None:
        try:
            own_check = RoutingCheck(problem, clock) if thread else check
            tree = BranchAndCut(board, RowPool(board, thread, tuning), own_check, tuning)
            heuristics = _heuristics(tree, rungs, None if thread else construction, thread)
            pacing = Pacing(tree, subtrees, heuristics, threads > 1)
            if thread:
                pacing.assist()
            else:
                heuristics.keep_up(0)
                tree.prove(pacing.keep_up)
                clock.halt()
        except BaseException:
            clock.halt()
            raise

    with ThreadPoolExecutor(threads) as executor:
        others = [executor.submit(work, thread) for thread in range(1, threads)]
        work(0)
    for other in others:
        other.result()


def _heuristics(
    tree: BranchAndCut, rungs: Rungs, construction: Construction | None, seed: int
) -> Heuristics:
    board, chosen = tree.board, []
    # Their points lie far from the tree's, so they keep a warm routing check of their own.
    check = RoutingCheck(board.problem, board.clock)
    if construction:
        chosen.append(Heuristic(construction.cycles()))
    if tree.tuning.local_search:
        chosen.append(Heuristic(repeated(Improvement(board, rungs, tree.pool, check, seed).search)))
    if tree.tuning.neighbourhoods:
        neighbourhoods = Neighbourhoods(dataclasses.replace(tree, check=check), seed)
        delay = max(_LEAST_DELAY, _DELAY_PER_LINK_PAIR * len(board.links.must_buy) ** 2)
        chosen.append(Heuristic(iter(neighbourhoods.search, None), delay))
    return Heuristics(board, chosen)


def _cheapest_routes_row(board: Board) -> list[CapacityRow]:
    """The metric row under each link's best price for capacity: a large network's first bound."""
    links, (graph, traffic, _, _) = board.links, board.problem.network
    weight, has_capacity = np.full(len(graph.ends), np.inf), links.layout.capacity > 0
    rates = links.price[has_capacity] / links.layout.capacity[has_capacity]
    np.minimum.at(weight, links.link[has_capacity], rates)
    weight[weight == np.inf] = 0.0
    weight /= weight.max(initial=0.0) or 1.0
    distance = np.empty_like(board.problem.hop_distance)
    all_distances(graph, weight, distance)
    need = float(traffic.value @ distance[traffic.source, traffic.target])
    return [CapacityRow(weight, need)] if need > 0 else []


def _try(board: Board, check: RoutingCheck, units: Ints | None) -> bool:
    """Check the units, or else the largest of everything. Returns whether they are refuted."""
    capacity = board.links.exact_capacity(board.links.most if units is None else units)
    with board.clock.phase("routing check"):
        verdict = check.decide(capacity)
    board.rows.extend(verdict.rows)
    if verdict.flows is not None and units is not None:
        board.offer(units, verdict.flows)
    return bool(verdict.rows)
