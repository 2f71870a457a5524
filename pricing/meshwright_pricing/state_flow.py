"""Restoration in one failure state: a multicommodity flow within the spare capacity."""

from typing import NamedTuple

import numpy as np

from meshwright_pricing.arrays import Flags, Floats, Ints
from meshwright_pricing.compiling import routine, subkernel
from meshwright_pricing.network import Graph
from meshwright_pricing.path_program import (
    COLUMNS,
    GROUPS,
    Program,
    append_column,
    clear,
    drop_columns,
    path_of,
)
from meshwright_pricing.shortest_paths import Tree, grow_tree, trace
from meshwright_pricing.simplex import DUAL_TOLERANCE, optimise

FITS, OVERLOADS, IS_PARTED, STALLS = range(4)
OVERLOAD_TOLERANCE = 1e-10


class Request(NamedTuple):
    """Amounts to route between node pairs, sorted by source."""

    source: Ints
    target: Ints
    amount: Floats
    spare: Floats  # [link]; 0 on dead links
    dead: Flags


class Scaling(NamedTuple):
    """How a program measures: overload in units of `link`, flow as such or as a share."""

    link: Floats
    by_share: bool
    hop_cost: float  # of a unit of flow on a link, beside the overload's cost of 1


@subkernel
def route_state(
    graph: Graph, request: Request, scaling: Scaling, program: Program, tree: Tree, metric: Floats
) -> int:
    """Route a request. If it FITS, the flows are the program's columns and values.

    If it OVERLOADS, `metric` holds link weights under which it needs more than is spare. A pair
    IS_PARTED if no live path joins it.
    """
    links = len(metric)
    left, weight, path = np.empty(links), np.empty(links), np.empty(len(tree.via), np.int64)
    outcome = _route_greedily(graph, request, scaling, program, tree, metric, left, weight)
    if outcome != STALLS and not (outcome == FITS and scaling.hop_cost):
        return outcome
    columns = program.used[COLUMNS]
    clear(program, links, len(request.amount))
    for link in range(links):
        program.limit[link] = request.spare[link] / scaling.link[link]
    for pair, amount in enumerate(request.amount):
        program.demand[pair] = 1.0 if scaling.by_share else amount
    for column in range(1, columns):
        _add_path(program, request, scaling, program.group[column], path_of(program, column))
    tie_break = 1e-7
    for _ in range(50 + 2 * links):
        if not optimise(program, 100 * links + 10 * len(request.amount)):
            break
        overload = program.value[0]
        if overload <= OVERLOAD_TOLERANCE and not scaling.hop_cost:
            return FITS
        if program.used[COLUMNS] + len(request.amount) > len(program.cost):
            drop_columns(program, -np.inf)
        violation, heaviest = 0.0, 0.0
        for link in range(links):
            dual = program.reduced[len(program.cost) + link]
            metric[link] = dual / scaling.link[link] if dual > 1e-13 else 0.0
            violation -= metric[link] * request.spare[link]
            heaviest = max(heaviest, metric[link])
        per_link = scaling.hop_cost or tie_break * heaviest
        for link in range(links):
            weight[link] = np.inf if request.dead[link] else metric[link] + per_link
        columns = program.used[COLUMNS]
        for pair, source in enumerate(request.source):
            if pair == 0 or source != request.source[pair - 1]:
                grow_tree(graph, weight, source, source, tree)
            length = trace(graph, tree, request.target[pair], source, path)
            price = tree.distance[request.target[pair]] + (scaling.hop_cost - per_link) * length
            violation += request.amount[pair] * price
            gain = -price
            for link in path_of(program, program.key[pair]):
                gain += metric[link] + scaling.hop_cost
            if gain * request.amount[pair] / program.demand[pair] > 2 * DUAL_TOLERANCE:
                _add_path(program, request, scaling, pair, path[:length])
        if scaling.hop_cost:
            if columns == program.used[COLUMNS]:
                return FITS if overload <= OVERLOAD_TOLERANCE else STALLS
        elif violation > 0.9 * overload and (overload > 1e-4 or not tie_break):
            return OVERLOADS
        elif columns == program.used[COLUMNS]:
            if not tie_break:
                break
            tie_break = 0.0
    return STALLS


@routine
def _add_path(program: Program, request: Request, scaling: Scaling, pair: int, path: Ints) -> None:
    column, unit = program.used[COLUMNS], request.amount[pair] / program.demand[pair]
    for link in range(len(request.spare)):
        program.matrix[link, column] = 0.0
    for link in path:
        program.matrix[link, column] = unit / scaling.link[link]
    append_column(program, pair, path, scaling.hop_cost * unit * len(path))


@routine
def _route_greedily(
    graph: Graph,
    request: Request,
    scaling: Scaling,
    program: Program,
    tree: Tree,
    metric: Floats,
    left: Floats,
    weight: Floats,
) -> int:
    """Route pair by pair on what is left. If that STALLS, each pair still has a first path."""
    total, column, outcome, root = 0.0, 1, FITS, -1
    for amount in request.amount:
        total += amount
    for link in range(len(left)):
        left[link] = request.spare[link]
    for pair, source in enumerate(request.source):
        target, amount, first = request.target[pair], request.amount[pair], column
        while amount > 1e-13 * request.amount[pair]:
            path, is_fresh = program.path[column, 1:], root != source
            if is_fresh:
                for link in range(len(left)):
                    weight[link] = 1 + total / left[link] if left[link] > 0 else np.inf
                grow_tree(graph, weight, source, source, tree)
                root = source
            if tree.distance[target] == np.inf:
                if _is_short_cut(graph, request, scaling, tree, metric):
                    return OVERLOADS
                outcome, root = STALLS, -1
                if column > first:
                    break
                for link in range(len(left)):
                    weight[link] = np.inf if request.dead[link] else 1 + 9 * (left[link] <= 0)
                grow_tree(graph, weight, source, target, tree)
                if tree.distance[target] == np.inf:
                    return IS_PARTED
            length, flow = trace(graph, tree, target, source, path), amount
            if root >= 0:
                for link in path[:length]:
                    flow = min(flow, left[link])
                if flow < amount:
                    root = -1
                    if not is_fresh:
                        continue
                for link in path[:length]:
                    left[link] -= flow
            program.path[column, 0], program.group[column] = length, pair
            program.value[column] = flow
            amount -= flow
            column += 1
        program.demand[pair] = request.amount[pair]
    program.used[COLUMNS], program.used[GROUPS] = column, len(request.amount)
    return outcome


@routine
def _is_short_cut(
    graph: Graph, request: Request, scaling: Scaling, tree: Tree, metric: Floats
) -> bool:
    """Whether the links that leave the tree's nodes have less spare than must cross them."""
    shortfall, size = 0.0, 0.0
    for pair, amount in enumerate(request.amount):
        source, target = request.source[pair], request.target[pair]
        if (tree.distance[source] < np.inf) != (tree.distance[target] < np.inf):
            shortfall += amount
    for link in range(len(metric)):
        one, other = graph.ends[link, 0], graph.ends[link, 1]
        crosses = (tree.distance[one] < np.inf) != (tree.distance[other] < np.inf)
        metric[link] = crosses and not request.dead[link]
        shortfall -= metric[link] * request.spare[link]
        size += metric[link] * scaling.link[link]
    if size == 0 or shortfall <= 10 * OVERLOAD_TOLERANCE * size:
        return False
    for link in range(len(metric)):
        metric[link] /= size
    return True
