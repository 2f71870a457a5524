"""The simplex method and the routing of one state, against scipy's linprog."""

import networkx
import numpy as np
import pytest
from scipy.optimize import linprog

from meshwright.model.scenario import Scenario
from meshwright.routing.problem import routing_problem
from meshwright_pricing.graph.routes import HEADER
from meshwright_pricing.graph.shortest_paths import new_tree
from meshwright_pricing.path_lp.path_program import (
    COLUMNS,
    ROWS,
    append_column,
    append_row,
    clear,
    drop_columns,
    new_program,
)
from meshwright_pricing.path_lp.simplex import optimise
from meshwright_pricing.path_lp.state_flow import route_state
from meshwright_pricing.path_lp.state_request import (
    FITS,
    IS_PARTED,
    OVERLOADS,
    Request,
    Scaling,
    Workspace,
)
from tests.pricing.graphs import as_networkx, nodes_along, random_instance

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
    random, program = np.random.default_rng(seed), new_program(20, 60, GROUPS, 3)
    entries = [0.0, 0.0, 1.0, 1.0, 2.0]  # few values, so that bases are degenerate

    def add_columns() -> None:
        for group in range(GROUPS):
            program.matrix[:, program.used[COLUMNS]] = random.choice(entries, 20)
            append_column(program, group, np.array([1, 0, 0]), path_cost * random.integers(4))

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


def least_cost(graph, request: Request, length=None) -> float:
    """Return from an arc-flow LP the least flow times length, or the least factor on the spare."""
    source, target = np.divmod(request.leg, NODES)
    arcs, nodes = np.flatnonzero(graph.is_open), np.eye(NODES)
    balance = np.kron(np.eye(PAIRS), (nodes[graph.head[arcs ^ 1]] - nodes[graph.head[arcs]]).T)
    balance = np.hstack([np.zeros((len(balance), 1)), balance])
    supply = (nodes[source] - nodes[target]) * request.amount[:, None]
    uses = np.eye(len(request.spare))[:, graph.channel[arcs]]
    load = np.hstack([-request.spare[:, None], np.tile(uses, PAIRS)])
    cost, bounds = np.eye(load.shape[1])[0], [(0, None)] * load.shape[1]
    if length is not None:
        cost, bounds[0] = np.append(0, np.tile(length[arcs], PAIRS)), (1, 1)
    return linprog(cost, load, np.zeros(len(load)), balance, supply.ravel(), bounds).fun


def random_request(seed: int):
    """Odd seeds have directions."""
    random = np.random.default_rng(seed)
    network = routing_problem(random_instance(random, NODES, 6, seed % 2 == 1), Scenario()).network
    graph, links = network.graph, len(network.graph.head) // 2
    legs = sorted(random.choice(NODES, 2, replace=False) @ [NODES, 1] for _ in range(PAIRS))
    dead = np.arange(links) == random.integers(links)
    spare = random.uniform(1, 4, len(graph.link_of)) * ~dead[graph.link_of]
    return network, Request(np.array(legs), random.uniform(0.2, 1, PAIRS), spare, dead)


def with_spare(seed: int, share: float):
    """Return a request that has this share of the capacity that is just enough."""
    network, request = random_request(seed)
    factor = least_cost(network.graph, request) * share
    return network, request._replace(spare=request.spare * factor)


def routed(network, request: Request, length=()):
    graph, channels = network.graph, len(request.spare)
    program = new_program(channels, 3 * PAIRS + 2 * channels + 8, PAIRS, HEADER + NODES)
    space = Workspace(
        program, np.empty(len(graph.head)), np.empty(channels), new_tree(graph), np.zeros(1, int)
    )
    scaling, metric = Scaling(np.ones(channels), False), np.zeros(channels)
    return route_state(network, request, scaling, length, space, metric), program, metric


def arc_flows(network, request: Request, length=()):
    """Return the flow on each arc, having checked that all is carried and fits."""
    outcome, program, _ = routed(network, request, length)
    assert outcome == FITS
    graph = network.graph
    flows, carried = np.zeros(len(graph.head)), np.zeros(PAIRS)
    for column in range(1, program.used[COLUMNS]):
        pair, (count, _, *arcs) = program.group[column], program.route[column]
        source, target = divmod(request.leg[pair], NODES)
        assert nodes_along(graph, source, arcs[:count])[-1] == target
        assert program.value[column] >= -1e-10
        flows[arcs[:count]] += program.value[column]
        carried[pair] += program.value[column]
    assert carried == pytest.approx(request.amount)
    assert (np.bincount(graph.channel, flows) <= request.spare + 1e-9).all()
    return flows


@pytest.mark.parametrize("seed", range(20))
def test_a_state_is_routed_in_exactly_enough_capacity(seed):
    assert arc_flows(*with_spare(seed, 1.0)).any()


@pytest.mark.parametrize("seed", range(10))
def test_a_state_is_routed_on_the_shortest_paths_that_fit_together(seed):
    network, request = with_spare(seed, 1.2)
    length = 1e-4 * (1 + network.graph.delay)
    least = least_cost(network.graph, request, length)
    assert arc_flows(network, request, length) @ length == pytest.approx(least)


@pytest.mark.parametrize("share", [0.5, 1 - 1e-6])
@pytest.mark.parametrize("seed", range(20))
def test_less_capacity_is_refuted_by_a_metric(seed, share):
    network, request = with_spare(seed, share)
    outcome, _, metric = routed(network, request)
    assert outcome == OVERLOADS
    assert metric.min() >= 0
    weight = np.where(request.dead.repeat(2), np.inf, metric[network.graph.channel])
    distance = networkx.floyd_warshall_numpy(as_networkx(network.graph, weight)).ravel()
    assert request.amount @ distance[request.leg] > metric @ request.spare


def test_a_pair_without_a_live_path_is_parted():
    network, request = random_request(0)
    dead = (network.graph.head.reshape(-1, 2) == request.leg[0] // NODES).any(axis=1)
    assert routed(network, request._replace(dead=dead, spare=100.0 * ~dead))[0] == IS_PARTED
