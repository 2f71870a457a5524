"""The simplex method and the routing of one state, against scipy's linprog."""

import networkx
import numpy as np
import pytest
from scipy.optimize import linprog

from meshwright_pricing.path_lp.path_program import (
    COLUMNS,
    ROWS,
    append_column,
    append_row,
    clear,
    drop_columns,
    new_program,
)
from meshwright_pricing.graph.shortest_paths import new_tree
from meshwright_pricing.path_lp.simplex import optimise
from meshwright_pricing.path_lp.state_flow import FITS, IS_PARTED, OVERLOADS, Request, Scaling, route_state
from tests.pricing.graphs import as_networkx, nodes_along, random_graph

GROUPS, NODES, PAIRS = 6, 7, 6


def assert_solves(program) -> None:
    """The values are feasible and as cheap as linprog's, and the duals prove it."""
    assert optimise(program, 10_000)
    rows, columns = program.used[ROWS], program.used[COLUMNS]
    matrix, limit = program.matrix[:rows, :columns], program.limit[:rows]
    cost, value = program.cost[:columns], program.value[:columns]
    member = program.group[:columns] == np.arange(GROUPS)[:, None]
    least = linprog(cost, matrix, limit, member, program.demand).fun
    assert cost @ value == pytest.approx(least, abs=1e-8)
    assert value.min() >= -1e-9
    assert (matrix @ value <= limit + 1e-9).all()
    assert member @ value == pytest.approx(program.demand)
    duals = program.reduced[len(program.cost) :][:rows]
    assert duals.min() >= -1e-9
    cheapest = np.where(member, cost + duals @ matrix, np.inf).min(axis=1)
    assert program.demand @ cheapest - duals @ limit == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize("path_cost", [0.0, 0.01])
@pytest.mark.parametrize("seed", range(8))
def test_the_simplex_method_resumes_after_every_kind_of_change(seed, path_cost):
    random, program = np.random.default_rng(seed), new_program(20, 60, GROUPS, 2)
    entries = [0.0, 0.0, 1.0, 1.0, 2.0]  # few values, so that bases are degenerate

    def add_columns() -> None:
        for group in range(GROUPS):
            program.matrix[:, program.used[COLUMNS]] = random.choice(entries, 20)
            append_column(program, group, np.zeros(1, np.int64), path_cost * random.integers(4))

    clear(program, 8, GROUPS)
    program.demand[:], program.limit[:] = random.integers(1, 4, GROUPS), 5.0
    add_columns()
    for _ in range(3):
        add_columns()
        add_columns()
        assert_solves(program)
        program.limit[:] = random.integers(4, 12, 20)
        assert_solves(program)
        drop_columns(program, 0.3)
        for _ in range(4):
            program.matrix[program.used[ROWS]] = random.choice(entries, 60)
            append_row(program, float(random.integers(4, 12)))
        assert_solves(program)


def least_factor(graph, request: Request) -> float:
    """Return by how much the spare capacity must be multiplied, from an arc-flow LP."""
    links = len(graph.ends)
    leaves = np.eye(NODES)[graph.ends[:, 0]].T - np.eye(NODES)[graph.ends[:, 1]].T
    balance = np.kron(np.eye(PAIRS), np.hstack([leaves, -leaves]))
    supply = (np.eye(NODES)[request.source] - np.eye(NODES)[request.target]) * request.amount[
        :, None
    ]
    load = np.hstack([-request.spare[:, None], np.tile(np.eye(links), 2 * PAIRS)])
    cost = np.eye(load.shape[1])[0]
    balance = np.hstack([np.zeros((len(balance), 1)), balance])
    return linprog(cost, load, np.zeros(links), balance, supply.ravel()).fun


def random_request(seed: int):
    random = np.random.default_rng(seed)
    graph = random_graph(random, NODES, 6)
    pairs = np.array(sorted(sorted(random.choice(NODES, 2, replace=False)) for _ in range(PAIRS)))
    dead = np.arange(len(graph.ends)) == random.integers(len(graph.ends))
    spare = random.uniform(1, 4, len(dead)) * ~dead
    return graph, Request(*pairs.T.copy(), random.uniform(0.2, 1, PAIRS), spare, dead)


def routed(graph, request: Request):
    links = len(graph.ends)
    program, metric = (
        new_program(links, 3 * PAIRS + 2 * links + 8, PAIRS, NODES + 1),
        np.zeros(links),
    )
    scaling = Scaling(np.ones(links), False, 0.0)
    return route_state(graph, request, scaling, program, new_tree(graph), metric), program, metric


@pytest.mark.parametrize("seed", range(20))
def test_a_state_is_routed_in_exactly_enough_capacity(seed):
    graph, request = random_request(seed)
    request = request._replace(spare=request.spare * least_factor(graph, request))
    outcome, program, _ = routed(graph, request)
    assert outcome == FITS
    load, carried = np.zeros(len(graph.ends)), np.zeros(PAIRS)
    for column in range(1, program.used[COLUMNS]):
        pair, (length, *links) = program.group[column], program.path[column]
        assert nodes_along(graph, request.target[pair], links[:length])[-1] == request.source[pair]
        assert program.value[column] >= -1e-10
        load[links[:length]] += program.value[column]
        carried[pair] += program.value[column]
    assert carried == pytest.approx(request.amount)
    assert (load <= request.spare + 1e-9).all()


@pytest.mark.parametrize("share", [0.5, 1 - 1e-6])
@pytest.mark.parametrize("seed", range(20))
def test_less_capacity_is_refuted_by_a_metric(seed, share):
    graph, request = random_request(seed)
    request = request._replace(spare=request.spare * least_factor(graph, request) * share)
    outcome, _, metric = routed(graph, request)
    assert outcome == OVERLOADS
    assert metric.min() >= 0
    live = as_networkx(graph, np.where(request.dead, np.inf, metric))
    distance = networkx.floyd_warshall_numpy(live)[request.source, request.target]
    assert request.amount @ distance > metric @ request.spare


def test_a_pair_without_a_live_path_is_parted():
    graph, request = random_request(0)
    dead = (graph.ends == request.source[0]).any(axis=1)
    assert routed(graph, request._replace(dead=dead, spare=100.0 * ~dead))[0] == IS_PARTED
